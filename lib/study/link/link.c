/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "study/link/link.h"

#include <stbc/sim_team.h>

#include "core/error.h"
#include "core/memory.h"

stbc_link* stbc_link_create(const stbc_code* code, stbc_error* error)
{
    stbc_link* link =
        stbc_format_takes_code(code, error) ? stbc_alloc(1, sizeof *link, error) : NULL;
    if (!link)
        return NULL;
    link->code = *code;
    link->tx = stbc_packet_tx_defaults();
    link->packet_bytes = 1000;
    link->passes = STBC_DEFAULT_PASSES;
    link->detector = STBC_DETECTOR_AUTO;
    link->work_limit = STBC_WORK_AUTO;
    link->max_packets = 1000;
    link->max_lost = UINT64_MAX;
    if (stbc_format_init(&link->format, link->tx.fft_size, error))
        return link;
    stbc_free(link);
    return NULL;
}

void stbc_link_destroy(stbc_link* link) { stbc_free(link); }

stbc_status stbc_link_set_fec(stbc_link* link, stbc_fec fec, stbc_error* error)
{
    if (!stbc_in_range("fec", fec, STBC_FEC_NONE, STBC_FEC_3_4, error))
        return STBC_ERROR_ARGUMENT;
    link->tx.fec = fec;
    return STBC_OK;
}

stbc_status stbc_link_set_fft_size(stbc_link* link, int fft_size, stbc_error* error)
{
    if (stbc_packet_check_fft_size(fft_size, error) != STBC_OK ||
        !stbc_format_init(&link->format, fft_size, error))
        return STBC_ERROR_ARGUMENT;
    link->tx.fft_size = fft_size;
    return STBC_OK;
}

stbc_status stbc_link_set_packet_bytes(stbc_link* link, size_t bytes, stbc_error* error)
{
    if (!stbc_in_range("packet_bytes", (double)bytes, 1, STBC_PACKET_MAX_BYTES, error))
        return STBC_ERROR_ARGUMENT;
    link->packet_bytes = bytes;
    return STBC_OK;
}

stbc_status stbc_link_set_passes(stbc_link* link, int passes, stbc_error* error)
{
    if (!stbc_in_range("passes", passes, 1, STBC_MAX_PASSES, error))
        return STBC_ERROR_ARGUMENT;
    link->passes = passes;
    return STBC_OK;
}

stbc_status stbc_link_set_detector(stbc_link* link, stbc_detector detector, stbc_error* error)
{
    if (!stbc_in_range("detector", detector, STBC_DETECTOR_AUTO, STBC_DETECTOR_MMSE, error))
        return STBC_ERROR_ARGUMENT;
    link->detector = detector;
    return STBC_OK;
}

stbc_status stbc_link_set_work_limit(stbc_link* link, int64_t limit, stbc_error* error)
{
    if (!stbc_in_range("work_limit", (double)limit, STBC_WORK_AUTO, INFINITY, error))
        return STBC_ERROR_ARGUMENT;
    link->work_limit = limit;
    return STBC_OK;
}

stbc_status stbc_link_set_tone_anywhere(stbc_link* link, bool anywhere, stbc_error* error)
{
    (void)error;
    link->tone_anywhere = anywhere;
    return STBC_OK;
}

stbc_status stbc_link_set_packets(stbc_link* link, uint64_t packets, uint64_t lost,
                                  stbc_error* error)
{
    if (!stbc_in_range("packets", (double)packets, 1, STBC_LINK_MAX_PACKETS, error) ||
        !stbc_in_range("lost", (double)lost, 1, INFINITY, error))
        return STBC_ERROR_ARGUMENT;
    link->max_packets = packets;
    link->max_lost = lost;
    return STBC_OK;
}

stbc_status stbc_link_set_threads(stbc_link* link, int threads, stbc_error* error)
{
    if (!stbc_in_range("threads", threads, 0, STBC_SIM_MAX_THREADS, error))
        return STBC_ERROR_ARGUMENT;
    link->threads = threads;
    return STBC_OK;
}

stbc_frame_size stbc_link_size(const stbc_link* link)
{
    return stbc_format_size(&link->format, &link->code, link->tx.fec, link->packet_bytes);
}

double stbc_link_bits_per_sample(const stbc_link* link)
{
    return 8 * (double)link->packet_bytes / (double)stbc_link_size(link).n_samples;
}

bool stbc_link_fits(const stbc_link* link, const stbc_mimo_channel* channel, stbc_error* error)
{
    const int n_tx = stbc_mimo_channel_settings(channel)->n_tx;
    if (n_tx != link->code.n_tx)
        stbc_fail(error, STBC_ERROR_ARGUMENT,
                  "%s needs %d transmit antennas, and the channel has %d", link->code.name,
                  link->code.n_tx, n_tx);
    return n_tx == link->code.n_tx;
}

double stbc_link_threshold(const double* snr_db, const double* per, size_t n, double share)
{
    size_t bad = n, good = n; /* the highest SNR that loses more, and the next one */
    for (size_t i = 0; i < n; i++)
        if (per[i] > share && (bad == n || snr_db[i] > snr_db[bad]))
            bad = i;
    for (size_t i = 0; bad < n && i < n; i++)
        if (snr_db[i] > snr_db[bad] && (good == n || snr_db[i] < snr_db[good]))
            good = i;
    if (good == n)
        return NAN;
    const double part =
        per[good] > 0 ? log(per[bad] / share) / log(per[bad] / per[good]) : 1 - share / per[bad];
    return snr_db[bad] + part * (snr_db[good] - snr_db[bad]);
}
