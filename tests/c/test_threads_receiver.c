/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's output depends neither on its threads nor on how the samples are cut, and its
 * options hold. ThreadSanitizer runs this. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/link.h"
#include "unit.h"

#define N_PACKETS 60
#define assert_ok(status) assert_int_equal(status, STBC_OK)

typedef enum { CLEAN, CUT_SHORT, HOPELESS, WEAK } fate;

/* Runs of each, and clean packets right after those that have lost samples. */
static fate fate_of(int packet)
{
    static const char fates[] = "001000222221100331202010";
    return (fate)(fates[packet % (sizeof fates - 1)] - '0');
}

/* Packets of many modes and lengths. There are enough for the buffer of two threads to move. */
static int record_air(void** state)
{
    static const char* const codes[] = {"alamouti", "silver", "bhv"};
    static recording air;
    air = recording_create(2, 600000);
    air.n = 0;
    for (int i = 0; i < N_PACKETS; i++) {
        const fate f = fate_of(i);
        link_mode mode =
            usual_link(f == HOPELESS ? "vblast" : codes[i % 3], f == HOPELESS ? 64 : 4);
        mode.fec = f == HOPELESS ? STBC_FEC_3_4 : STBC_FEC_1_2;
        mode.length = f == CLEAN && i % 3 == 0 ? 4096 : 200 + 7 * i;
        recording sent = transmit_packets(&mode, i, 1);
        recording got = pass_channel(&sent, 1, 2,
                                     f == HOPELESS ? 9
                                     : f == WEAK   ? 5.5
                                                   : 25,
                                     i % 5 ? 0 : 1001, i, NULL);
        const size_t n = f == CUT_SHORT ? 900 + (sent.n - 900) / (2 + i % 3) : got.n;
        for (int r = 0; r < 2; r++)
            memcpy(air.x[r] + air.n, got.x[r], n * sizeof(stbc_cf32));
        air.n += n;
        recording_release(&sent);
        recording_release(&got);
    }
    *state = &air;
    return 0;
}

static int release_air(void** state)
{
    recording_release(*state);
    return 0;
}

/* All that a receiver tells, with a hash of each reception and of the counts at its callback. */
typedef struct {
    stbc_packet_rx* rx;
    pthread_t caller;
    size_t pushed;
    int n, most_passes, by_detector[3];
    bool intact[N_PACKETS], strayed;
    stbc_packet_rx_totals totals;
    uint64_t hash[N_PACKETS];
    stbc_packet_rx_counts counts;
} witness;

static void mix(uint64_t* hash, const void* data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        // NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): bytes of doubles
        *hash = (*hash + ((const uint8_t*)data)[i] + 1) * 0x9e3779b97f4a7c15U;
}

static void note(const stbc_reception* got, void* user)
{
    witness* w = user;
    tally checked = {0};
    tally_reception(got, &checked);
    w->strayed |= !pthread_equal(pthread_self(), w->caller);
    w->intact[got->packet.sequence] = got->intact;
    w->most_passes = got->passes > w->most_passes ? got->passes : w->most_passes;
    w->by_detector[got->detector]++;
    w->totals.passes += got->passes;
    w->totals.rescued += got->intact && got->passes > 1;

    const double fields[] = {got->intact,        got->packet.sequence, (double)got->position,
                             got->snr_db,        got->carrier_offset,  got->clock_offset,
                             got->unproven,      got->passes,          got->detector,
                             got->doppler,       got->iq_swapped,      got->chain_delay[0],
                             got->chain_delay[1]};
    const stbc_packet_rx_counts counts = stbc_packet_rx_get_counts(w->rx);
    uint64_t* hash = &w->hash[w->n++ % N_PACKETS];
    mix(hash, fields, sizeof fields);
    mix(hash, &counts, sizeof counts);
    mix(hash, got->code, strlen(got->code));
    mix(hash, got->channel, sizeof(stbc_cf32) * 2 * got->n_tx * got->n_tones);
    mix(hash, got->symbols, sizeof(stbc_cf32) * got->n_symbols);
}

