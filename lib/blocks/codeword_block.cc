/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/codeword_block.h"

#include <cstring>

#include "blocks/input_end.h"

namespace gr::stbc
{

/* The scheduler offers every output the space of the fullest, and sizes buffers in bytes. This
 * many items keep a side output with large vectors from shortening every call. */
constexpr long side_buffer_items = 8192;

codeword_block::codeword_block(const layout& ports, const std::string& length_tag)
    : d_ports(ports), d_tag_map(ports, length_tag), d_pacer(ports.max_groups_per_call),
      d_in(ports.inputs.size()), d_out(ports.outputs.size()), d_in_buffers(d_in.size()),
      d_out_buffers(d_out.size())
{
    for (size_t p = 0; p < d_in.size(); p++)
        d_in[p].stage.resize(ports.inputs[p].per_group * ports.inputs[p].item_size);
    for (size_t p = 0; p < d_out.size(); p++) {
        d_out[p].stage.resize(ports.outputs[p].per_group * ports.outputs[p].item_size);
        if (ports.outputs[p].side)
            set_min_output_buffer(static_cast<int>(p), side_buffer_items);
    }
    set_relative_rate(ports.outputs[0].per_group, ports.inputs[0].per_group);
    set_tag_propagation_policy(TPP_DONT);
}

/* A restart or an unlock empties GNU Radio's buffers, so the rest of a staged group is gone. Were
 * its beginning kept, every later codeword would be out of step. */
bool codeword_block::start()
{
    for (input& in : d_in)
        in.staged = 0;
    for (output& out : d_out)
        out.staged = out.drained = 0;
    d_tag_map.finish_run(0); /* drops the tags of what was staged */
    d_cuts.clear();
    d_finished = false;
    d_scanned = d_position;
    return block::start();
}

bool codeword_block::lags(size_t p) const
{
    return d_in[p].staged < d_ports.needed(p, d_in[0].staged);
}

bool codeword_block::has_staged_output() const
{
    return std::any_of(d_out.begin(), d_out.end(),
                       [](const output& out) { return out.drained < out.staged; });
}

/* The scheduler ends a block that asks for more than a finished input holds. So nothing is asked
 * of such an input, and general_work() decides when the stream is over. */
void codeword_block::forecast(int, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), 0);
    if (d_finished || has_staged_output())
        return;
    const auto await = [&](size_t p) { required[p] = !input_ends(*this, p); };
    bool in_step = true;
    for (size_t p = 1; p < d_in.size(); p++) {
        if (lags(p)) {
            await(p);
            in_step = false;
        }
    }
    if (in_step)
        await(0);
}

int codeword_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    if (d_finished && !has_staged_output())
        return WORK_DONE;

    for (size_t p = 0; p < d_in.size(); p++) {
        input& in = d_in[p];
        in.next = static_cast<const char*>(input_items[p]);
        in.left = ninput_items[p];
        in.used = 0;
        in.ends = input_ends(*this, p, in.left);
    }
    for (size_t p = 0; p < d_out.size(); p++) {
        d_out[p].buffer = p < output_items.size() ? static_cast<char*>(output_items[p]) : nullptr;
        d_out[p].left = noutput_items;
        d_out[p].used = 0;
    }

    find_cuts();
    d_pacer.begin_call();
    do
        drain();
    while (!d_finished && !has_staged_output() && d_out[0].left && d_pacer.left() &&
           (run_direct() || run_staged()));
    d_pacer.end_call();

    for (size_t p = 0; p < d_in.size(); p++)
        consume(static_cast<int>(p), static_cast<int>(d_in[p].used));
    for (size_t p = 0; p < output_items.size(); p++)
        produce(static_cast<int>(p), static_cast<int>(d_out[p].used));
    return WORK_CALLED_PRODUCE;
}

/* Looks through the items of input 0 that are new in this call. */
void codeword_block::find_cuts()
{
    const uint64_t first = nitems_read(0);
    get_tags_in_range(d_found, 0, first + (d_scanned - d_position), first + d_in[0].left);
    for (const tag_t& tag : d_found)
        for (const uint64_t distance : d_tag_map.cuts(tag))
            d_cuts.insert(d_position + (tag.offset - first) + distance);
    d_scanned = d_position + d_in[0].left;
}

/* How many more items of input 0 the current packet has. */
uint64_t codeword_block::items_to_cut()
{
    const uint64_t group_start = d_position - d_in[0].staged;
    d_cuts.erase(d_cuts.begin(), d_cuts.upper_bound(group_start));
    return d_cuts.empty() ? UINT64_MAX : *d_cuts.begin() - d_position;
}

/* Moves past n items of input p, and notes their tags. */
void codeword_block::advance(size_t p, size_t n)
{
    input& in = d_in[p];
    const uint64_t first = nitems_read(p) + in.used;
    get_tags_in_range(d_found, p, first, first + n);
    for (tag_t& tag : d_found) {
        tag.offset = tag.offset - first + in.staged;
        d_tag_map.add(p, tag);
    }
    in.next += n * d_ports.inputs[p].item_size;
    in.left -= n;
    in.used += n;
    if (p == 0)
        d_position += n;
}

