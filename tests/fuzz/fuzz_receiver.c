/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Samples into the packet receiver. Random bytes would never pass the preamble, so the input is a
 * script: two bytes of settings, then steps that send real packets, forge their headers and damage
 * the samples. No wrong payload may be called intact, every report is finite, and afterwards the
 * receiver takes a clean packet. */
#include <complex.h>
#include <float.h>

#include "fuzz.h"
#include "modem/format/header.h"
#include "modem/format/ofdm.h"
#include "support/link.h"

#define MAX_STEPS 16
#define MAX_SAMPLES 150000 /* of all steps together */

/* Creating a receiver costs more than most scripts, so these last, and each script ends in a flush.
 */
typedef struct {
    int n_rx, fft_size, max_symbols, work_limit;
    bool knows_custom;
    stbc_code* custom;
    stbc_packet_tx* tx;
    stbc_packet_rx* rx;
    stbc_frame_format* format;
    size_t pushed;
} station;

static station stations[] = {
    {.n_rx = 2, .fft_size = 64, .work_limit = 500, .max_symbols = 4096, .knows_custom = true},
    {.n_rx = 1, .fft_size = 64, .work_limit = 1, .knows_custom = true},
    {.n_rx = 2, .fft_size = 64, .work_limit = 100},
    {.n_rx = 8, .fft_size = 64, .work_limit = 100, .max_symbols = 7},
    {.n_rx = 3, .fft_size = 128, .work_limit = 100, .max_symbols = 100, .knows_custom = true},
    {.n_rx = 2, .fft_size = 256, .work_limit = 100},
};

static void set_up(station* it)
{
    it->custom = random_code(2, 3, 4, 1, 4, 1);
    stbc_packet_tx_config tx = stbc_packet_tx_defaults();
    tx.fft_size = it->fft_size;
    tx.n_streams = STBC_PACKET_MAX_TX;
    it->tx = stbc_packet_tx_create(it->custom, &tx, NULL);
    const stbc_packet_rx_config rx = {it->n_rx, it->fft_size, it->work_limit, it->max_symbols,
                                      it->knows_custom ? it->custom : NULL};
    it->rx = stbc_packet_rx_create(&rx, NULL);
    it->format = must_allocate(1, sizeof *it->format);
    REQUIRE(it->tx && it->rx && stbc_format_init(it->format, it->fft_size, NULL));
}

typedef struct {
    const uint8_t *at, *end;
    station* station;
    recording held; /* the latest packet, not yet pushed */
    size_t chunk;
    tally seen;
} script;

/* A number of n bytes. Past the end of the script, bytes are zero. */
static uint32_t take(script* s, int n)
{
    uint32_t value = 0;
    while (n-- > 0)
        value = value << 8 | (s->at < s->end ? *s->at++ : 0);
    return value;
}

static float take_float(script* s)
{
    static const float extremes[] = {0,     NAN,     INFINITY, -FLT_MAX, 1e15f,  -9.9e14f,
                                     1e10f, FLT_MIN, 1e-45f,   1e-19f,   1e-22f, 1e-10f};
    const uint32_t choice = take(s, 1) % 16;
    if (choice < sizeof extremes / sizeof *extremes)
        return extremes[choice];
    const union {
        uint32_t bits;
        float value;
    } raw = {take(s, 4)};
    return raw.value;
}

static void check_reception(const stbc_reception* reception, void* user)
{
    script* s = user;
    REQUIRE(isfinite(reception->snr_db) && isfinite(reception->carrier_offset));
    REQUIRE(isfinite(reception->clock_offset) && reception->position < s->station->pushed);
    for (int e = 0; e < s->held.n_streams * reception->n_tx * reception->n_tones; e++)
        REQUIRE(isfinite(cabsf(reception->channel[e])));
    for (size_t i = 0; i < reception->n_symbols; i++)
        REQUIRE(isfinite(cabsf(reception->symbols[i])));
    tally_reception(reception, &s->seen);
}

/* Pushes what is held, and holds n zeros. */
static void renew(script* s, size_t n)
{
    const int n_rx = s->held.n_streams;
    s->station->pushed += s->held.n;
    for (size_t done = 0; done < s->held.n; done += s->chunk) {
        const stbc_cf32* streams[STBC_MAX_RX];
        for (int r = 0; r < n_rx; r++)
            streams[r] = s->held.x[r] + done;
        const size_t left = s->held.n - done;
        stbc_packet_rx_push(s->station->rx, streams, left < s->chunk ? left : s->chunk,
                            check_reception, s);
    }
    recording_release(&s->held);
    s->held = recording_create(n_rx, n + 1);
    s->held.n = n;
}

/* Transmitter a is wired to receiver a, modulo their number. */
static void hold_packet(script* s, const stbc_code* code, stbc_fec fec, size_t length,
                        uint32_t sequence)
{
    stbc_packet_tx* tx = s->station->tx;
    REQUIRE(stbc_packet_tx_set_mode(tx, code, fec, NULL) == STBC_OK);
    uint8_t payload[STBC_PACKET_MAX_BYTES];
    fill_payload(sequence, length, payload);
    recording sent = recording_create(STBC_PACKET_MAX_TX, stbc_packet_tx_n_samples(tx, length));
    stbc_packet_tx_write(tx, &(stbc_packet){payload, length, sequence, false}, sent.x, NULL);
    renew(s, sent.n);
    for (int a = 0; a < stbc_code_n_tx(code); a++)
        for (size_t i = 0; i < sent.n; i++)
            s->held.x[a % s->held.n_streams][i] += sent.x[a][i];
    recording_release(&sent);
}