static witness start(int threads)
{
    stbc_packet_rx_config config = stbc_packet_rx_defaults(2);
    config.max_symbols = 20;
    const witness w = {.rx = stbc_packet_rx_create(&config, NULL), .caller = pthread_self()};
    assert_ok(stbc_packet_rx_set_threads(w.rx, threads, NULL));
    return w;
}

static void push_until(witness* w, const recording* air, size_t end, size_t chunk)
{
    for (size_t n = 0; w->pushed < end; w->pushed += n) {
        n = end - w->pushed < chunk ? end - w->pushed : chunk;
        const stbc_cf32* streams[] = {air->x[0] + w->pushed, air->x[1] + w->pushed};
        stbc_packet_rx_push(w->rx, streams, n, note, w);
    }
}

static void finish(witness* w, const recording* air, size_t end, size_t chunk)
{
    push_until(w, air, end, chunk);
    stbc_packet_rx_flush(w->rx, note, w);
    w->counts = stbc_packet_rx_get_counts(w->rx);
    assert_memory_equal(stbc_packet_rx_get_totals(w->rx), &w->totals, sizeof w->totals);
    assert_false(w->strayed);
    stbc_packet_rx_destroy(w->rx);
}

static bool agree(const witness* a, const witness* b)
{
    return a->n == b->n && memcmp(a->hash, b->hash, sizeof a->hash) == 0 &&
           memcmp(&a->counts, &b->counts, sizeof a->counts) == 0;
}

TEST(threads_and_cuts_change_nothing)
{
    const recording* air = *state;
    witness one = start(1);
    finish(&one, air, air->n, SIZE_MAX);
    for (int i = 0; i < N_PACKETS; i++)
        if (fate_of(i) != WEAK && one.intact[i] != (fate_of(i) == CLEAN))
            fail_msg("packet %d of fate %d: intact is %d", i, fate_of(i), one.intact[i]);
    assert_true(one.counts.bad_payloads >= N_PACKETS / 3);

    static const size_t runs[][2] = {{1, 61}, {2, SIZE_MAX}, {2, 997}, {5, 4096}};
    for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
        witness other = start((int)runs[i][0]);
        finish(&other, air, air->n, runs[i][1]);
        if (!agree(&one, &other))
            fail_msg("%zu threads and pieces of %zu differ", runs[i][0], runs[i][1]);
    }
}

/* Pauses, gaps and changes of threads fall within packets, broken ones too. */
TEST(waiting_leaves_the_receiver_where_one_thread_is)
{
    const recording* air = *state;
    witness pair[] = {start(1), start(3)};
    for (int stop = 1; stop <= 24; stop++) {
        for (witness* w = pair; w < pair + 2; w++) {
            push_until(w, air, (size_t)stop * 12007, 3000);
            if (stop % 5 == 2)
                stbc_packet_rx_flush(w->rx, note, w);
            else if (w != pair)
                stbc_packet_rx_wait(w->rx, note, w);
            assert_int_equal(stbc_packet_rx_pending(w->rx), 0);
            w->counts = stbc_packet_rx_get_counts(w->rx);
        }
        assert_true(agree(&pair[0], &pair[1]));
        if (stop % 6 == 0)
            assert_ok(stbc_packet_rx_set_threads(pair[1].rx, 1 + stop / 6 % 3, NULL));
    }
    assert_true(pair[0].counts.truncated > 0 && pair[0].counts.packets > 3);
    stbc_packet_rx_destroy(pair[0].rx);
    stbc_packet_rx_destroy(pair[1].rx);
}

/* The first packets, of every fate. */
#define SHORT_AIR 160000

