/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bytes that stream_rx has still to put out, and the places of lost packets among them. */
#ifndef STBC_BLOCKS_BYTE_STREAM_H
#define STBC_BLOCKS_BYTE_STREAM_H

#include <gnuradio/stbc/stream_rx.h>
#include <stbc/file_transfer.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <utility>
#include <vector>

namespace gr::stbc
{

class byte_stream
{
public:
    explicit byte_stream(const stream_losses& losses) : d_losses(losses) {}

    /* Takes damaged packets too, whose payload is NULL: their headers show a loss at the end of a
     * stream, and its length. Returns the packets before this one that were too many to fill. */
    uint32_t add(const stbc_packet& packet)
    {
        if (packet.last && packet.sequence == STBC_EMPTY_FILE_SEQUENCE)
            return 0;
        const uint32_t ahead = packet.sequence - d_next;
        const bool repeat = ahead == UINT32_MAX && packet.sequence > 0;
        if (repeat || (!packet.payload && ahead > max_unchecked_step))
            return 0;
        /* A step backwards is a transmitter that has started again. */
        const uint32_t skipped = ahead > INT32_MAX ? packet.sequence : ahead;
        if (ahead > INT32_MAX || d_next == 0)
            d_packet_bytes = 0;
        d_packet_bytes = std::max(d_packet_bytes, packet.length);
        d_next = packet.last ? 0 : packet.sequence + 1;

        const bool too_many = d_losses.zeros && skipped > static_cast<uint32_t>(d_losses.max_fill);
        lose(skipped, too_many ? 0 : uint64_t{skipped} * d_packet_bytes);
        if (packet.payload)
            append(packet.length, {packet.payload, packet.payload + packet.length});
        else
            lose(1, packet.length);
        return too_many ? skipped : 0;
    }

    /* Writes up to `room` bytes. Calls on_loss(index of a byte, packets) for each loss in them. */
    template <class OnLoss> size_t read(uint8_t* out, size_t room, OnLoss on_loss)
    {
        size_t n = 0;
        while (n < room && !d_pieces.empty()) {
            piece& first = d_pieces.front();
            if (first.lost)
                on_loss(n, std::exchange(first.lost, 0));
            const size_t count = std::min<uint64_t>(room - n, first.left);
            if (first.bytes.empty())
                std::fill_n(out + n, count, 0);
            else
                std::copy_n(&first.bytes[first.bytes.size() - first.left], count, out + n);
            n += count;
            first.left -= count;
            if (first.left == 0)
                d_pieces.pop_front();
        }
        return n;
    }

    bool empty() const { return d_pieces.empty(); }
    bool awaits_last() const { return d_next != 0; }
    uint64_t lost() const { return d_lost; } /* for any thread */

private:
    /* Only the header's short CRC vouches for the number of a damaged packet. */
    static constexpr uint32_t max_unchecked_step = 255;

    struct piece {
        uint64_t lost; /* packets to tell of at its first byte */
        uint64_t left;
        std::vector<uint8_t> bytes; /* none for zeros */
    };

    void lose(uint32_t packets, uint64_t bytes)
    {
        d_lost += packets;
        d_untold += packets;
        if (d_losses.zeros && bytes)
            append(bytes, {});
    }

    void append(uint64_t length, std::vector<uint8_t> bytes)
    {
        d_pieces.push_back({std::exchange(d_untold, 0), length, std::move(bytes)});
    }

    const stream_losses d_losses;
    std::deque<piece> d_pieces;
    uint32_t d_next = 0;       /* the sequence number that is due */
    size_t d_packet_bytes = 0; /* of the longest packet of this stream */
    uint64_t d_untold = 0;     /* lost packets that wait for a byte to carry their tag */
    std::atomic<uint64_t> d_lost{0};
};

} // namespace gr::stbc

#endif
