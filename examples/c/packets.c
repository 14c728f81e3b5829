/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sends three packets over an emulated 4x2 link. The receiver finds their timing, carrier offset,
 * channel and code by itself. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <stbc/stbc.h>

enum { N_TX = 4, N_RX = 2, N_PACKETS = 3, GAP = 200, ROOM = 8192 };

static stbc_error error;

static void require(bool success)
{
    if (!success) {
        fprintf(stderr, "packets: %s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

static void print_packet(const stbc_reception* reception, void* user)
{
    (void)user;
    const stbc_packet* packet = &reception->packet;
    if (reception->intact)
        printf("packet %u, %s at %.1f dB: %.*s\n", (unsigned)packet->sequence, reception->code,
               reception->snr_db, (int)packet->length, (const char*)packet->payload);
}

/* Passes n samples of each antenna to the receiver. A `tx` of NULL is silence. */
static void transmit(stbc_mimo_channel* channel, stbc_cf32* const* tx, size_t n,
                     stbc_packet_rx* receiver)
{
    static stbc_cf32 samples[N_RX][ROOM];
    stbc_cf32* rx[N_RX] = {samples[0], samples[1]};
    const stbc_mimo_progress done =
        stbc_mimo_channel_run(channel, (const stbc_cf32* const*)tx, n, rx, ROOM, NULL);
    stbc_packet_rx_push(receiver, (const stbc_cf32* const*)rx, done.n_out, print_packet, NULL);
}

int main(void)
{
    stbc_code* code = stbc_code_create("bhv", 4, &error);
    require(code);
    const stbc_packet_tx_config tx_config = stbc_packet_tx_defaults();
    stbc_packet_tx* transmitter = stbc_packet_tx_create(code, &tx_config, &error);
    require(transmitter);
    stbc_code_destroy(code);

    stbc_mimo_channel_config air = stbc_mimo_channel_defaults(N_TX, N_RX);
    air.sample_rate = 1e6;
    air.carrier_offset = 2e3;
    air.signal_power = tx_config.amplitude * tx_config.amplitude;
    air.snr_db = 20;
    require(stbc_mimo_channel_profile(&air, "two_ray", &error) == STBC_OK);
    stbc_mimo_channel* channel = stbc_mimo_channel_create(&air, &error);
    require(channel);

    const stbc_packet_rx_config rx_config = stbc_packet_rx_defaults(N_RX);
    stbc_packet_rx* receiver = stbc_packet_rx_create(&rx_config, &error);
    require(receiver);

    /* ROOM must hold stbc_packet_tx_n_samples() of the longest packet. */
    static stbc_cf32 samples[N_TX][ROOM];
    stbc_cf32* tx[N_TX] = {samples[0], samples[1], samples[2], samples[3]};
    const char* const texts[N_PACKETS] = {"four antennas out", "two antennas in", "full rate"};
    for (int i = 0; i < N_PACKETS; i++) {
        const stbc_packet packet = {
            .payload = (const uint8_t*)texts[i], .length = strlen(texts[i]), .sequence = i};
        require(stbc_packet_tx_write(transmitter, &packet, tx, &error) == STBC_OK);
        transmit(channel, tx, stbc_packet_tx_n_samples(transmitter, packet.length), receiver);
        transmit(channel, NULL, GAP, receiver);
    }
    stbc_packet_rx_flush(receiver, print_packet, NULL);
    const bool all_arrived = stbc_packet_rx_get_counts(receiver).packets == N_PACKETS;

    stbc_packet_rx_destroy(receiver);
    stbc_mimo_channel_destroy(channel);
    stbc_packet_tx_destroy(transmitter);
    return all_arrived ? EXIT_SUCCESS : EXIT_FAILURE;
}
