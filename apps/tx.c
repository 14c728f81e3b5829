/* SPDX-License-Identifier: GPL-3.0-or-later */
/* `stbc tx`: a file becomes a SigMF recording of packets. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/packet_tx.h>

#include "assembler.h"
#include "file_options.h"
#include "input.h"
#include "output.h"
#include "progress.h"
#include "sigmf_meta.h"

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
#define MAX_HZ 1e12 /* SigMF's limit */

typedef struct {
    stbc_packet_tx* tx;
    sigmf_meta meta;
    uint64_t gap, pad;
    bool quiet;

    input_file input;
    char data_path[PATH_MAX], meta_path[PATH_MAX]; /* no metadata goes to standard output */
    output_file data;
    uint64_t n_samples; /* so far */

    size_t capacity; /* in samples: one packet */
    stbc_cf32* streams[STBC_PACKET_MAX_TX];
    uint8_t* frames;
} tx_job;

/* Leaves *value as it is if the option has no text. */
static bool read_number(const option_value* option, double low, double high, double* value)
{
    if (!option->text)
        return true;
    char* end = NULL;
    *value = strtod(option->text, &end);
    return (!*end && *value >= low && *value <= high) ||
           complain("--%s must be a number from %g to %g, not '%s'", option->name, low, high,
                    option->text);
}

static bool name_outputs(const char* base, tx_job* job)
{
    if (strcmp(base, "-") == 0) {
        job->data_path[0] = '-';
        return true;
    }
    const int length = (int)sigmf_base_length(base);
    if (length == 0 || base[length - 1] == '/')
        return complain("--out must end in a name for the recording, not '%s'", base);
    snprintf(job->data_path, PATH_MAX, "%.*s" SIGMF_DATA_SUFFIX, length, base);
    return snprintf(job->meta_path, PATH_MAX, "%.*s" SIGMF_META_SUFFIX, length, base) < PATH_MAX ||
           complain("--out is too long");
}

static bool read_options(const option_value* values, const stbc_code* code, tx_job* job)
{
    stbc_packet_tx_config config = stbc_packet_tx_defaults();
    sigmf_meta* meta = &job->meta;
    uint64_t packet_bytes = 0;
    double amplitude = 0;
    if (!option_required(&values[IN], "the file to send") ||
        !option_required(&values[OUT], "the base name of the recording") ||
        !name_outputs(values[OUT].text, job) ||
        !option_count(&values[PACKET_BYTES], 1, STBC_PACKET_MAX_BYTES, &packet_bytes) ||
        !option_fft_size(&values[FFT_SIZE], &config.fft_size) ||
        !read_number(&values[AMPLITUDE], 1e-6, 0.5, &amplitude) ||
        !option_count(&values[GAP], 0, MAX_SILENCE, &job->gap) ||
        !option_count(&values[PAD], 0, MAX_SILENCE, &job->pad) ||
        !option_datatype(&values[DATATYPE], &meta->type) ||
        !read_number(&values[SAMPLE_RATE], 1, MAX_HZ, &meta->sample_rate) ||
        !read_number(&values[FREQUENCY], 1, MAX_HZ, &meta->frequency))
        return false;
    config.amplitude = (float)amplitude;

    stbc_error error;
    if (stbc_fec_from_name(values[FEC].text, &config.fec, &error) == STBC_OK)
        job->tx = stbc_packet_tx_create(code, &config, &error);
    if (!job->tx)
        return complain("%s", error.message);
    meta->n_channels = stbc_packet_tx_n_streams(job->tx);
    meta->fft_size = config.fft_size;
    meta->code = stbc_code_name(code);
    meta->qam = stbc_code_qam(code);
    meta->fec = stbc_fec_name(config.fec);
    meta->packet_bytes = packet_bytes;
    job->quiet = values[QUIET].given;
    return true;
}

static bool allocate(tx_job* job)
{
    job->capacity = stbc_packet_tx_n_samples(job->tx, job->meta.packet_bytes);
    job->frames = calloc(job->capacity, datatype_frame_bytes(job->meta.type, job->meta.n_channels));
    bool ok = job->frames != NULL;
    for (int i = 0; i < job->meta.n_channels; i++) {
        job->streams[i] = calloc(job->capacity, sizeof(stbc_cf32));
        ok = ok && job->streams[i];
    }
    return ok || complain("out of memory");
}

static bool cannot_write(const output_file* file)
{
    return complain("cannot write %s: %s", file->path, strerror(errno));
}

static bool write_samples(tx_job* job, size_t n)
{
    if (input_interrupted())
        return complain("interrupted");
    const sigmf_meta* meta = &job->meta;
    datatype_pack(meta->type, job->streams, n, meta->n_channels, job->frames);
    job->n_samples += n;
    const size_t frame = datatype_frame_bytes(meta->type, meta->n_channels);
    return fwrite(job->frames, frame, n, job->data.stream) == n || cannot_write(&job->data);
}

static bool write_silence(tx_job* job, uint64_t n)
{
    while (n > 0) {
        const size_t part = n < job->capacity ? n : job->capacity;
        for (int i = 0; i < job->meta.n_channels; i++)
            memset(job->streams[i], 0, part * sizeof(stbc_cf32));
        if (!write_samples(job, part))
            return false;
        n -= part;
    }
    return true;
}