/* Ends a run of n items on input 0, whose output is the next to be written. */
void codeword_block::send_tags(uint64_t n)
{
    d_run_offset = nitems_written(0) + d_out[0].used;
    for (const tag_t& tag : d_tag_map.finish_run(n))
        for (size_t p = 0; p < d_out.size(); p++)
            if (!d_ports.outputs[p].side)
                add_item_tag(p, nitems_written(p) + d_out[p].used + tag.offset, tag.key, tag.value,
                             tag.srcid);
}

void codeword_block::tag_group(size_t group, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    add_item_tag(0, d_run_offset + group * d_ports.outputs[0].per_group, key, value, alias_pmt());
}

void codeword_block::drain()
{
    for (size_t p = 0; p < d_out.size(); p++) {
        output& out = d_out[p];
        const size_t n = std::min(out.staged - out.drained, out.left);
        const size_t size = d_ports.outputs[p].item_size;
        if (out.buffer)
            std::memcpy(out.buffer + out.used * size, out.stage.data() + out.drained * size,
                        n * size);
        out.drained += n;
        out.left -= n;
        out.used += n;
    }
}

/* Processes the whole groups that the buffers and the packet allow. False if there are none. */
bool codeword_block::run_direct()
{
    if (d_in[0].staged)
        return false;
    uint64_t groups = std::min(d_pacer.left(), items_to_cut() / d_ports.inputs[0].per_group);
    for (size_t p = 0; p < d_in.size(); p++)
        groups = std::min<uint64_t>(groups, d_in[p].left / d_ports.inputs[p].per_group);
    for (size_t p = 0; p < d_out.size(); p++)
        groups = std::min<uint64_t>(groups, d_out[p].left / d_ports.outputs[p].per_group);
    if (groups == 0)
        return false;

    for (size_t p = 0; p < d_in.size(); p++) {
        d_in_buffers[p] = d_in[p].next;
        advance(p, groups * d_ports.inputs[p].per_group);
    }
    send_tags(groups * d_ports.inputs[0].per_group);
    for (size_t p = 0; p < d_out.size(); p++) {
        output& out = d_out[p];
        const size_t n = groups * d_ports.outputs[p].per_group, size = d_ports.outputs[p].item_size;
        if (!out.buffer && out.stage.size() < n * size)
            out.stage.resize(n * size); /* an open port's items are dropped here */
        d_out_buffers[p] = out.buffer ? out.buffer + out.used * size : out.stage.data();
        out.left -= n;
        out.used += n;
    }
    d_pacer.spend(groups);
    process(groups * d_ports.codewords_per_group, d_in_buffers.data(), d_out_buffers.data());
    return true;
}

/* Stages up to n more items of input p. */
void codeword_block::stage(size_t p, size_t n)
{
    input& in = d_in[p];
    const size_t size = d_ports.inputs[p].item_size;
    n = std::min(n, in.left);
    std::memcpy(in.stage.data() + in.staged * size, in.next, n * size);
    advance(p, n);
    in.staged += n;
}

/* Adds to the staged group, and processes it if no more of it will come. False if it waits. */
bool codeword_block::run_staged()
{
    input& lead = d_in[0];
    const size_t per_group = d_ports.inputs[0].per_group;
    stage(0, std::min<uint64_t>(per_group - lead.staged, items_to_cut()));

    size_t n = lead.staged;
    bool closed = n == per_group || items_to_cut() == 0 || lead.exhausted();
    bool ended = lead.exhausted(), waiting = false;
    for (size_t p = 1; p < d_in.size(); p++) {
        stage(p, d_ports.needed(p, lead.staged) - d_in[p].staged);
        if (lags(p) && d_in[p].exhausted()) { /* the shortest input ends the stream */
            n = std::min(n, d_in[p].staged * per_group / d_ports.inputs[p].per_group);
            closed = ended = true;
        } else if (lags(p)) {
            waiting = true;
        }
    }
    if (!closed || waiting)
        return false;

    for (size_t p = 0; p < d_in.size(); p++) {
        std::vector<char>& items = d_in[p].stage;
        const size_t size = d_ports.needed(p, n) * d_ports.inputs[p].item_size;
        std::memset(items.data() + size, 0, items.size() - size);
        d_in_buffers[p] = items.data();
        d_in[p].staged = 0;
    }
    send_tags(n);
    for (size_t p = 0; p < d_out.size(); p++) {
        d_out_buffers[p] = d_out[p].stage.data();
        d_out[p].staged = d_ports.yield(p, n);
        d_out[p].drained = 0;
    }
    if (n)
        process(d_ports.codewords(n), d_in_buffers.data(), d_out_buffers.data());
    d_pacer.spend(1);
    d_finished = ended;
    return true;
}

} // namespace gr::stbc
