/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How a block learns that an input is about to end, while it can still send its tail. */
#ifndef STBC_BLOCKS_INPUT_END_H
#define STBC_BLOCKS_INPUT_END_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <cstdint>

namespace gr::stbc
{

/* Whether the writer of an input has finished, with at most n items unread. It may have added its
 * last items since the scheduler counted them, so both are read under the buffer's lock. */
inline bool input_ends(const gr::block& block, size_t port, size_t n = SIZE_MAX)
{
    const buffer_reader_sptr reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && static_cast<size_t>(reader->items_available()) <= n;
}

} // namespace gr::stbc

#endif