TEST(a_forked_child_uses_or_destroys_the_receiver)
{
    const recording* air = *state;
    witness one = start(1), w = start(3);
    finish(&one, air, SHORT_AIR, SIZE_MAX);
    for (int uses = 0; uses < 2; uses++) {
        while (w.pushed < SHORT_AIR / 2 && (w.n <= uses || !stbc_packet_rx_pending(w.rx)))
            push_until(&w, air, w.pushed + 2000, SIZE_MAX);
        const pid_t child = fork();
        if (child == 0) {
            alarm(120);
            if (uses)
                finish(&w, air, SHORT_AIR, SIZE_MAX);
            else
                stbc_packet_rx_destroy(w.rx);
            _exit(uses && !agree(&one, &w));
        }
        int status = -1;
        assert_int_equal(waitpid(child, &status, 0), child);
        assert_int_equal(status, 0);
    }
    finish(&w, air, SHORT_AIR, SIZE_MAX);
    assert_true(agree(&one, &w));
}

TEST(every_thread_follows_the_options)
{
    const recording* air = *state;
    witness once = start(2), mmse = start(2), limited = start(2);
    assert_ok(stbc_packet_rx_set_passes(once.rx, 1, NULL));
    assert_ok(stbc_packet_rx_set_detector(mmse.rx, STBC_DETECTOR_MMSE, NULL));
    assert_ok(stbc_packet_rx_set_detector(limited.rx, STBC_DETECTOR_ML, NULL));
    assert_ok(stbc_packet_rx_set_work_limit(limited.rx, 1, NULL));
    finish(&once, air, SHORT_AIR, SIZE_MAX);
    finish(&mmse, air, SHORT_AIR, SIZE_MAX);
    finish(&limited, air, SHORT_AIR, SIZE_MAX);
    assert_true(once.most_passes == 1 && once.totals.rescued == 0 && mmse.most_passes > 1);
    assert_int_equal(mmse.by_detector[STBC_DETECTOR_MMSE], mmse.n);
    assert_int_equal(limited.by_detector[STBC_DETECTOR_ML], limited.n);
    assert_true(limited.counts.unproven > once.counts.unproven);
}

static void try_to_change_threads(const stbc_reception* got, void* user)
{
    witness* w = user;
    stbc_error error;
    assert_int_equal(stbc_packet_rx_set_threads(w->rx, 3, &error), STBC_ERROR_ARGUMENT);
    assert_error_says(error, "stbc_packet_rx_wait");
    note(got, user);
}

TEST(bad_options_are_refused_and_change_nothing)
{
    const recording* air = *state;
    witness w = start(2);
    stbc_error error;
#define assert_refused(option, value, words)                                                       \
    assert_int_equal(stbc_packet_rx_set_##option(w.rx, value, &error), STBC_ERROR_ARGUMENT);       \
    assert_error_says(error, words)
    assert_refused(threads, 0, "64");
    assert_refused(threads, STBC_MAX_THREADS + 1, "threads");
    assert_refused(passes, 0, "32");
    assert_refused(passes, STBC_MAX_PASSES + 1, "passes");
    assert_refused(detector, (stbc_detector)3, "detector");
    assert_refused(work_limit, -2, "work_limit");
    stbc_packet_rx_push(w.rx, (const stbc_cf32* const*)air->x, 60000, try_to_change_threads, &w);
    stbc_packet_rx_wait(w.rx, try_to_change_threads, &w);
    assert_true(w.intact[0] && w.intact[1]);
    stbc_packet_rx_destroy(w.rx);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_and_cuts_change_nothing),
        cmocka_unit_test(waiting_leaves_the_receiver_where_one_thread_is),
        cmocka_unit_test(a_forked_child_uses_or_destroys_the_receiver),
        cmocka_unit_test(every_thread_follows_the_options),
        cmocka_unit_test(bad_options_are_refused_and_change_nothing),
    };
    return cmocka_run_group_tests(tests, record_air, release_air);
}
