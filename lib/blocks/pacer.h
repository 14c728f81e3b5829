/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How much one call of a block may do. The scheduler can stop a block only between calls. */
#ifndef STBC_BLOCKS_PACER_H
#define STBC_BLOCKS_PACER_H

#include <algorithm>
#include <chrono>
#include <cstdint>

namespace gr::stbc
{

/* The allowance starts at one group of codewords and follows the measured speed. The ceiling
 * covers the one call in which easy input turns hard. */
class pacer
{
public:
    explicit pacer(uint64_t ceiling) : d_ceiling(ceiling) {}

    void begin_call()
    {
        d_done = 0;
        d_start = clock::now();
    }

    uint64_t left() const { return d_allowance - d_done; }
    void spend(uint64_t groups) { d_done += groups; }

    void end_call()
    {
        const double load = std::chrono::duration<double>(clock::now() - d_start) / call_time;
        if (load > 1 && d_done)
            d_allowance = std::max<uint64_t>(1, static_cast<uint64_t>(double(d_done) / load));
        else if (load < 0.5 && !left())
            d_allowance = std::min(d_ceiling, 2 * d_allowance);
    }

private:
    using clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds call_time{50};

    const uint64_t d_ceiling;
    uint64_t d_allowance = 1, d_done = 0;
    clock::time_point d_start;
};

} // namespace gr::stbc

#endif
