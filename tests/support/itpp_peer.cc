/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "support/itpp_peer.h"

#include <itpp/comm/modulator_nd.h>
#include <stdexcept>
#include <vector>

struct itpp_peer {
    itpp::ND_UPAM modulator;
    int n_levels = 0, level_bits = 0;
    double noise_radius = 0;
    std::vector<itpp::mat> systems;
    std::vector<itpp::vec> received;
    std::vector<itpp::QLLRvec> decisions;
};

itpp_peer* itpp_peer_create(const trial* t, size_t n, double ridge)
{
    const int stride = stbc_code_qam(t->code) == 2 ? 2 : 1; // BPSK has no imaginary parts
    const int unknowns = 2 * stbc_code_n_symbols(t->code) / stride, n_tx = stbc_code_n_tx(t->code);
    const int slots = stbc_code_n_slots(t->code), samples = t->n_rx * slots;
    const int rows = 2 * samples + (ridge > 0 ? unknowns : 0);
    auto* peer = new itpp_peer;
    peer->level_bits = t->n_bits / unknowns;
    peer->n_levels = 1 << peer->level_bits;
    peer->modulator.set_M(unknowns, peer->n_levels);
    peer->noise_radius = std::sqrt(samples);
    peer->decisions.resize(n);

    // Scaled to unit noise. IT++'s PAM has energy 1 where a coordinate of QAM has 1/2.
    const double rms = std::sqrt(stride / 2.0);
    const double scale = 1 / std::sqrt(static_cast<double>(t->noise_var));
    for (size_t i = 0; i < n; i++) {
        itpp::mat system(rows, unknowns);
        itpp::vec y(rows);
        system.zeros();
        y.zeros();
        for (int e = 0; e < samples; e++) {
            y(2 * e) = scale * t->y[i * samples + e].real();
            y(2 * e + 1) = scale * t->y[i * samples + e].imag();
            for (int k = 0; k < unknowns; k++) {
                stbc_cf64 sum = 0;
                for (int a = 0; a < n_tx; a++)
                    sum += stbc_cf64(t->h[(i * t->n_rx + e / slots) * n_tx + a]) *
                           stbc_code_matrices(t->code)[(k * stride * n_tx + a) * slots + e % slots];
                system(2 * e, k) = scale * rms * sum.real();
                system(2 * e + 1, k) = scale * rms * sum.imag();
            }
        }
        for (int r = 2 * samples; r < rows; r++)
            system(r, r - 2 * samples) = scale * ridge;
        peer->systems.push_back(system);
        peer->received.push_back(y);
    }
    return peer;
}

void itpp_peer_destroy(itpp_peer* peer) { delete peer; }

void itpp_peer_decode(itpp_peer* peer, double radius)
{
    for (size_t i = 0; i < peer->systems.size(); i++)
        if (peer->modulator.sphere_decoding(peer->received[i], peer->systems[i],
                                            radius * peer->noise_radius, 1e9, 1.5,
                                            peer->decisions[i]))
            throw std::runtime_error("IT++ found no codeword");
}

void itpp_peer_bits(itpp_peer* peer, uint8_t* bits)
{
    const double step = 2 / std::sqrt((peer->n_levels * peer->n_levels - 1) / 3.0);
    for (const itpp::QLLRvec& decision : peer->decisions) {
        const itpp::vec x = peer->modulator.modulate_bits(decision < 0);
        for (int k = 0; k < x.size(); k++) {
            const long level = std::lround(x(k) / step + (peer->n_levels - 1) / 2.0);
            for (int b = peer->level_bits - 1; b >= 0; b--)
                *bits++ = (level ^ level >> 1) >> b & 1;
        }
    }
}
