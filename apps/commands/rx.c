/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc rx`: a recording of packets becomes a file. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/stbc.h>

#include "cli/file_options.h"
#include "cli/interrupt.h"
#include "cli/progress.h"
#include "commands/rx_channels.h"
#include "commands/rx_input.h"
#include "commands/rx_stream.h"
#include "commands/rx_summary.h"

enum {
    IN,
    RAW,
    OUT,
    DATATYPE,
    CHANNELS,
    OVERSAMPLED,
    FFT_SIZE,
    CODE,
    PASSES,
    DETECTOR,
    WORK_LIMIT,
    THREADS,
    STREAM,
    SAVE_CHANNELS,
    AMPLITUDE,
    QUIET
};

#define CHUNK 4096 /* samples per antenna */

typedef struct {
    stbc_recording_reader* recording;
    stbc_cf32 samples[STBC_MAX_RX][CHUNK];
    stbc_file_assembler* file; /* NULL if the packets go to `stream` */
    payload_stream stream;
    stbc_channel_log* channels; /* or NULL */
    double amplitude;
    bool quiet, failed;
    progress shown;

    uint64_t passes, threads;
    stbc_detector detector;
    int64_t work_limit;

    /* One for each FFT size that is still possible: the first intact packet settles it. */
    stbc_packet_rx** receivers;
    int n_sizes;
    stbc_packet_rx* settled; /* the only one, which alone gets the threads */

    reception_summary summary;
} rx_job;

static void take_packet(const stbc_reception* reception, void* user)
{
    rx_job* job = user;
    stbc_error error;
    if (job->channels && !job->failed)
        job->failed = !succeeded(stbc_channel_log_add(job->channels, reception, &error), &error);
    if (!reception->intact || job->failed)
        return;
    summary_add(&job->summary, reception, stbc_recording_reader_n_streams(job->recording));
    job->failed =
        job->file
            ? !succeeded(stbc_file_assembler_add(job->file, &reception->packet, &error), &error)
            : !stream_write(&job->stream, &reception->packet);
}

static bool should_stop(void* user)
{
    rx_job* job = user;
    return was_interrupted(NULL) || job->failed || stream_is_closed(&job->stream);
}

static bool create_receivers(rx_job* job, int fft_size, const stbc_code* custom_code)
{
    stbc_packet_rx_config config =
        stbc_packet_rx_defaults(stbc_recording_reader_n_streams(job->recording));
    config.custom_code = custom_code;
    config.work_limit = job->work_limit;
    int n_sizes = 1;
    while (stbc_packet_fft_size(n_sizes))
        n_sizes++;
    job->receivers = calloc(n_sizes, sizeof(stbc_packet_rx*));
    if (!job->receivers)
        return complain("out of memory");
    job->n_sizes = n_sizes;
    for (int i = 0; i < job->n_sizes; i++) {
        if (fft_size && fft_size != stbc_packet_fft_size(i))
            continue;
        config.fft_size = stbc_packet_fft_size(i);
        stbc_error error;
        stbc_packet_rx* rx = job->receivers[i] = stbc_packet_rx_create(&config, &error);
        if (!rx || stbc_packet_rx_set_passes(rx, (int)job->passes, &error) != STBC_OK ||
            stbc_packet_rx_set_detector(rx, job->detector, &error) != STBC_OK)
            return complain("%s", error.message);
    }
    return true;
}

/* Destroys the receivers other than number `kept`. */
static void drop_receivers(rx_job* job, int kept)
{
    for (int i = 0; i < job->n_sizes; i++) {
        if (i != kept) {
            stbc_packet_rx_destroy(job->receivers[i]);
            job->receivers[i] = NULL;
        }
    }
}

static void settle(rx_job* job, int kept)
{
    stbc_error error;
    drop_receivers(job, kept);
    job->settled = job->receivers[kept];
    if (!succeeded(stbc_packet_rx_set_threads(job->settled, (int)job->threads, &error), &error))
        job->failed = true;
}

static void show_progress(rx_job* job)
{
    progress_show(&job->shown, false, "%" PRIu64 " packets in %.1f M samples", job->summary.n,
                  (double)stbc_recording_reader_n_samples(job->recording) / 1e6);
}

static void use_pause(void* user)
{
    rx_job* job = user;
    if (job->settled)
        stbc_packet_rx_wait(job->settled, take_packet, job);
    show_progress(job);
}

static bool receive(rx_job* job, bool size_is_known)
{
    stbc_cf32* streams[STBC_MAX_RX];
    for (int i = 0; i < STBC_MAX_RX; i++)
        streams[i] = job->samples[i];
    job->shown = progress_start(job->quiet);
    stbc_recording_reader_set_pause_handler(job->recording, use_pause, job, NULL);
    size_t n = 0;
    do {
        stbc_error error;
        if (!succeeded(stbc_recording_reader_read_some(job->recording, streams, CHUNK, &n, &error),
                       &error))
            job->failed = true;
        for (int i = 0; i < job->n_sizes && !job->failed; i++) {
            if (!job->receivers[i])
                continue;
            if (n > 0)
                stbc_packet_rx_push(job->receivers[i], (const stbc_cf32* const*)streams, n,
                                    take_packet, job);
            else
                stbc_packet_rx_flush(job->receivers[i], take_packet, job);
            if (!job->settled && (size_is_known || job->summary.n > 0))
                settle(job, i);
        }
        show_progress(job);
    } while (n > 0 && !job->failed);
    progress_end(&job->shown);
    return !job->failed;
}

/* The receiver that got furthest. */
static int best_receiver(const rx_job* job, stbc_packet_rx_counts* counts)
{
    int best = -1;
    for (int i = 0; i < job->n_sizes; i++) {
        if (!job->receivers[i])
            continue;
        const stbc_packet_rx_counts these = stbc_packet_rx_get_counts(job->receivers[i]);
        const uint64_t headers = these.detections - these.bad_headers,
                       most = counts->detections - counts->bad_headers;
        if (best < 0 || headers > most ||
            (headers == most && these.detections > counts->detections)) {
            best = i;
            *counts = these;
        }
    }
    return best;
}

static void explain_failure(const rx_job* job, int best)
{
    const stbc_diagnosis* diagnosis = stbc_packet_rx_diagnose(job->receivers[best]);
    /* If the size that it names was tried too, that receiver knows more. */
    for (int i = 0; i < job->n_sizes && diagnosis->cause == STBC_CAUSE_FFT_SIZE; i++)
        if (i != best && job->receivers[i])
            diagnosis = stbc_packet_rx_diagnose(job->receivers[i]);
    /* warn_of_losses() names an unknown code, with the option for it. */
    if (diagnosis->cause != STBC_CAUSE_NONE && diagnosis->cause != STBC_CAUSE_UNKNOWN_CODE)
        complain("likely cause: %s", diagnosis->sentence);
}

static void print_flaw(const char* message, bool is_warning, void* user)
{
    (void)user;
    complain("%s%s", is_warning ? "warning: " : "", message);
}

static void warn_of_losses(const rx_job* job, const stbc_packet_rx_counts* counts)
{
    if (was_interrupted(NULL))
        complain("warning: interrupted after %" PRIu64 " samples",
                 stbc_recording_reader_n_samples(job->recording));
    else
        stbc_recording_reader_report_flaws(job->recording, print_flaw, NULL);
    if (counts->truncated > 0)
        complain("warning: the recording is truncated: it ends within a packet");
    if (counts->unsupported > 0)
        complain("warning: %" PRIu64 " packets have a later air format, or a code that is not "
                 "built in; give its file with --code",
                 counts->unsupported);
    if (counts->bad_headers + counts->bad_payloads > 0 &&
        (job->file ? !stbc_file_assembler_is_complete(job->file) : !stream_is_whole(&job->stream)))
        complain("warning: %" PRIu64 " headers and %" PRIu64 " payloads were damaged",
                 counts->bad_headers, counts->bad_payloads);
}

static void print_file(const rx_job* job, FILE* to)
{
    const stbc_file_counts* file = stbc_file_assembler_counts(job->file);
    fprintf(to, "%s: %" PRIu64 " bytes from %" PRIu64 " packets",
            to == stdout ? stbc_file_assembler_path(job->file) : "standard output", file->bytes,
            file->received);
    if (file->repeats > 0)
        fprintf(to, " and %" PRIu64 " repeats", file->repeats);
    fprintf(to, "%s\n", stbc_file_assembler_is_complete(job->file) ? "" : ", incomplete");
}

static bool commit_file(rx_job* job, const char* path, FILE* results)
{
    stbc_error error;
    if (!succeeded(stbc_file_assembler_commit(job->file, &error), &error))
        return false;
    const char* saved = stbc_file_assembler_path(job->file);
    if (strcmp(saved, path) != 0)
        complain("%s is left as it was, because the new file is incomplete", path);
    if (!stbc_file_assembler_is_complete(job->file) && results == stdout)
        complain("what was received is in %s, with zeros in any gaps", saved);
    if (!job->quiet)
        print_file(job, results);
    return true;
}

static bool finish(rx_job* job, const char* path, FILE* results)
{
    const stbc_recording_reader* input = job->recording;
    stbc_packet_rx_counts counts = {0};
    const int best = best_receiver(job, &counts);
    if (job->file)
        stbc_file_assembler_hint(job->file, stbc_recording_reader_packet_bytes(input),
                                 stbc_recording_reader_n_packets(input));
    warn_of_losses(job, &counts);
    if (best >= 0)
        explain_failure(job, best);
    if (job->file)
        stbc_file_assembler_report_flaws(job->file, print_flaw, NULL);
    if (job->summary.n == 0 || best < 0)
        return complain("no intact packet in %" PRIu64 " samples of %d antennas, read as %s; "
                        "nothing was written",
                        stbc_recording_reader_n_samples(input),
                        stbc_recording_reader_n_streams(input),
                        stbc_recording_reader_sample_type(input, 0));

    if (job->file ? !commit_file(job, path, results)
                  : !stream_finish(&job->stream, job->quiet ? NULL : results))
        return false;
    if (!job->quiet)
        summary_print(&job->summary, stbc_packet_fft_size(best),
                      stbc_recording_reader_sample_rate(input), results);
    return job->file ? stbc_file_assembler_is_complete(job->file) : stream_is_whole(&job->stream);
}

static bool open_outputs(rx_job* job, const option_value* values, const char* path)
{
    if (values[SAVE_CHANNELS].given) {
        job->channels =
            channels_open(values[SAVE_CHANNELS].text, job->amplitude, job->recording, path);
        if (!job->channels)
            return false;
    }
    if (values[STREAM].given)
        return stream_prepare(&job->stream, path, &job->shown);
    stbc_error error;
    job->file = stbc_file_assembler_create(path, &error);
    return job->file || complain("%s", error.message);
}

static bool recover_file(rx_job* job, const option_value* values, int fft_size,
                         const stbc_code* code)
{
    const char* path = values[OUT].given ? values[OUT].text : "-";
    FILE* results = stbc_output_file_is_stdout(path) ? stderr : stdout;
    stbc_error error;
    catch_interrupts();
    stbc_recording_reader_set_stop_check(job->recording, should_stop, job, NULL);
    fft_size = fft_size ? fft_size : stbc_recording_reader_fft_size(job->recording);
    if (!input_survives(stbc_recording_reader_check_output(job->recording, path, &error), &error) ||
        !create_receivers(job, fft_size, code) || !open_outputs(job, values, path) ||
        !receive(job, fft_size != 0))
        return false;
    /* A player that quits has not failed, and needs no report. */
    const bool closed = job->stream.closed, whole = closed || finish(job, path, results);
    return channels_finish(job->channels, job->quiet || closed ? NULL : results) && whole;
}

static bool read_decoding(const option_value* values, rx_job* job)
{
    stbc_error error;
    return option_count(&values[PASSES], 1, STBC_MAX_PASSES, &job->passes) &&
           succeeded(stbc_detector_from_name(values[DETECTOR].text, &job->detector, &error),
                     &error) &&
           option_work_limit(&values[WORK_LIMIT], &job->work_limit) &&
           option_count(&values[THREADS], 1, STBC_MAX_THREADS, &job->threads) &&
           option_real(&values[AMPLITUDE], 1e-6, 1, &job->amplitude) &&
           (!values[AMPLITUDE].given || values[SAVE_CHANNELS].given ||
            complain("--amplitude is for --save-channels"));
}

static int run(const option_value* values)
{
    rx_input input = {&values[IN],
                      &values[RAW],
                      &values[DATATYPE],
                      &values[CHANNELS],
                      &values[OVERSAMPLED],
                      0,
                      0};
    int fft_size = 0;
    if (!input_is_understood(&input) ||
        (!values[STREAM].given && !option_required(&values[OUT], "the file to write")) ||
        (values[FFT_SIZE].given && !option_fft_size(&values[FFT_SIZE], &fft_size)))
        return EXIT_USAGE;

    /* Any QAM order will do: the packets tell theirs. */
    stbc_code* code = values[CODE].given
                          ? option_code(&values[CODE], &(option_value){"qam", "4", false, PLAIN})
                          : NULL;
    if (values[CODE].given && !code)
        return EXIT_USAGE;

    rx_job* job = calloc(1, sizeof *job);
    if (!job) {
        stbc_code_destroy(code);
        complain("out of memory");
        return EXIT_FAILURE;
    }
    job->quiet = values[QUIET].given;
    const bool understood = read_decoding(values, job);
    job->recording = understood ? input_open(&input) : NULL;
    const bool ok = job->recording && recover_file(job, values, fft_size, code);
    stbc_file_assembler_destroy(job->file);
    stbc_channel_log_destroy(job->channels);
    drop_receivers(job, -1);
    free((void*)job->receivers);
    stbc_recording_reader_destroy(job->recording);
    stbc_code_destroy(code);
    free(job);
    return ok ? EXIT_SUCCESS : understood ? EXIT_FAILURE : EXIT_USAGE;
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
                "  stbc rx --raw rx0.dat,rx1.dat --datatype ci16_le --out copy.jpg\n"
                "  stbc rx --raw rx0.wav,rx1.wav --oversampled 2.5 --out copy.jpg\n"
                "  stbc rx --in air --stream > copy.jpg\n"
                "  stbc rx --in air --out copy.jpg --save-channels room\n",
    .options =
        {
            [IN] = {"in", "FILE,...", NULL, "SigMF recordings, a collection or an archive"},
            [RAW] = {"raw", "FILE,...", NULL,
                     "or bare samples, WAV, File Meta Sink; - is standard input"},
            [OUT] = {"out", "FILE", NULL, "the file to write; - is standard output"},
            [DATATYPE] = {"datatype", "TYPE", "cf32_le", "of bare samples: ci16_le, sc16, ..."},
            [CHANNELS] = {"channels", "N", "1", "antennas interleaved in each raw file"},
            [OVERSAMPLED] = {"oversampled", "R", "1",
                             "the recording's sample rate over the modem's"},
            [FFT_SIZE] = {"fft-size", "N", NULL, "64, 128 or 256; found if not given"},
            [CODE] = {"code", "FILE", NULL, "the sender's code file, if it used one"},
            [PASSES] = {"passes", "N", NUMBER_TEXT(STBC_DEFAULT_PASSES),
                        "the most passes over a packet whose CRC fails"},
            [DETECTOR] = {"detector", "NAME", "auto", "auto, ml or mmse"},
            [WORK_LIMIT] = {"work-limit", "N", "auto", "hypotheses per codeword, auto or exact"},
            [THREADS] = {"threads", "N", "1", "packets decoded at a time"},
            [STREAM] = {"stream", NULL, NULL,
                        "write packets as they arrive; --out is then - by default"},
            [SAVE_CHANNELS] = {"save-channels", "BASE", NULL,
                               "each packet's channel, as BASE.npy and BASE.json"},
            [AMPLITUDE] = {"amplitude", "A", "0.3", "the sender's, which scales saved channels"},
            [QUIET] = {"quiet", NULL, NULL, "print only warnings and errors"},
        },
    .run = run,
};
