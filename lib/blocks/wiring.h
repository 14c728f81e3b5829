/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a block can learn about its neighbours once the flowgraph has started. GNU Radio compares
 * only the item sizes of two ports, so blocks that disagree on anything else would stall or give
 * nonsense without a word. Nothing here adds to the streams or their tags. */
#ifndef STBC_BLOCKS_WIRING_H
#define STBC_BLOCKS_WIRING_H

#include <gnuradio/block.h>
#include <gnuradio/stbc/code.h>

#include <optional>

namespace gr::stbc
{

/* A block derives from these to tell others of itself. They never change, so need no lock. */
struct transmitter_facts {
    const double power; /* of all antennas together */
};

struct coder_facts {
    const bool encodes;
    const code code_used;
    const std::optional<stbc_format> data_format; /* none for LLRs */
};

struct channel_facts {
    const int n_tx, n_rx;
    const int h_period;            /* samples per H */
    const char* const period_name; /* the parameter that sets it */
};

/* The output that an input's items come from. */
struct origin {
    block_sptr block;
    int port = 0;
    double repeats = 1; /* the items that arrive for each that it writes */

    template <class Facts> const Facts* as() const
    {
        return dynamic_cast<const Facts*>(block.get());
    }
};

/* Looks back through the stock blocks that leave the values alone, such as Throttle and Repeat. */
origin origin_of(const gr::block& block, int input);

/* The power of the one transmitter that feeds a channel, if there is one. */
std::optional<double> power_into(const gr::block& channel);

/* Each gives a message for every disagreement with the blocks upstream. */
std::vector<std::string> decoder_mismatches(const gr::block& decoder, const code& code, int n_rx);
std::vector<std::string> ber_meter_mismatches(const gr::block& meter);

/* Where a block's outputs end. Of several, the last in this list counts. */
enum class audience {
    plots,   /* displays that take NaN */
    numbers, /* a QT GUI Number Sink, which skips NaN and shows 0 or its last value */
    records  /* anything else, which may keep or count the items */
};
audience audience_of(const gr::block& block);

} // namespace gr::stbc

#endif
