/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/tag_map.h"

#include <algorithm>
#include <map>

namespace gr::stbc
{

tag_map::tag_map(layout ports, const std::string& length_tag)
    : d_ports(std::move(ports)),
      d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag)),
      d_end_key(d_ports.pads ? pmt::intern("tx_eob") : nullptr), d_tags(d_ports.inputs.size())
{
}

uint64_t tag_map::packet_length(const tag_t& tag) const
{
    if (tag.key != d_length_key)
        return 0;
    if (pmt::is_uint64(tag.value))
        return pmt::to_uint64(tag.value);
    return pmt::is_integer(tag.value) ? std::max(pmt::to_long(tag.value), 0L) : 0;
}

bool tag_map::ends_burst(const tag_t& tag) const
{
    return tag.key == d_end_key && pmt::is_true(tag.value);
}

std::vector<uint64_t> tag_map::cuts(const tag_t& tag) const
{
    if (const uint64_t length = packet_length(tag))
        return {0, length};
    if (ends_burst(tag))
        return {1};
    return {};
}

void tag_map::add(size_t input, const tag_t& tag) { d_tags[input].push_back(tag); }

std::vector<tag_t> tag_map::finish_run(uint64_t n)
{
    std::vector<tag_t> result;
    std::multimap<uint64_t, tag_t> seen; /* on earlier inputs, by output offset */
    for (size_t p = 0; p < d_tags.size(); p++) {
        const size_t first = result.size();
        const uint64_t n_items = d_ports.needed(p, n), per_group = d_ports.inputs[p].per_group;
        for (tag_t& tag : d_tags[p]) {
            if (tag.offset >= n_items)
                continue; /* another input ended before this item */
            if (ends_burst(tag) && tag.offset + 1 == n_items)
                tag.offset = d_ports.yield(0, n) - 1;
            else
                tag.offset = tag.offset * d_ports.outputs[0].per_group / per_group;
            if (const uint64_t length = packet_length(tag)) {
                const uint64_t n_lead = scale_up(length, d_ports.inputs[0].per_group, per_group);
                tag.value = pmt::from_long(static_cast<long>(d_ports.yield(0, n_lead)));
            }
            const auto [begin, end] = seen.equal_range(tag.offset);
            if (std::none_of(begin, end, [&](const auto& other) {
                    return other.second.key == tag.key && pmt::equal(other.second.value, tag.value);
                }))
                result.push_back(tag);
        }
        d_tags[p].clear();
        for (size_t i = first; i < result.size(); i++)
            seen.emplace(result[i].offset, result[i]);
    }
    return result;
}

} // namespace gr::stbc
