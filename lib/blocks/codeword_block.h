/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The scheduler's side of every block that works on whole codewords. */
#ifndef STBC_BLOCKS_CODEWORD_BLOCK_H
#define STBC_BLOCKS_CODEWORD_BLOCK_H

#include <gnuradio/block.h>

#include <algorithm>
#include <array>
#include <set>

#include "blocks/pacer.h"
#include "blocks/tag_map.h"

namespace gr::stbc
{

/* Whole groups of codewords go straight from buffer to buffer. A group that is split between
 * calls, or cut short by the end of a packet or stream, goes through a stage that holds one group.
 * So the block asks for no output multiple, works at any chunk size, and strands no tail. */
class codeword_block : virtual public gr::block
{
public:
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) final;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;

protected:
    codeword_block(const layout& ports, const std::string& length_tag);

    /* Turns n codewords of the inputs into n of the outputs. Every port has a buffer here, even a
     * side output that is left open. */
    virtual void process(size_t n, const void* const* in, void* const* out) = 0;

    /* Within process(): tags the first item that one of its groups gives on output 0. */
    void tag_group(size_t group, const pmt::pmt_t& key, const pmt::pmt_t& value);

    /* The first n of the buffers, as streams of samples. */
    template <class Sample, class Void> static auto streams(Void* const* buffers, size_t n)
    {
        std::array<Sample*, std::max(STBC_MAX_TX, STBC_MAX_RX)> result{};
        for (size_t i = 0; i < n; i++)
            result[i] = static_cast<Sample*>(buffers[i]);
        return result;
    }

private:
    struct input {
        const char* next = nullptr; /* in the scheduler's buffer, */
        size_t left = 0, used = 0;  /* with the items after and before it in this call */
        bool ends = false;          /* nothing will follow what is left */
        std::vector<char> stage;
        size_t staged = 0;

        bool exhausted() const { return ends && left == 0; }
    };

    struct output {
        char* buffer = nullptr; /* the scheduler's, or null if the port is open */
        size_t left = 0, used = 0;
        std::vector<char> stage;
        size_t staged = 0, drained = 0;
    };

    void find_cuts();
    uint64_t items_to_cut();
    bool lags(size_t p) const;
    bool has_staged_output() const;
    void advance(size_t p, size_t n);
    void send_tags(uint64_t n);
    void drain();
    bool run_direct();
    void stage(size_t p, size_t n);
    bool run_staged();

    const layout d_ports;
    tag_map d_tag_map;
    pacer d_pacer;
    std::vector<input> d_in;
    std::vector<output> d_out;
    std::vector<const void*> d_in_buffers; /* the arguments of process() */
    std::vector<void*> d_out_buffers;
    std::vector<tag_t> d_found;
    uint64_t d_run_offset = 0; /* on output 0, of what process() writes */

    /* These count items of input 0 since construction; the scheduler's count restarts. */
    uint64_t d_position = 0, d_scanned = 0;
    std::set<uint64_t> d_cuts;

    bool d_finished = false; /* the stream has ended, and only staged output is left */
};

} // namespace gr::stbc

#endif
