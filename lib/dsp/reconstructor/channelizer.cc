#include "channelizer.h"

#include <algorithm>
#include <utility>

namespace gr::dawc::dsp
{

constexpr double longest_step_seconds = 0.005, longest_step_samples = 1 << 17;
// Up to this rate the cutter takes all of the span in a few hundredths of a core, and hears better
// for it than behind any gate.
constexpr double whole_span_rate = 3.2e6;
// The detector's tracks count up from 0, and the gate's down.
constexpr int64_t whole_span_track = -1, gate_track = -2;

channelizer::channelizer(
    const plan& plan, double center_frequency, bool narrow, bool keep_first_probe, bool rescue)
    : d_spectra(block_size(plan.checked()), rescue && plan.sample_rate > whole_span_rate),
      d_context{d_spectra, plan.frame_samples(), narrow, keep_first_probe,
                [this](band_record record) { send(std::move(record)); }},
      d_rescues_whole_span(rescue && plan.sample_rate <= whole_span_rate)
{
    if (rescue && !d_rescues_whole_span)
        d_gate.emplace(d_spectra.block(), false);
    // Every step sends records for every band, so at high rates one takes several blocks.
    const double longest = std::min(longest_step_seconds * plan.sample_rate, longest_step_samples);
    d_step = d_spectra.hop() * std::max(1, int(longest / d_spectra.hop()));
    require(std::isfinite(center_frequency), "center_frequency must be finite");
    band_record tuning;
    tuning.type = band_record::kind::tuning;
    tuning.block = d_spectra.block();
    tuning.center_frequency = center_frequency;
    tuning.sample_rate = plan.sample_rate;
    d_tunings.add(tuning);
    announce_tuning();
}

void channelizer::announce_tuning()
{
    band_event first;
    first.what = action::tune;
    add(first);
    if (d_rescues_whole_span)
        open_whole_span(true);
}

void channelizer::resume()
{
    d_origin = d_time = d_clock = received();
    d_spectra.resume();
    d_context.input_end = never;
    d_events.clear();
    d_silent.clear();
    d_bands.clear();
    d_floors.clear();
    restart_gate();
    d_frames.clear();
    d_frames_counted = 0;
    d_input_ended = d_frames_ended = d_finished = false;
    announce_tuning();
}

void channelizer::add(band_event event)
{
    for (int64_t* sample :
         {&event.request.sample, &event.request.onset, &event.request.probe_until})
        *sample += d_origin;
    const interval bounds = event.request.bounds;
    require(bounds.low <= bounds.high && bounds.low > -256 && bounds.high < 256,
            "a band event's low and high are out of range");
    const std::pair key(std::max(event.request.sample, d_time), event.what);
    const auto same = d_events.find(key);
    if (event.what == action::tune && same != d_events.end()) { // one change, in several tags
        for (auto field : {&band_event::center_frequency, &band_event::sample_rate,
                           &band_event::unix_time, &band_event::gap})
            if (!std::isnan(event.*field))
                same->second.*field = event.*field;
        return;
    }
    d_events.emplace(key, event)->second.request.sample = key.first;
}

void channelizer::listen_everywhere()
{
    band_record tuning = d_tunings.latest();
    tuning.everywhere = true;
    d_tunings.add(tuning);
    restart_gate();
    if (!d_gate && !d_rescues_whole_span)
        open_whole_span(false);
    end_frames();
}

void channelizer::restart_gate()
{
    if (d_gate)
        d_gate.emplace(d_spectra.block(), is_alone());
}

void channelizer::open_whole_span(bool rescued)
{
    band_event whole;
    whole.track = whole_span_track;
    whole.request.bounds = {-0.5, 0.5};
    whole.request.overload = true;
    whole.request.rescued = rescued;
    add(whole);
}

bool channelizer::can_step() const
{
    const int64_t end = step_end();
    const int64_t decided = frame_start(d_frames_counted + d_frames.size());
    // The last block waits for the last frames, which count towards its totals.
    const bool has_input = received() >= end + d_spectra.block() / 8;
    return !d_finished && (has_input || d_input_ended) &&
           (d_frames_ended || (has_input && decided >= end));
}

void channelizer::step()
{
    const int64_t end = std::min(step_end(), received());
    if (d_input_ended)
        d_context.input_end = received();
    const auto due = [&](const band_event& event) {
        return event.request.sample < end ||
               (event.request.sample == d_origin && event.what == action::tune);
    };
    while (!d_events.empty() && due(d_events.begin()->second)) {
        close_silent(d_events.begin()->second.request.sample);
        apply(d_events.extract(d_events.begin()).mapped());
    }
    close_silent(end);
    if (d_gate)
        follow_gate({d_time, end});
    d_time = end;
    for (; !d_frames.empty() && frame_start(d_frames_counted) < end; ++d_frames_counted) {
        d_overloaded += d_frames.front();
        d_frames.pop_front();
    }

    d_finished = d_input_ended && end == received();
    if (d_finished) {
        for (const auto& [key, event] : d_events) // closes at or past the end still bring an SNR
            if (event.what == action::close)
                apply(event);
        for (auto& [track, band] : d_bands)
            band.close(end, band.latest_request().snr_db);
        d_bands.clear();
        return send_clock(band_record::kind::end, end);
    }
    // The clock waits, so that the gate can open a channel before what it finds.
    int64_t sent = d_gate ? std::max(d_clock, end - gate::lead_hops * d_spectra.hop()) : end;
    for (auto& [track, band] : d_bands) {
        band.advance(end);
        sent = std::min(sent, band.sent_until());
    }
    d_spectra.release_before(sent);
    d_tunings.release_before(sent);
    send_clock(band_record::kind::clock, sent);
}

void channelizer::close_silent(int64_t t)
{
    for (auto each = d_bands.begin(); each != d_bands.end();) {
        const auto silent = each->second.silent_by(t);
        if (silent) {
            tell_gate(each->second, *silent);
            each->second.close(*silent, each->second.latest_request().snr_db);
            d_silent.insert(each->first);
        }
        each = silent ? d_bands.erase(each) : std::next(each);
    }
}

void channelizer::tell_gate(const open_band& band, int64_t until)
{
    if (d_gate && !band.latest_request().rescued)
        d_gate->listened(band.passband(), ceil_div(band.latest_request().sample, d_spectra.hop()),
                         until / d_spectra.hop() - 1);
}

void channelizer::follow_gate(stretch time)
{
    const int64_t hop = d_spectra.hop(), last = ceil_div(time.end, hop) - 1;
    bool is_overloaded = false; // there is then nothing to rescue, and no spectrum need be taken
    for (const auto& [track, band] : d_bands) {
        tell_gate(band, step_end());
        is_overloaded |= track >= 0 && band.latest_request().sample <= time.start &&
                         band.passband().width() >= d_spectra.block();
    }
    for (int64_t index = ceil_div(time.start, hop); index <= last && !is_overloaded; ++index)
        d_gate->look(d_spectra, index);
    if (std::vector<float> floor = d_gate->take_floor(); !floor.empty())
        d_floors.emplace_back(time.start, std::move(floor));
    const auto& wanted = d_gate->channels(time.start / hop, is_overloaded);
    for (auto each = d_bands.begin(); each != d_bands.end() && each->first <= gate_track;) {
        const bool closes = !wanted.count(gate_track - each->first);
        if (closes)
            each->second.close(time.end, 0);
        each = closes ? d_bands.erase(each) : std::next(each);
    }
    band_request request;
    request.rescued = true;
    for (const auto& [number, wish] : wanted) {
        request.sample = request.onset =
            std::max({wish.from * hop, d_clock, d_tunings.latest().sample});
        request.bounds = wish.bins;
        request.overload = wish.bins.width() == d_spectra.block();
        if (!d_bands.count(gate_track - number))
            d_bands.try_emplace(gate_track - number, d_next_id++, request, d_context);
    }
}

void channelizer::apply(band_event event)
{
    if (event.what == action::tune)
        return tune(event);
    band_request& request = event.request;
    request.track = event.track;
    request.bounds.low *= d_spectra.block();
    request.bounds.high *= d_spectra.block();
    const auto found = d_bands.find(event.track);
    const bool resumes = d_silent.erase(event.track) && event.what == action::move;
    const bool opens = found == d_bands.end() && (event.what == action::open || resumes);
    const bool closes = found != d_bands.end() && event.what == action::close;
    if (found == d_bands.end()) {
        if (opens)
            d_bands.try_emplace(event.track, d_next_id++, request, d_context);
    } else if (closes) {
        tell_gate(found->second, request.sample);
        found->second.close(std::min(request.sample, received()), request.snr_db);
        d_bands.erase(found);
    } else {
        found->second.move(request);
    }
}

void channelizer::tune(const band_event& event)
{
    const int64_t t = event.request.sample;
    band_record tuning = d_tunings.latest();
    const double elapsed = (t - tuning.sample) / tuning.sample_rate;
    const double running_clock = tuning.unix_time + elapsed;
    const auto update = [](double& known, double now) {
        return !std::isnan(now) && std::exchange(known, now) != now;
    };
    tuning.sample = t;
    tuning.time += elapsed;
    tuning.unix_time = running_clock + (event.gap > 0 ? event.gap : 0);
    const bool dated = update(tuning.unix_time, event.unix_time);
    const bool gap =
        event.gap > 0 || std::abs(tuning.unix_time - running_clock) > clock_tolerance_seconds;
    const bool retuned = update(tuning.center_frequency, event.center_frequency);
    const bool broken = update(tuning.sample_rate, event.sample_rate) || retuned || gap;
    if (!broken && !dated && t > d_origin)
        return;

    // A band has one centre and one clock, so one that the detector still holds goes on as a new
    // band.
    std::map<int64_t, band_request> continued;
    if (broken) {
        for (auto& [track, band] : d_bands) {
            band.close(t, band.latest_request().snr_db);
            if (track <= gate_track)
                continue;
            band_request& request = continued[track] = band.latest_request();
            request.sample = request.onset = t;
        }
        d_bands.clear();
        restart_gate();
    }
    d_tunings.add(tuning);
    records.push_back(tuning);
    for (const auto& [track, request] : continued)
        d_bands.try_emplace(track, d_next_id++, request, d_context);
}

void channelizer::send(band_record record)
{
    record.rescued &= !is_alone(); // there is no converter to have missed it
    d_tunings.date(record);
    records.push_back(std::move(record));
}

void channelizer::send_clock(band_record::kind type, int64_t t)
{
    band_record record;
    record.type = type;
    record.sample = d_clock = t;
    record.channel_samples = is_alone() ? t : std::ceil(d_context.meter.total());
    record.overloaded_frames = d_overloaded;
    for (; !d_floors.empty() && d_floors.front().first < d_time; d_floors.pop_front())
        std::tie(record.floor_sample, record.noise_floor) = std::move(d_floors.front());
    if (d_gate && !is_alone())
        d_gate->cap(record.noise_floor);
    for (float& level : record.noise_floor)
        level /= d_tunings.at(record.floor_sample).sample_rate;
    send(std::move(record));
}

} // namespace gr::dawc::dsp