static bool write_packet(tx_job* job, const stbc_packet* packet)
{
    stbc_error error;
    if (stbc_packet_tx_write(job->tx, packet, job->streams, &error) != STBC_OK)
        return complain("%s", error.message);
    return write_samples(job, stbc_packet_tx_n_samples(job->tx, packet->length)) &&
           write_silence(job, packet->last ? job->pad : job->gap);
}

static bool write_packets(tx_job* job, progress* shown)
{
    sigmf_meta* meta = &job->meta;
    /* A pipe has no size, so one byte more is read to learn whether a packet is the last. */
    uint8_t bytes[STBC_PACKET_MAX_BYTES + 1] = {0};
    size_t n = 0;
    if (!input_read(&job->input, bytes, 1, &n) || !write_silence(job, job->pad))
        return false;
    if (n == 0)
        return write_packet(job, &(stbc_packet){bytes, 1, EMPTY_FILE_SEQUENCE, true});

    for (bool last = false; !last; bytes[0] = bytes[n]) {
        if (meta->n_packets == EMPTY_FILE_SEQUENCE)
            return complain("%s needs too many packets; raise --packet-bytes", job->input.name);
        if (!input_read(&job->input, bytes + 1, meta->packet_bytes, &n))
            return false;
        last = n < meta->packet_bytes;
        const stbc_packet packet = {bytes, n + last, (uint32_t)meta->n_packets++, last};
        if (!write_packet(job, &packet))
            return false;
        meta->file_bytes += packet.length;
        progress_show(shown, false, "%" PRIu64 " packets", meta->n_packets);
    }
    return true;
}

/* Both files are written out before either replaces an old one. */
static bool save_with_meta(tx_job* job)
{
    output_file file;
    if (!output_open(&file, job->meta_path))
        return false;
    char* text = sigmf_meta_format(&job->meta);
    bool ok = text ? (fprintf(file.stream, "%s\n", text) > 0 && fflush(file.stream) == 0) ||
                         cannot_write(&file)
                   : complain("out of memory");
    free(text);
    ok = ok && output_commit(&job->data) && output_commit(&file);
    if (file.stream)
        output_abandon(&file);
    return ok;
}

static bool send_file(tx_job* job, const char* path)
{
    const bool has_meta = job->meta_path[0] != '\0';
    if (!input_open(&job->input, path) || !input_survives(&job->input, job->data_path))
        return false;
    if (has_meta && !(input_survives(&job->input, job->meta_path) && output_check(job->meta_path)))
        return false;
    input_catch_interrupts();
    if (!allocate(job) || !output_open(&job->data, job->data_path))
        return false;

    FILE* results = job->data.stream == stdout ? stderr : stdout;
    progress shown = progress_start(job->quiet);
    bool ok = write_packets(job, &shown);
    progress_end(&shown);
    ok = ok && (has_meta ? save_with_meta(job) : output_commit(&job->data));
    if (job->data.stream)
        output_abandon(&job->data);
    if (ok && !job->quiet)
        fprintf(results,
                "%s: %" PRIu64 " bytes in %" PRIu64 " packets; %" PRIu64
                " samples on each of %d antennas\n",
                has_meta ? job->meta_path : "standard output", job->meta.file_bytes,
                job->meta.n_packets, job->n_samples, job->meta.n_channels);
    return ok;
}

static int run(const option_value* values)
{
    stbc_code* code = option_code(&values[CODE], &values[QAM]);
    tx_job job = {0};
    int status = EXIT_USAGE;
    if (code && read_options(values, code, &job))
        status = send_file(&job, values[IN].text) ? EXIT_SUCCESS : EXIT_FAILURE;
    input_close(&job.input);
    for (int i = 0; i < STBC_PACKET_MAX_TX; i++)
        free(job.streams[i]);
    free(job.frames);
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
            [QAM] = QAM_OPTION,
            [IN] = {"in", "FILE", NULL, "the file to send; - is standard input"},
            [OUT] = {"out", "BASE", NULL, "the recording; - puts bare samples on standard output"},
            [FEC] = {"fec", "RATE", "1/2", "the convolutional code: 1/2, 3/4 or none"},
            [PACKET_BYTES] = {"packet-bytes", "N", "1000", "bytes per packet, 1 to 4096"},
            [FFT_SIZE] = {"fft-size", "N", "64", "subcarriers: 64, 128 or 256"},
            [AMPLITUDE] = {"amplitude", "A", "0.3", "RMS of all antennas together, up to 0.5"},
            [GAP] = {"gap", "N", "0", "samples of silence between packets"},
            [PAD] = {"pad", "N", "256", "samples of silence at each end"},
            [DATATYPE] = {"datatype", "TYPE", "cf32_le", "a SigMF type, such as ci16_le"},
            [SAMPLE_RATE] = {"sample-rate", "HZ", NULL, "to note in the metadata"},
            [FREQUENCY] = {"frequency", "HZ", NULL, "the carrier, to note in the metadata"},
            [QUIET] = {"quiet", NULL, NULL, "print only errors"},
        },
    .run = run,
};
