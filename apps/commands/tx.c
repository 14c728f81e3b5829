/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc tx`: a file becomes a SigMF recording of packets. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/stbc.h>

#include "cli/file_options.h"
#include "cli/interrupt.h"
#include "cli/progress.h"

enum {
    CODE,
    QAM,
    IN,
    OUT,
    FEC,
    PACKET_BYTES,
    FFT_SIZE,
    AMPLITUDE,
    GAP,
    PAD,
    DATATYPE,
    SAMPLE_RATE,
    FREQUENCY,
    QUIET
};

#define MAX_SILENCE 1000000000
#define SILENCE_STEP 65536 /* samples between two looks at Ctrl-C */

typedef struct {
    stbc_file_cutter* file;
    stbc_packet_tx* tx;
    stbc_recording_writer* recording;
    uint64_t packet_bytes, gap, pad;
    bool quiet;
    stbc_cf32* streams[STBC_PACKET_MAX_TX]; /* of one packet */
} tx_job;

static bool read_options(const option_value* values, const stbc_code* code, tx_job* job)
{
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    double amplitude = 0, sample_rate = 0, frequency = 0;
    if (!option_required(&values[IN], "the file to send") ||
        !option_required(&values[OUT], "the base name of the recording") ||
        !option_count(&values[PACKET_BYTES], 1, STBC_PACKET_MAX_BYTES, &job->packet_bytes) ||
        !option_fft_size(&values[FFT_SIZE], &config.fft_size) ||
        !option_real(&values[AMPLITUDE], 1e-6, 0.5, &amplitude) ||
        !option_count(&values[GAP], 0, MAX_SILENCE, &job->gap) ||
        !option_count(&values[PAD], 0, MAX_SILENCE, &job->pad) ||
        !option_datatype(&values[DATATYPE]) ||
        (values[SAMPLE_RATE].given &&
         !option_real(&values[SAMPLE_RATE], 1, STBC_RECORDING_MAX_HZ, &sample_rate)) ||
        (values[FREQUENCY].given &&
         !option_real(&values[FREQUENCY], 1, STBC_RECORDING_MAX_HZ, &frequency)))
        return false;
    config.amplitude = (float)amplitude;

    stbc_error error;
    if (stbc_fec_from_name(values[FEC].text, &config.fec, &error) == STBC_OK)
        job->tx = stbc_packet_tx_create(code, &config, &error);
    if (!job->tx)
        return complain("%s", error.message);
    job->recording = stbc_recording_writer_create(values[OUT].text, values[DATATYPE].text,
                                                  stbc_packet_tx_n_streams(job->tx), &error);
    if (!job->recording) {
        /* An error names the argument at fault, which the user knows as --out. */
        const size_t named = strncmp(error.message, "base ", strlen("base ")) ? 0 : strlen("base");
        return complain("%s%s", named ? "--out" : "", error.message + named);
    }
    job->quiet = values[QUIET].given;
    return succeeded(stbc_recording_writer_set_mode(job->recording, code, config.fec,
                                                    config.fft_size, &error),
                     &error) &&
           succeeded(stbc_recording_writer_set_sample_rate(job->recording, sample_rate, &error),
                     &error) &&
           succeeded(stbc_recording_writer_set_frequency(job->recording, frequency, &error),
                     &error);
}

static bool allocate(tx_job* job)
{
    for (int i = 0; i < stbc_packet_tx_n_streams(job->tx); i++) {
        job->streams[i] =
            calloc(stbc_packet_tx_n_samples(job->tx, job->packet_bytes), sizeof(stbc_cf32));
        if (!job->streams[i])
            return complain("out of memory");
    }
    return true;
}

static bool write_samples(tx_job* job, stbc_cf32* const* streams, size_t n)
{
    if (was_interrupted(NULL))
        return complain("interrupted");
    stbc_error error;
    return succeeded(
        stbc_recording_writer_write(job->recording, (const stbc_cf32* const*)streams, n, &error),
        &error);
}

static bool write_silence(tx_job* job, uint64_t n)
{
    for (uint64_t done = 0; done < n; done += SILENCE_STEP)
        if (!write_samples(job, NULL, n - done < SILENCE_STEP ? n - done : SILENCE_STEP))
            return false;
    return true;
}

static bool write_packets(tx_job* job, progress* shown)
{
    stbc_error error;
    stbc_packet packet = {0};
    for (bool first = true; !packet.last; first = false) {
        if (!succeeded(stbc_file_cutter_next(job->file, &packet, &error), &error) ||
            !succeeded(stbc_packet_tx_write(job->tx, &packet, job->streams, &error), &error) ||
            (first && !write_silence(job, job->pad)) ||
            !write_samples(job, job->streams, stbc_packet_tx_n_samples(job->tx, packet.length)) ||
            !write_silence(job, packet.last ? job->pad : job->gap))
            return false;
        progress_show(shown, false, "%" PRIu64 " packets", stbc_file_cutter_n_packets(job->file));
    }
    return true;
}

static bool open_files(tx_job* job, const char* path)
{
    stbc_error error;
    job->file = stbc_file_cutter_create(path, job->packet_bytes, &error);
    if (!job->file)
        return complain("%s", error.message);
    const char* output = NULL;
    for (int i = 0; (output = stbc_recording_writer_path(job->recording, i)); i++)
        if (!input_survives(stbc_file_cutter_check_output(job->file, output, &error), &error))
            return false;
    catch_interrupts();
    stbc_file_cutter_set_stop_check(job->file, was_interrupted, NULL, NULL);
    return succeeded(stbc_recording_writer_open(job->recording, &error), &error);
}

static bool send_file(tx_job* job, const char* path)
{
    if (!allocate(job) || !open_files(job, path))
        return false;
    FILE* results =
        stbc_output_file_is_stdout(stbc_recording_writer_path(job->recording, 0)) ? stderr : stdout;
    progress shown = progress_start(job->quiet);
    const bool written = write_packets(job, &shown);
    progress_end(&shown);

    stbc_error error;
    const uint64_t n_bytes = stbc_file_cutter_n_bytes(job->file);
    if (!written ||
        !succeeded(
            stbc_recording_writer_set_file(job->recording, n_bytes, job->packet_bytes, &error),
            &error) ||
        !succeeded(stbc_recording_writer_commit(job->recording, &error), &error))
        return false;
    const char* meta_path = stbc_recording_writer_path(job->recording, 1);
    if (!job->quiet)
        fprintf(results,
                "%s: %" PRIu64 " bytes in %" PRIu64 " packets; %" PRIu64
                " samples on each of %d antennas\n",
                meta_path ? meta_path : "standard output", n_bytes,
                stbc_file_cutter_n_packets(job->file),
                stbc_recording_writer_n_samples(job->recording), stbc_packet_tx_n_streams(job->tx));
    return true;
}

static int run(const option_value* values)
{
    stbc_code* code = option_code(&values[CODE], &values[QAM]);
    tx_job job = {0};
    int status = EXIT_USAGE;
    if (code && read_options(values, code, &job))
        status = send_file(&job, values[IN].text) ? EXIT_SUCCESS : EXIT_FAILURE;
    stbc_file_cutter_destroy(job.file);
    for (int i = 0; i < STBC_PACKET_MAX_TX; i++)
        free(job.streams[i]);
    stbc_recording_writer_destroy(job.recording);
    stbc_packet_tx_destroy(job.tx);
    stbc_code_destroy(code);
    return status;
}

const command tx_command = {
    .name = "tx",
    .summary = "turn a file into a SigMF recording of MIMO-OFDM packets",
    .description =
        "Cuts a file into packets, and writes the samples of all transmit antennas,\n"
        "interleaved, as BASE.sigmf-data and BASE.sigmf-meta. stbc rx reads them back.\n",
    .examples = "  stbc tx --code silver --qam 16 --in photo.jpg --out air\n"
                "  stbc tx --code bhv --fec 3/4 --datatype ci16_le --in photo.jpg --out air\n",
    .options =
        {
            [CODE] = CODE_OPTION,
            [QAM] = {"qam", "M", "4", "the QAM order: 4, 16 or 64"},
            [IN] = {"in", "FILE", NULL, "the file to send; - is standard input"},
            [OUT] = {"out", "BASE", NULL, "the recording; - puts bare samples on standard output"},
            [FEC] = {"fec", "RATE", "1/2", "the convolutional code: 1/2, 3/4 or none"},
            [PACKET_BYTES] = {"packet-bytes", "N", "1000", "bytes per packet, 1 to 4096"},
            [FFT_SIZE] = {"fft-size", "N", "64", "subcarriers: 64, 128 or 256"},
            [AMPLITUDE] = {"amplitude", "A", "0.3", "RMS of all antennas together, up to 0.5"},
            [GAP] = {"gap", "N", "0", "samples of silence between packets"},
            [PAD] = {"pad", "N", "256", "samples of silence at each end"},
            [DATATYPE] = {"datatype", "TYPE", "cf32_le", "such as ci16_le, or UHD's sc16"},
            [SAMPLE_RATE] = {"sample-rate", "HZ", NULL, "to note in the metadata"},
            [FREQUENCY] = {"frequency", "HZ", NULL, "the carrier, to note in the metadata"},
            [QUIET] = {"quiet", NULL, NULL, "print only errors"},
        },
    .run = run,
};
