/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc rx`: a recording of packets becomes a file. */
#include <inttypes.h>
#include <stdlib.h>

#include <stbc/packet_rx.h>

#include "assembler.h"
#include "file_options.h"
#include "progress.h"
#include "recording.h"

enum { IN, RAW, OUT, DATATYPE, CHANNELS, FFT_SIZE, CODE, QUIET };

#define N_SIZES 3
static const int fft_sizes[N_SIZES] = {64, 128, 256};

typedef struct {
    recording recording;
    assembler file;
    bool quiet, failed;

    /* One for each FFT size that is still possible: the first intact packet settles it. */
    stbc_packet_rx* receivers[N_SIZES];

    /* Of the intact packets. */
    uint64_t n_intact;
    char mode[128]; /* of the first */
    double snr_db_sum, carrier_offset_sum;
} rx_job;

static void take_packet(const stbc_reception* reception, void* user)
{
    rx_job* job = user;
    if (!reception->intact || job->failed)
        return;
    if (job->n_intact++ == 0)
        snprintf(job->mode, sizeof job->mode, "%s, %d-QAM, FEC %s, %dx%d", reception->code,
                 reception->qam, stbc_fec_name(reception->fec), reception->n_tx,
                 job->recording.n_rx);
    job->snr_db_sum += reception->snr_db;
    job->carrier_offset_sum += reception->carrier_offset;
    job->failed = !assembler_add(&job->file, &reception->packet);
}

static bool create_receivers(rx_job* job, int fft_size, const stbc_code* custom_code)
{
    stbc_packet_rx_config config = stbc_packet_rx_defaults(job->recording.n_rx);
    config.custom_code = custom_code;
    for (int i = 0; i < N_SIZES; i++) {
        if (fft_size && fft_size != fft_sizes[i])
            continue;
        config.fft_size = fft_sizes[i];
        stbc_error error;
        job->receivers[i] = stbc_packet_rx_create(&config, &error);
        if (!job->receivers[i])
            return complain("%s", error.message);
    }
    return true;
}

/* Destroys the receivers other than number `kept`. */
static void drop_receivers(rx_job* job, int kept)
{
    for (int i = 0; i < N_SIZES; i++) {
        if (i != kept) {
            stbc_packet_rx_destroy(job->receivers[i]);
            job->receivers[i] = NULL;
        }
    }
}

static bool receive(rx_job* job)
{
    const stbc_cf32* streams[STBC_MAX_RX];
    for (int i = 0; i < STBC_MAX_RX; i++)
        streams[i] = job->recording.samples[i];
    progress shown = progress_start(job->quiet);
    size_t n = 0;
    do {
        job->failed = !recording_read(&job->recording, &n);
        for (int i = 0; i < N_SIZES && !job->failed; i++) {
            if (!job->receivers[i])
                continue;
            if (n > 0)
                stbc_packet_rx_push(job->receivers[i], streams, n, take_packet, job);
            else
                stbc_packet_rx_flush(job->receivers[i], take_packet, job);
            if (job->n_intact > 0)
                drop_receivers(job, i);
        }
        progress_show(&shown, false, "%" PRIu64 " packets in %.1f M samples", job->n_intact,
                      (double)job->recording.n_samples / 1e6);
    } while (n > 0 && !job->failed);
    progress_end(&shown);
    return !job->failed;
}

/* The receiver that got furthest. */
static int best_receiver(const rx_job* job, stbc_packet_rx_counts* counts)
{
    int best = -1;
    for (int i = 0; i < N_SIZES; i++) {
        if (!job->receivers[i])
            continue;
        const stbc_packet_rx_counts these = stbc_packet_rx_get_counts(job->receivers[i]);
        if (best < 0 ||
            these.detections - these.bad_headers > counts->detections - counts->bad_headers) {
            best = i;
            *counts = these;
        }
    }
    return best;
}

static void warn_of_losses(const rx_job* job, const stbc_packet_rx_counts* counts)
{
    if (input_interrupted())
        complain("warning: interrupted after %" PRIu64 " samples", job->recording.n_samples);
    else
        recording_warn_of_ragged_end(&job->recording);
    if (counts->truncated > 0)
        complain("warning: the recording is truncated: it ends within a packet");
    if (counts->unsupported > 0)
        complain("warning: %" PRIu64 " packets have a later air format, or a code that is not "
                 "built in; give its file with --code",
                 counts->unsupported);
    if (counts->bad_headers + counts->bad_payloads > 0 && !assembler_is_complete(&job->file))
        complain("warning: %" PRIu64 " headers and %" PRIu64 " payloads were damaged",
                 counts->bad_headers, counts->bad_payloads);
}

static void print_summary(const rx_job* job, int fft_size, FILE* to)
{
    const assembler* file = &job->file;
    fprintf(to, "%s: %" PRIu64 " bytes from %" PRIu64 " packets",
            to == stdout ? file->output.path : "standard output", file->file_bytes,
            file->received.count);
    if (file->repeats > 0)
        fprintf(to, " and %" PRIu64 " repeats", file->repeats);
    const double offset = job->carrier_offset_sum / (double)job->n_intact;
    fprintf(to, "%s\n%s, FFT size %d; mean SNR %.1f dB, carrier offset %+.3f subcarriers",
            assembler_is_complete(file) ? "" : ", incomplete", job->mode, fft_size,
            job->snr_db_sum / (double)job->n_intact, offset);
    if (job->recording.meta.sample_rate > 0)
        fprintf(to, " (%+.0f Hz)", offset * job->recording.meta.sample_rate / fft_size);
    fputc('\n', to);
}

static bool finish(rx_job* job)
{
    const recording* input = &job->recording;
    stbc_packet_rx_counts counts = {0};
    const int best = best_receiver(job, &counts);
    assembler_hint(&job->file, input->meta.packet_bytes, input->meta.n_packets);
    warn_of_losses(job, &counts);
    assembler_report_flaws(&job->file);
    if (job->n_intact == 0 || best < 0)
        return complain("no intact packet in %" PRIu64 " samples of %d antennas, read as %s; "
                        "nothing was written",
                        input->n_samples, input->n_rx, datatype_to_name(input->meta.type).text);

    FILE* results = job->file.output.stream == stdout ? stderr : stdout;
    if (!assembler_save(&job->file))
        return false;
    const bool complete = assembler_is_complete(&job->file);
    if (!complete && results == stdout)
        complain("what was received is in %s, with zeros in any gaps", job->file.output.path);
    if (!job->quiet)
        print_summary(job, fft_sizes[best], results);
    return complete;
}

static bool check_source(const option_value* values)
{
    if (values[IN].given && values[RAW].given)
        return complain("give --in or --raw, not both");
    if (values[IN].given && (values[DATATYPE].given || values[CHANNELS].given))
        return complain("--datatype and --channels are for --raw; --in takes them from "
                        "core:datatype and core:num_channels");
    return values[RAW].given ||
           option_required(&values[IN], "a SigMF recording; or give bare samples with --raw");
}

static int run(const option_value* values)
{
    datatype type;
    uint64_t n_channels = 0;
    int fft_size = 0;
    if (!check_source(values) || !option_required(&values[OUT], "the file to write") ||
        !option_datatype(&values[DATATYPE], &type) ||
        !option_count(&values[CHANNELS], 1, STBC_MAX_RX, &n_channels) ||
        (values[FFT_SIZE].given && !option_fft_size(&values[FFT_SIZE], &fft_size)))
        return EXIT_USAGE;

    /* Any QAM order will do: the packets tell theirs. */
    stbc_code* code =
        values[CODE].given ? option_code(&values[CODE], &(option_value){"qam", "4", false}) : NULL;
    if (values[CODE].given && !code)
        return EXIT_USAGE;

    rx_job* job = calloc(1, sizeof *job);
    if (!job) {
        stbc_code_destroy(code);
        complain("out of memory");
        return EXIT_FAILURE;
    }
    job->quiet = values[QUIET].given;
    recording* input = &job->recording;
    bool ok = values[IN].given ? recording_open_sigmf(input, values[IN].text)
                               : recording_open_raw(input, values[RAW].text, type, (int)n_channels);
    input_catch_interrupts();
    ok = ok && recording_survives(input, values[OUT].text) &&
         create_receivers(job, fft_size ? fft_size : input->meta.fft_size, code) &&
         assembler_open(&job->file, values[OUT].text);
    if (ok) {
        ok = receive(job) && finish(job);
        assembler_close(&job->file);
    }
    drop_receivers(job, -1);
    recording_close(input);
    stbc_code_destroy(code);
    free(job);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

const command rx_command = {
    .name = "rx",
    .summary = "recover a file from a recording of MIMO-OFDM packets",
    .description =
        "Recovers the file that stbc tx sent, from a SigMF recording or from raw samples.\n"
        "The packets tell their own code, QAM order and FEC. If any are missing, they are\n"
        "listed, their bytes are zeros, and the exit status is 1. An incomplete file does\n"
        "not replace an existing one, but is saved as FILE.partial.\n",
    .examples = "  stbc rx --in air.sigmf-meta --out copy.jpg\n"
                "  stbc rx --raw rx0.dat,rx1.dat --datatype ci16_le --out copy.jpg\n",
    .options =
        {
            [IN] = {"in", "FILE", NULL, "a SigMF recording: BASE.sigmf-meta"},
            [RAW] = {"raw", "FILE,...", NULL, "or one file per antenna; - is standard input"},
            [OUT] = {"out", "FILE", NULL, "the file to write; - is standard output"},
            [DATATYPE] = {"datatype", "TYPE", "cf32_le", "of raw files, such as ci16_le"},
            [CHANNELS] = {"channels", "N", "1", "antennas interleaved in each raw file"},
            [FFT_SIZE] = {"fft-size", "N", NULL, "64, 128 or 256; found if not given"},
            [CODE] = {"code", "FILE", NULL, "the sender's code file, if it used one"},
            [QUIET] = {"quiet", NULL, NULL, "print only warnings and errors"},
        },
    .run = run,
};
