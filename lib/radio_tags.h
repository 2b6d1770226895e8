// The rx_freq, rx_rate and rx_time tags of radio sources, and rx_gap for those with no clock.
#pragma once

#include <gnuradio/logger.h>
#include <gnuradio/tags.h>

#include <cmath>
#include <utility>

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

// Says when the input's rate is not the plan's, once for each such rate.
class rate_watch
{
public:
    explicit rate_watch(double planned) : d_planned(planned) {}

    void check(const radio_tag& radio, gr::logger& logger)
    {
        constexpr double tolerance = 1e-3; // more than any crystal is out by
        const double rate = radio.sample_rate;
        if (std::abs(rate / d_planned - 1) > tolerance && std::exchange(d_said, rate) != rate)
            logger.warn("the input's rx_rate is {:.10g} S/s, but the plan is for {:.10g} S/s; "
                        "make the plan for the input's rate",
                        rate, d_planned);
    }

private:
    double d_planned, d_said = NAN;
};

} // namespace gr::dawc
