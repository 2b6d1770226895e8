#include <gnuradio/dawc/reconstructor.h>

#include "band_stream.h"
#include "dsp/channelizer.h"
#include "radio_tags.h"
#include "stream_io.h"

#include <gnuradio/io_signature.h>

#include <atomic>

namespace gr::dawc
{
namespace
{

using kind = band_record::kind;

// Input is read this far ahead in any case, so that the sampler's thread is never kept waiting.
constexpr std::int64_t read_ahead = 1 << 20;
// And this far while frames are undecided. The detector refuses a longer delay.
constexpr std::int64_t longest_wait = (1 << 27) + (1 << 22);

dsp::band_event parse_event(const pmt::pmt_t& entries, double sample_rate)
{
    const auto field = [&](const char* name, const pmt::pmt_t& fallback = pmt::from_long(0)) {
        return pmt::dict_ref(entries, pmt::mp(name), fallback);
    };
    static const std::map<std::string, dsp::action> actions{
        {"open", dsp::action::open}, {"move", dsp::action::move}, {"close", dsp::action::close}};
    const auto action = actions.find(pmt::write_string(field("action")));
    dsp::require(action != actions.end(), "a band event's action must be open, move or close");
    dsp::band_event event;
    event.what = action->second;
    event.track = pmt::to_long(field("track"));
    dsp::band_request& request = event.request;
    request.sample = pmt::to_long(field("sample"));
    request.bounds = {pmt::to_double(field("low")) / sample_rate,
                      pmt::to_double(field("high")) / sample_rate};
    request.probe_until = pmt::to_long(field("probe_until"));
    request.noise = pmt::to_double(field("noise"));
    request.snr_db = pmt::to_double(field("snr_db"));
    request.overload = pmt::to_bool(field("overload", pmt::PMT_F));
    request.onset = pmt::to_long(field("onset", field("sample")));
    return event;
}

class reconstructor_impl : public reconstructor
{
public:
    reconstructor_impl(const plan& plan, double center_frequency, bool narrow)
        : gr::block("reconstructor",
                    io_signature::makev(2, 2, {sizeof(gr_complex), sizeof(char)}),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_channelizer(plan, center_frequency, narrow), d_sample_rate(plan.sample_rate)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, 1 << 17);
        message_port_register_out(d_bands_port);
        message_port_register_out(d_map_port);
    }

    void set_center_frequency(double center_frequency) override
    {
        dsp::require(std::isfinite(center_frequency), "center_frequency must be finite");
        d_new_center = center_frequency;
    }

    // Either input lets the block go on, which a forecast cannot say; so it names one that has
    // items, or else one that may still get some.
    void forecast(int, gr_vector_int& required) override
    {
        required[0] = required[1] = 0;
        if (!d_writer.empty() || d_channelizer.can_step())
            return;
        const input_state wideband = peek_input(*this, 0), frames = peek_input(*this, 1);
        if ((wideband.available > 0 && wants_input()) || frames.available > 0)
            return;
        if (!frames.closed && !(wideband.drained() && !d_input_ended))
            required[1] = 1;
        else if (!wideband.closed && d_frames_ended)
            required[0] = 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        try {
            take_frames(static_cast<const char*>(in[1]), available[1]);
            if (wants_input())
                take_wideband(static_cast<const gr_complex*>(in[0]), available[0]);
            auto* items = static_cast<gr_complex*>(out[0]);
            int produced = d_writer.drain(*this, items, room, 0);
            // Several steps a call mean fewer calls downstream, where the blocks are Python.
            for (int steps = 0; steps < 4 && produced < room && d_channelizer.can_step(); ++steps) {
                step();
                produced = d_writer.drain(*this, items, room, produced);
            }
            return produced == 0 && d_channelizer.finished() ? WORK_DONE : produced;
        } catch (const std::exception& error) { // a thread that dies leaves the flowgraph hanging
            d_logger->error("{:s}", error.what());
            return WORK_DONE;
        }
    }

private:
    bool wants_input() const
    {
        return d_channelizer.waiting() < (d_channelizer.can_step() ? read_ahead : longest_wait);
    }

    void take_frames(const char* overloaded, int count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 1, 0, count, d_event_key);
        for (const tag_t& tag : tags)
            d_channelizer.add(parse_event(tag.value, d_sample_rate));
        for (int i = 0; i < count; ++i)
            d_channelizer.frame_decided(overloaded[i]);
        consume(1, count);
        if ((d_frames_ended = peek_input(*this, 1).drained()))
            d_channelizer.end_frames();
    }

    void take_wideband(const gr_complex* samples, int count)
    {
        const auto tune = [this](std::int64_t sample, double center, double rate, double time,
                                 double gap) {
            dsp::band_event event{dsp::action::tune, 0, {}, center, rate, time, gap};
            event.request.sample = sample;
            d_channelizer.add(event);
        };
        if (const double center = d_new_center.exchange(NAN); !std::isnan(center))
            tune(d_channelizer.received(), center, NAN, NAN, NAN);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (const tag_t& tag : tags)
            if (const radio_tag radio(tag); !radio.empty())
                tune(tag.offset, radio.center_frequency, radio.sample_rate, radio.unix_time,
                     radio.gap);
        d_channelizer.push(samples, count);
        consume(0, count);
        if ((d_input_ended = peek_input(*this, 0).drained()))
            d_channelizer.end_input();
    }

    void step()
    {
        d_channelizer.step();
        for (band_record& record : d_channelizer.records) {
            if (record.type != kind::samples && record.type != kind::clock)
                announce(record);
            d_writer.push(std::move(record));
        }
        d_channelizer.records.clear();
    }

    void announce(const band_record& record)
    {
        if (!pmt::is_null(message_subscribers(d_bands_port)))
            message_port_pub(d_bands_port, pmt::cons(tag_key(record.type), tag_value(record)));
        if (record.type == kind::tuning)
            d_center = record.center_frequency;
        if (record.type == kind::open)
            d_map[record.id] = {float(record.center_frequency - d_center),
                                float(record.high - record.low)};
        else if (record.type == kind::close)
            d_map.erase(record.id);
        else
            return;
        if (pmt::is_null(message_subscribers(d_map_port)))
            return;
        const pmt::pmt_t map = pmt::make_vector(d_map.size(), pmt::PMT_NIL);
        std::size_t index = 0;
        for (const auto& [id, entry] : d_map)
            pmt::vector_set(map, index++, pmt::init_f32vector(entry.size(), entry));
        message_port_pub(d_map_port, map);
    }

    const pmt::pmt_t d_bands_port = pmt::mp("bands"), d_map_port = pmt::mp("map");
    const pmt::pmt_t d_event_key = pmt::mp("band_event");
    dsp::channelizer d_channelizer;
    band_writer d_writer;
    double d_sample_rate, d_center = 0;
    std::atomic<double> d_new_center{NAN};
    std::map<std::int64_t, std::vector<float>> d_map;
    bool d_input_ended = false, d_frames_ended = false;
};

} // namespace

reconstructor::sptr reconstructor::make(const plan& plan, double center_frequency, bool narrow)
{
    return gnuradio::make_block_sptr<reconstructor_impl>(plan, center_frequency, narrow);
}

} // namespace gr::dawc
