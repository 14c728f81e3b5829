/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The value of tx_time and rx_time tags. */
#ifndef STBC_BLOCKS_DEVICE_TIME_H
#define STBC_BLOCKS_DEVICE_TIME_H

#include <pmt/pmt.h>

#include <cmath>
#include <optional>

namespace gr::stbc
{

/* In two parts, since a double cannot resolve a sample at today's Unix time. */
struct device_time {
    uint64_t seconds;
    double fraction;

    /* From (whole seconds, fraction) as a tuple or a pair, or from seconds as one number. */
    static std::optional<device_time> from_pmt(const pmt::pmt_t& value)
    {
        if (pmt::is_tuple(value) && pmt::length(value) == 2)
            return from_parts(pmt::tuple_ref(value, 0), pmt::tuple_ref(value, 1));
        if (pmt::is_pair(value))
            return from_parts(pmt::car(value), pmt::cdr(value));
        return pmt::is_real(value) ? from_parts(pmt::from_long(0), value)
                                   : from_parts(value, pmt::from_long(0));
    }

    pmt::pmt_t to_pmt() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }

    /* None if the sum is negative, or too large to be a time. */
    std::optional<device_time> plus(double interval) const
    {
        const double sum = fraction + interval, whole = std::floor(sum);
        const double total = static_cast<double>(seconds) + whole;
        if (!(total >= 0 && total < 0x1p53))
            return std::nullopt;
        return device_time{static_cast<uint64_t>(total), sum - whole};
    }

    double since(const device_time& other) const
    {
        return static_cast<double>(seconds) - static_cast<double>(other.seconds) +
               (fraction - other.fraction);
    }

private:
    static std::optional<device_time> from_parts(const pmt::pmt_t& whole, const pmt::pmt_t& rest)
    {
        if (!pmt::is_uint64(whole) && !(pmt::is_integer(whole) && pmt::to_long(whole) >= 0))
            return std::nullopt;
        if (!pmt::is_real(rest) && !pmt::is_integer(rest))
            return std::nullopt;
        return device_time{pmt::to_uint64(whole), 0}.plus(pmt::to_double(rest));
    }
};

} // namespace gr::stbc

#endif
