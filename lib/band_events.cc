#include "band_events.h"

#include "stream_io.h"

#include <array>

namespace gr::dawc
{
namespace
{

using pmt::pmt_t;

// Interned once, as that takes a lock.
struct names {
    const pmt_t event = pmt::mp("band_event"), floor = pmt::mp("noise_floor");
    const pmt_t action = pmt::mp("action"), track = pmt::mp("track"), sample = pmt::mp("sample"),
                low = pmt::mp("low"), high = pmt::mp("high"), probe_until = pmt::mp("probe_until"),
                noise = pmt::mp("noise"), snr_db = pmt::mp("snr_db"),
                overload = pmt::mp("overload"), onset = pmt::mp("onset"),
                patience = pmt::mp("patience");
    const std::array<pmt_t, 3> actions{pmt::mp("open"), pmt::mp("move"), pmt::mp("close")};
};

const names& keys()
{
    static const names all;
    return all;
}

pmt_t to_pmt(const dsp::channel_event& event)
{
    const names& key = keys();
    pmt_t entries = pmt::make_dict();
    for (const auto& [name, value] : {std::pair(key.action, key.actions[int(event.action)]),
                                      {key.track, pmt::from_long(event.track)},
                                      {key.sample, pmt::from_long(event.sample)},
                                      {key.low, pmt::from_double(event.bounds.low)},
                                      {key.high, pmt::from_double(event.bounds.high)},
                                      {key.probe_until, pmt::from_long(event.probe_until)},
                                      {key.noise, pmt::from_double(event.noise)},
                                      {key.snr_db, pmt::from_double(event.snr_db)},
                                      {key.overload, pmt::from_bool(event.overload)},
                                      {key.onset, pmt::from_long(event.onset)},
                                      {key.patience, pmt::from_long(event.patience)}})
        entries = pmt::acons(name, value, entries);
    return entries;
}

dsp::band_event parse_event(const pmt_t& entries, double sample_rate)
{
    const names& key = keys();
    const auto field = [&](const pmt_t& name) {
        const pmt_t value = pmt::dict_ref(entries, name, pmt::PMT_NIL);
        if (pmt::is_null(value))
            throw std::invalid_argument("a band event has no " + pmt::symbol_to_string(name));
        return value;
    };
    const auto action = std::find(key.actions.begin(), key.actions.end(), field(key.action));
    dsp::require(action != key.actions.end(), "a band event's action must be open, move or close");
    dsp::band_event event;
    event.what = std::array{dsp::action::open, dsp::action::move,
                            dsp::action::close}[action - key.actions.begin()];
    event.track = pmt::to_long(field(key.track));
    dsp::band_request& request = event.request;
    request.sample = pmt::to_long(field(key.sample));
    if (event.what != dsp::action::close)
        request.bounds = {pmt::to_double(field(key.low)) / sample_rate,
                          pmt::to_double(field(key.high)) / sample_rate};
    request.probe_until = pmt::to_long(field(key.probe_until));
    request.noise = pmt::to_double(field(key.noise));
    request.snr_db = pmt::to_double(field(key.snr_db));
    request.overload = pmt::to_bool(field(key.overload));
    request.onset = pmt::to_long(field(key.onset));
    request.patience = pmt::to_long(field(key.patience));
    return event;
}

} // namespace

int write_frames(gr::block& block,
                 std::deque<dsp::decided_frame>& frames,
                 std::uint8_t* out,
                 int room)
{
    go_on_without_output(block);
    int written = 0;
    for (; written < room && !frames.empty(); ++written, frames.pop_front()) {
        const dsp::decided_frame& frame = frames.front();
        const auto tag = [&](const pmt_t& key, const pmt_t& value) {
            tag_t made;
            made.offset = block.nitems_written(0) + written;
            made.key = key;
            made.value = value;
            block.detail()->add_item_tag(0, made);
        };
        out[written] = frame.overloaded;
        for (const dsp::channel_event& event : frame.events)
            tag(keys().event, to_pmt(event));
        if (!frame.floor.empty())
            tag(keys().floor, pmt::init_f32vector(frame.floor.size(), frame.floor));
    }
    return written;
}

void read_frame_tag(const gr::tag_t& tag, const plan& plan, dsp::channelizer& channels)
{
    if (tag.key == keys().event)
        channels.add(parse_event(tag.value, plan.sample_rate));
    else if (tag.key == keys().floor)
        channels.add_floor(tag.offset * plan.frame_samples(), pmt::f32vector_elements(tag.value));
}

} // namespace gr::dawc