static void send_packet(script* s)
{
    const char* name = stbc_code_builtin_name((int)take(s, 1) % 16);
    const uint32_t mode = take(s, 1), length = take(s, 2);
    stbc_code* code = name ? stbc_code_create(name, 4 << 2 * (mode % 3), NULL) : NULL;
    /* Most packets are short, for speed. */
    const size_t most = length >= 0xff00 ? STBC_PACKET_MAX_BYTES : 64;
    hold_packet(s, code ? code : s->station->custom, mode / 3 % 3, 1 + length % most, take(s, 1));
    stbc_code_destroy(code);
}

/* Puts any eight bytes in place of the header, with a check that holds. */
static void forge_header(script* s)
{
    const stbc_frame_format* format = s->station->format;
    stbc_head lead;
    stbc_ofdm ofdm = {0};
    uint8_t bytes[STBC_HEADER_BYTES];
    for (int i = 0; i < STBC_HEADER_BYTES; i++)
        bytes[i] = take(s, 1);
    REQUIRE(stbc_ofdm_init(&ofdm, format, true, NULL));
    stbc_head_fill(format, bytes, &lead);
    const float gain = stbc_packet_tx_defaults().amplitude / sqrtf((float)format->n_tones);
    size_t at = format->preamble_length;
    for (int t = 0; t < STBC_HEAD_SYMBOLS; t++) {
        const stbc_cf32* symbol = stbc_ofdm_modulate(&ofdm, lead.value[t]);
        for (int i = 0; i < format->symbol_length && at < s->held.n; i++, at++)
            for (int r = 0; r < s->held.n_streams; r++)
                s->held.x[r][at] =
                    gain * symbol[(i + format->fft_size - format->prefix) % format->fft_size];
    }
    stbc_ofdm_release(&ofdm);
}

typedef enum { FILL, SCALE, NOISE, TURN, ECHO, RAW, N_DAMAGES } damage;

/* To a stretch of the held samples, on the antennas that a mask does not spare. */
static void do_damage(script* s, damage kind)
{
    const uint32_t spared = take(s, 1), delay = take(s, 1);
    const size_t from = take(s, 2) % (s->held.n + 1), to = s->held.n - take(s, 2) % (s->held.n + 1);
    const float value = take_float(s);
    uint64_t seed = delay;
    for (int r = 0; r < s->held.n_streams; r++) {
        stbc_cf32* x = s->held.x[r];
        for (size_t i = from; i < to && !(spared >> r & 1); i++) {
            if (kind == FILL)
                x[i] = value;
            else if (kind == SCALE)
                x[i] *= value;
            else if (kind == NOISE)
                x[i] += value * (float)(random_uniform(&seed) - 0.5) * (i % 2 ? 1 : I);
            else if (kind == TURN)
                x[i] *= cexpf(I * (float)(i - from) * ((float)delay - 128) / 200);
            else if (kind == ECHO && i + delay < s->held.n)
                x[i] += value * x[i + delay];
            else if (kind == RAW && s->at < s->end && i < from + delay)
                x[i] = take_float(s);
        }
    }
}

static void flush(script* s)
{
    renew(s, 0);
    stbc_packet_rx_flush(s->station->rx, check_reception, s);
}

static void run_step(script* s)
{
    const uint32_t step = take(s, 1) % (5 + N_DAMAGES);
    if (step == 0) {
        send_packet(s);
    } else if (step == 1) {
        forge_header(s);
    } else if (step == 2) { /* silence, at times enough for the longest packet */
        const uint32_t n = take(s, 1);
        renew(s, n != 250 ? 8 * n : 70000);
    } else if (step == 3) { /* lost samples */
        s->held.n -= take(s, 2) % (s->held.n + 1);
    } else if (step == 4) {
        flush(s);
    } else {
        do_damage(s, step - 5);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    script s = {.at = data, .end = data + size};
    station* it = s.station = &stations[take(&s, 1) % (sizeof stations / sizeof *stations)];
    if (!it->rx)
        set_up(it);
    s.chunk = 1 + 67 * take(&s, 1);
    s.held = recording_create(it->n_rx, 1);

    const size_t limit = it->pushed + MAX_SAMPLES;
    for (int i = 0; i < MAX_STEPS && s.at < s.end && it->pushed < limit; i++)
        run_step(&s);
    flush(&s);

    const int before = s.seen.intact;
    stbc_code* alamouti = stbc_code_create("alamouti", 4, NULL);
    hold_packet(&s, alamouti, STBC_FEC_1_2, 1, 0);
    flush(&s);
    REQUIRE(s.seen.intact == before + 1);
    const stbc_packet_rx_counts c = stbc_packet_rx_get_counts(it->rx);
    REQUIRE(c.detections ==
            c.bad_headers + c.unsupported + c.truncated + c.bad_payloads + c.packets);

    stbc_code_destroy(alamouti);
    recording_release(&s.held);
    return 0;
}
