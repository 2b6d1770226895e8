// The block around the engine of a sampler or an lpf_decimator, as both end in the p channels.
#pragma once

#include "dsp/front_end/front_end.h"
#include "dsp/reconstructor/channelizer.h"
#include "radio_tags.h"
#include "stream_io.h"

#include <gnuradio/io_signature.h>

#include <deque>
#include <utility>

namespace gr::dawc
{

template <typename Interface, typename Engine>
class decimating_block : public draining_block<Interface>
{
public:
    decimating_block(const char* name, const plan& plan, int input_width)
        : gr::block(name,
                    io_signature::make(1, 1, input_width * sizeof(gr_complex)),
                    io_signature::make(1, 1, plan.p * sizeof(gr_complex))),
          d_plan(dsp::without_matrix(plan)), d_engine(plan)
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->set_min_output_buffer(
            0, whole_pages(std::max(2 * plan.frame, (1 << 21) / d_plan.decimation)));
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_queue.empty() && !peek_input(*this, 0).closed;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_queue.empty() && available[0] > 0) {
            const int count = std::min(available[0], most_at_once);
            take_tags(count);
            d_engine.push(static_cast<const gr_complex*>(in[0]), count, d_queue.values);
            this->consume(0, count);
        } else if (d_queue.empty() && peek_input(*this, 0).drained()) {
            d_engine.flush(d_queue.values);
            if (d_queue.empty())
                return gr::block::WORK_DONE;
        }
        const int produced = d_queue.drain(out[0], room, d_plan.p);
        const std::uint64_t end = this->nitems_written(0) + produced;
        for (; !d_tags.empty() && d_tags.front().offset < end; d_tags.pop_front())
            this->add_item_tag(0, d_tags.front());
        return produced;
    }

private:
    static constexpr int most_at_once = 1 << 19; // so that the detector need not wait for more

    void restart() override
    {
        d_engine.restart();
        d_queue = {};
        d_tags.clear();
        d_clock = NAN;
    }

    // Tags move to the output that holds their sample. A change of frequency or rate, or a gap in
    // time, also gets a `retune` tag with the exact input sample, for the detector.
    void take_tags(int count)
    {
        std::vector<tag_t> tags;
        this->get_tags_in_window(tags, 0, 0, count);
        std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
        const auto update = [](double& known, double now) {
            return !std::isnan(now) && std::exchange(known, now) != now;
        };
        for (tag_t tag : tags) {
            const radio_tag radio(tag);
            d_rate_watch.check(radio, *this->d_logger);
            const std::uint64_t sample = std::exchange(tag.offset, tag.offset / d_plan.decimation);
            d_tags.push_back(tag);
            d_clock += (sample - std::exchange(d_clock_sample, sample)) /
                       (std::isnan(d_rate) ? d_plan.sample_rate : d_rate);
            const bool gap =
                radio.gap > 0 || std::abs(radio.unix_time - d_clock) > dsp::clock_tolerance_seconds;
            update(d_clock, radio.unix_time);
            if ((update(d_frequency, radio.center_frequency) || update(d_rate, radio.sample_rate) ||
                 gap) &&
                sample > 0) {
                tag.key = pmt::mp("retune");
                tag.value = pmt::from_uint64(sample);
                d_tags.push_back(tag);
            }
        }
    }

    plan d_plan;
    Engine d_engine;
    rate_watch d_rate_watch{d_plan.sample_rate};
    output_queue d_queue;
    std::deque<tag_t> d_tags;
    double d_frequency = NAN, d_rate = NAN;
    double d_clock = NAN; // Unix time at d_clock_sample
    std::uint64_t d_clock_sample = 0;
};

} // namespace gr::dawc
