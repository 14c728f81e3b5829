/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc link`: packet error rates against SNR, through the modem and the emulator. */
#include "commands/link.h"

#include <stbc/sim_team.h>
#include <stdlib.h>
#include <string.h>

#include "cli/file_options.h"

static bool read_options(const option_value* values, link_job* job)
{
    stbc_error error;
    job->lost = UINT64_MAX;
    job->until = -1;
    return succeeded(stbc_fec_from_name(values[FEC].text, &job->fec, &error), &error) &&
           option_snr(&values[SNR], &values[EBN0], &job->levels) &&
           option_count(&values[PACKETS], 1, STBC_LINK_MAX_PACKETS, &job->packets) &&
           (!values[LOST].given ||
            option_count(&values[LOST], 1, STBC_LINK_MAX_PACKETS, &job->lost)) &&
           (!values[UNTIL].given || option_real(&values[UNTIL], 0, 1, &job->until)) &&
           option_count(&values[PACKET_BYTES], 1, STBC_PACKET_MAX_BYTES, &job->packet_bytes) &&
           option_fft_size(&values[FFT_SIZE], &job->fft_size) &&
           option_count(&values[PASSES], 1, STBC_MAX_PASSES, &job->passes) &&
           succeeded(stbc_detector_from_name(values[DETECTOR].text, &job->detector, &error),
                     &error) &&
           option_work_limit(&values[WORK_LIMIT], &job->work_limit) &&
           (!values[THREADS].given ||
            option_count(&values[THREADS], 0, STBC_SIM_MAX_THREADS, &job->threads));
}

static bool configure(const link_job* job, stbc_link* link, stbc_error* error)
{
    return stbc_link_set_fec(link, job->fec, error) == STBC_OK &&
           stbc_link_set_fft_size(link, job->fft_size, error) == STBC_OK &&
           stbc_link_set_packet_bytes(link, job->packet_bytes, error) == STBC_OK &&
           stbc_link_set_passes(link, (int)job->passes, error) == STBC_OK &&
           stbc_link_set_detector(link, job->detector, error) == STBC_OK &&
           stbc_link_set_work_limit(link, job->work_limit, error) == STBC_OK &&
           stbc_link_set_tone_anywhere(link, !job->options[TONE_FREQUENCY].given, error) ==
               STBC_OK &&
           stbc_link_set_packets(link, job->packets, job->lost, error) == STBC_OK &&
           stbc_link_set_threads(link, (int)job->threads, error) == STBC_OK;
}

static bool add_curve(link_job* job, const stbc_code* code, link_point* points)
{
    for (int i = 0; i < job->n_curves; i++)
        if (strcmp(stbc_code_name(job->curves[i].code), stbc_code_name(code)) == 0 &&
            stbc_code_qam(job->curves[i].code) == stbc_code_qam(code))
            return complain("--code has '%s' twice at %s; the results could not be told apart",
                            stbc_code_name(code), stbc_qam_name(stbc_code_qam(code)));
    link_curve* curve = &job->curves[job->n_curves++];
    stbc_error error;
    curve->code = code;
    curve->points = points;
    curve->link = stbc_link_create(code, &error);
    if (!curve->link || !configure(job, curve->link, &error))
        return complain("%s", error.message);
    curve->channel = link_channel(job->options, stbc_code_n_tx(code));
    return curve->channel != NULL;
}

static int run(const option_value* values)
{
    link_job job = {.options = values};
    stbc_code* codes[LINK_MAX_CODES];
    int n_codes = 0;
    bool ok = option_codes(&values[CODE], &values[QAM], true, codes, LINK_MAX_CODES, &n_codes) &&
              read_options(values, &job);
    link_point* points = ok ? calloc((size_t)n_codes * job.levels.n, sizeof *points) : NULL;
    ok = ok && (points || complain("out of memory"));
    for (int i = 0; ok && i < n_codes; i++)
        ok = add_curve(&job, codes[i], points + (size_t)i * job.levels.n);
    const int status = !ok ? EXIT_USAGE : link_run(&job) ? EXIT_SUCCESS : EXIT_FAILURE;
    for (int i = 0; i < job.n_curves; i++) {
        stbc_link_destroy(job.curves[i].link);
        stbc_mimo_channel_destroy(job.curves[i].channel);
    }
    for (int i = 0; i < n_codes; i++)
        stbc_code_destroy(codes[i]);
    free(points);
    return status;
}

const command link_command = {
    .name = "link",
    .summary = "measure packet error rates through modem and emulator",
    .description =
        "Sends packets through the modem and the channel emulator, each over a new channel\n"
        "and at an unknown time. Prints the packet error rate (PER) with its 95 % confidence\n"
        "interval, the goodput in payload bits per sample, and the SNR at which 10 % are\n"
        "lost. The counts do not depend on the number of threads. Ctrl-C ends the run and\n"
        "keeps what it has measured.\n"
        "\n"
        "The options from --profile on are the emulator's (docs/emulator.md). Levels in dB\n"
        "are against the signal, and the SNR is over the whole band. Frequencies are in Hz,\n"
        "or without --sample-rate in cycles per sample. A list has a value for each antenna.\n",
    .examples = "  stbc link --code silver,vblast,alamouti:16 --snr 2:1:8 --csv link.csv\n"
                "  stbc link --code bhv --qam 16 --snr 9:1:14 --sample-rate 2e6 --doppler 200\n"
                "  stbc link --code golden --profile flat --snr 0:1:30 --lost 100 --until 0.1\n"
                "  stbc link --code silver --snr 7 --tone-db -10 --rx-delay 0,24\n",
    .options =
        {
            [CODE] = {"code", "LIST", NULL, "codes or code files; NAME:M has its own QAM order"},
            [QAM] = {"qam", "M", "4", "the QAM order: 4, 16 or 64"},
            [FEC] = {"fec", "RATE", "1/2", "the convolutional code: 1/2, 3/4 or none"},
            [SNR] = {"snr", "DB", "0:2:20", "a value, FIRST[:STEP]:LAST or a list"},
            [EBN0] = {"ebn0", "DB", NULL, "the same as Eb/N0 per payload bit, in place of --snr"},
            [PACKETS] = {"packets", "N", "1000", "packets per SNR"},
            [LOST] = {"lost", "N", NULL, "end an SNR sooner, once so many are lost"},
            [UNTIL] = {"until", "PER", NULL, "skip a code's other SNRs once its PER is this low"},
            [PACKET_BYTES] = {"packet-bytes", "N", "1000", "payload of a packet, 1 to 4096"},
            [FFT_SIZE] = {"fft-size", "N", "64", "subcarriers: 64, 128 or 256"},
            [N_RX] = {"n-rx", "N", "2", "receive antennas, 1 to 8"},
            [PASSES] = {"passes", "N", NUMBER_TEXT(STBC_DEFAULT_PASSES),
                        "the most passes of the receiver over a packet"},
            [DETECTOR] = {"detector", "NAME", "auto", "auto, ml or mmse"},
            [WORK_LIMIT] = {"work-limit", "N", "auto", "hypotheses per codeword, auto or exact"},
            [OUTAGE] = {"outage", NULL, NULL, "add the outage bound of the same channels"},
            [SEED] = {"seed", "N", "1", "the same seed gives the same counts"},
            [THREADS] = {"threads", "N", NULL, "threads (default: all cores)"},
            [CSV] = {"csv", "FILE", NULL, "also write CSV; - prints it in place of the table"},
            [QUIET] = {"quiet", NULL, NULL, "show no progress"},
            [PROFILE] = {"profile", "NAME", "exponential5", "the echoes, such as flat or eva"},
            [FADING] = {"fading", "NAME", "rayleigh", "rayleigh, none or orthogonal"},
            [REPLAY] = {"replay", "FILE", NULL, "measured taps (.npy), a snapshot for each packet"},
            [SAMPLE_RATE] = {"sample-rate", "HZ", NULL, "the unit of the frequencies below"},
            [DOPPLER] = {"doppler", "HZ", NULL, "the largest Doppler shift"},
            [K_FACTOR] = {"k-factor", "K", NULL, "line of sight over scatter, not in dB"},
            [LOS_TX_ANGLE] = {"los-tx-angle", "RAD", NULL, "its angle at the transmitter"},
            [LOS_RX_ANGLE] = {"los-rx-angle", "RAD", NULL, "its angle at the receiver"},
            [TX_CORRELATION] = {"tx-correlation", "R", NULL, "of neighbouring transmit antennas"},
            [RX_CORRELATION] = {"rx-correlation", "R", NULL, "of neighbouring receive antennas"},
            [CARRIER_OFFSET] = {"carrier-offset", "HZ", NULL, "of the receiver"},
            [CLOCK_PPM] = {"clock-ppm", "PPM", NULL, "offset of the receiver's sample clock"},
            [PHASE_NOISE] = {"phase-noise", "HZ", NULL, "a linewidth that all antennas share"},
            [PHASE_WANDER] = {"phase-wander", "HZ", NULL, "a linewidth of each antenna's own"},
            [TX_DELAY] = {"tx-delay", "N,...", NULL, "delays of the transmit antennas, in samples"},
            [RX_DELAY] = {"rx-delay", "N,...", NULL, "delays of the receive antennas"},
            [TX_GAIN_DB] = {"tx-gain-db", "DB,...", NULL, "gains of the transmit antennas"},
            [RX_GAIN_DB] = {"rx-gain-db", "DB,...", NULL,
                            "gains of the receive antennas; -inf is dead"},
            [TX_DRIFT] = {"tx-drift", "HZ,...", NULL, "frequency offsets of the transmit antennas"},
            [RX_DRIFT] = {"rx-drift", "HZ,...", NULL, "frequency offsets of the receive antennas"},
            [TX_IQ_IMAGE_DB] = {"tx-iq-image-db", "DB", NULL, "IQ image of the transmitter"},
            [RX_IQ_IMAGE_DB] = {"rx-iq-image-db", "DB", NULL, "IQ image of the receiver"},
            [TX_LEAKAGE_DB] = {"tx-leakage-db", "DB", NULL, "carrier leakage of the transmitter"},
            [RX_DC_DB] = {"rx-dc-db", "DB", NULL, "DC at the receiver"},
            [IQ_SWAP] = {"iq-swap", NULL, NULL, "exchange I and Q at the receiver"},
            [TONE_DB] = {"tone-db", "DB", NULL, "a steady interfering tone"},
            [TONE_FREQUENCY] = {"tone-frequency", "HZ", NULL,
                                "its frequency (default: anywhere in the band)"},
            [BURST_DB] = {"burst-db", "DB", NULL, "bursts of interference"},
            [BURST_LENGTH] = {"burst-length", "N", "200", "their length in samples"},
            [BURST_PERIOD] = {"burst-period", "N", NULL,
                              "their period (default: one anywhere in each payload)"},
            [BURST_FILE] = {"burst-file", "FILE", NULL,
                            "a recording to cut them from (default: white noise)"},
            [BURST_DATATYPE] = {"burst-datatype", "TYPE", NULL,
                                "its sample type, such as ci16, if it is not SigMF"},
        },
    .run = run,
};
