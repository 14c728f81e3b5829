/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The ports of a block that works on whole codewords, and the arithmetic between their rates. */
#ifndef STBC_BLOCKS_LAYOUT_H
#define STBC_BLOCKS_LAYOUT_H

#include <gnuradio/io_signature.h>
#include <gnuradio/stbc/code.h>

#include <numeric>
#include <vector>

namespace gr::stbc
{

/* ceil(n num / den), without forming n num. */
inline uint64_t scale_up(uint64_t n, uint64_t num, uint64_t den)
{
    return n / den * num + (n % den * num + den - 1) / den;
}

struct port {
    size_t item_size;
    size_t per_group;  /* items */
    bool side = false; /* an output of side information: it may stay open, and gets no tags */
};

/* A group is the fewest codewords that are a whole number of items on every port: two, where a
 * codeword has 4 or 12 bits and a port has bytes. Input 0 leads, and the others keep step. */
struct layout {
    size_t codewords_per_group = 1;
    std::vector<port> inputs, outputs;

    /* A code needs whole codewords, so it pads the end of a packet or stream. A channel does not
     * know of packets, and passes on just the samples that it was given. */
    bool pads = true;

    uint64_t max_groups_per_call = UINT32_MAX;

    /* The codewords that n items of input 0 begin. */
    uint64_t codewords(uint64_t n) const
    {
        return scale_up(n, codewords_per_group, inputs[0].per_group);
    }

    /* The items of input p that go with n items of input 0. */
    uint64_t needed(size_t p, uint64_t n) const
    {
        return scale_up(n, inputs[p].per_group, inputs[0].per_group);
    }

    /* The items of output p that a packet or stream of n items on input 0 yields. */
    uint64_t yield(size_t p, uint64_t n) const
    {
        return pads ? scale_up(codewords(n), outputs[p].per_group, codewords_per_group)
                    : scale_up(n, outputs[p].per_group, inputs[0].per_group);
    }
};

inline io_signature::sptr signature(const std::vector<port>& ports)
{
    std::vector<int> sizes;
    int required = 0;
    for (const port& p : ports) {
        sizes.push_back(static_cast<int>(p.item_size));
        required += !p.side;
    }
    return io_signature::makev(required, static_cast<int>(sizes.size()), sizes);
}

inline size_t codewords_per_group(const code& code, stbc_format format)
{
    return format == STBC_PACKED ? 8 / std::gcd(8, code.n_bits()) : 1;
}

inline port data_port(const code& code, stbc_format format)
{
    const size_t item_size = format == STBC_SYMBOLS ? sizeof(stbc_cf32) : 1;
    const size_t size = stbc_code_data_size(code.get(), format, codewords_per_group(code, format));
    return {item_size, size / item_size};
}

inline std::vector<port> antenna_ports(size_t n_antennas, size_t samples_per_group)
{
    return std::vector<port>(n_antennas, {sizeof(stbc_cf32), samples_per_group});
}

} // namespace gr::stbc

#endif
