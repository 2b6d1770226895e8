// The rx_freq, rx_rate and rx_time tags of radio sources, and rx_gap for those with no clock.
#pragma once

#include <gnuradio/tags.h>

#include <cmath>

namespace gr::dawc
{

// NaN stands for what the tag does not say.
struct radio_tag {
    double center_frequency = NAN, sample_rate = NAN, unix_time = NAN, gap = NAN;

    explicit radio_tag(const gr::tag_t& tag)
    {
        static const pmt::pmt_t frequency_key = pmt::mp("rx_freq"), rate_key = pmt::mp("rx_rate"),
                                time_key = pmt::mp("rx_time"), gap_key = pmt::mp("rx_gap");
        const pmt::pmt_t& value = tag.value;
        if (pmt::eq(tag.key, frequency_key))
            center_frequency = number(value);
        else if (pmt::eq(tag.key, rate_key) && number(value) > 0)
            sample_rate = number(value);
        else if (pmt::eq(tag.key, time_key) && pmt::is_tuple(value) && pmt::length(value) == 2)
            unix_time = number(pmt::tuple_ref(value, 0)) + number(pmt::tuple_ref(value, 1));
        else if (pmt::eq(tag.key, gap_key))
            gap = number(value);
    }

    bool empty() const
    {
        return std::isnan(center_frequency) && std::isnan(sample_rate) && std::isnan(unix_time) &&
               std::isnan(gap);
    }

private:
    static double number(const pmt::pmt_t& value)
    {
        if (pmt::is_uint64(value))
            return pmt::to_uint64(value);
        const bool numeric = pmt::is_real(value) || pmt::is_integer(value);
        return numeric && std::isfinite(pmt::to_double(value)) ? pmt::to_double(value) : NAN;
    }
};

} // namespace gr::dawc
