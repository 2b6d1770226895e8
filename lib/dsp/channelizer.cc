#include "channelizer.h"

namespace gr::dawc::dsp
{

constexpr double longest_step_seconds = 0.005, longest_step_samples = 1 << 17;

channelizer::channelizer(const plan& plan, double center_frequency, bool narrow)
    : d_spectra(block_size(plan.checked())),
      d_context{d_spectra, plan.frame_samples(), narrow,
                [this](band_record record) { send(std::move(record)); }}
{
    // Every step sends records for every band, so at high rates one takes several blocks.
    const double longest = std::min(longest_step_seconds * plan.sample_rate, longest_step_samples);
    d_step = d_spectra.hop() * std::max(1, int(longest / d_spectra.hop()));
    require(std::isfinite(center_frequency), "center_frequency must be finite");
    d_tuning.type = band_record::kind::tuning;
    d_tuning.block = d_spectra.block();
    d_tuning.center_frequency = center_frequency;
    d_tuning.sample_rate = plan.sample_rate;
    band_event first;
    first.what = action::tune;
    add(first);
}

void channelizer::add(const band_event& event)
{
    const interval bounds = event.request.bounds;
    require(bounds.low <= bounds.high && bounds.low > -256 && bounds.high < 256,
            "a band event's low and high are out of range");
    const std::pair key(std::max(event.request.sample, d_time), event.what);
    const auto same = d_events.find(key);
    if (event.what == action::tune && same != d_events.end()) { // one change, in several tags
        for (auto field :
             {&band_event::center_frequency, &band_event::sample_rate, &band_event::unix_time})
            if (!std::isnan(event.*field))
                same->second.*field = event.*field;
        return;
    }
    d_events.emplace(key, event)->second.request.sample = key.first;
}

bool channelizer::can_step() const
{
    const int64_t end = d_time + d_step;
    const int64_t decided = (d_frames_counted + d_frames.size()) * d_context.frame_samples;
    // The last block waits for the last frames, which count towards its totals.
    const bool has_input = received() >= end + d_spectra.block() / 8;
    return !d_finished && (has_input || d_input_ended) &&
           (d_frames_ended || (has_input && decided >= end));
}

void channelizer::step()
{
    const int64_t end = std::min(d_time + d_step, received());
    if (d_input_ended)
        d_context.input_end = received();
    const auto due = [&](const band_event& event) {
        return event.request.sample < end ||
               (event.request.sample == 0 && event.what == action::tune);
    };
    while (!d_events.empty() && due(d_events.begin()->second))
        apply(d_events.extract(d_events.begin()).mapped());
    d_time = end;
    for (; !d_frames.empty() && d_frames_counted * d_context.frame_samples < end;
         ++d_frames_counted) {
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
    int64_t sent = end;
    for (auto& [track, band] : d_bands) {
        band.advance(end);
        sent = std::min(sent, band.sent_until());
    }
    d_spectra.release_before(sent);
    send_clock(band_record::kind::clock, sent);
}

void channelizer::apply(band_event event)
{
    if (event.what == action::tune)
        return tune(event);
    band_request& request = event.request;
    request.bounds.low *= d_spectra.block();
    request.bounds.high *= d_spectra.block();
    const auto found = d_bands.find(event.track);
    if (found == d_bands.end()) {
        if (event.what == action::open)
            d_bands.try_emplace(event.track, d_next_id++, request, d_context);
    } else if (event.what == action::close) {
        found->second.close(std::min(request.sample, received()), request.snr_db);
        d_bands.erase(found);
    } else {
        found->second.move(request);
    }
}

void channelizer::tune(const band_event& event)
{
    const int64_t t = event.request.sample;
    const auto changed = [](double now, double before) {
        return !std::isnan(now) && now != before;
    };
    const bool moved = changed(event.center_frequency, d_tuning.center_frequency) ||
                       changed(event.sample_rate, d_tuning.sample_rate);
    if (!moved && t > 0 && std::isnan(event.unix_time))
        return;

    // A band has one centre, so one that the detector still holds goes on as a new band.
    std::map<int64_t, band_request> continued;
    if (moved) {
        for (auto& [track, band] : d_bands) {
            band.close(t, band.latest_request().snr_db);
            band_request& request = continued[track] = band.latest_request();
            request.sample = request.onset = t;
        }
        d_bands.clear();
    }
    const double elapsed = (t - d_tuning.sample) / d_tuning.sample_rate;
    d_tuning.sample = t;
    d_tuning.time += elapsed;
    d_tuning.unix_time =
        std::isnan(event.unix_time) ? d_tuning.unix_time + elapsed : event.unix_time;
    if (!std::isnan(event.center_frequency))
        d_tuning.center_frequency = event.center_frequency;
    if (!std::isnan(event.sample_rate))
        d_tuning.sample_rate = event.sample_rate;
    records.push_back(d_tuning);
    for (const auto& [track, request] : continued)
        d_bands.try_emplace(track, d_next_id++, request, d_context);
}

// Adds seconds and hertz to a record that is in samples and bins.
void channelizer::send(band_record record)
{
    const double elapsed = (record.sample - d_tuning.sample) / d_tuning.sample_rate;
    record.time = d_tuning.time + elapsed;
    if (record.type == band_record::kind::open) {
        const double bin_width = d_tuning.sample_rate / record.block;
        record.unix_time = d_tuning.unix_time + elapsed;
        record.noise_density /= d_tuning.sample_rate;
        record.lost /= d_tuning.sample_rate;
        record.bin = centred(record.bin, record.block);
        record.center_frequency = d_tuning.center_frequency + record.bin * bin_width;
        record.sample_rate = record.size * bin_width;
        const interval passband = record.where().passband();
        record.low = d_tuning.center_frequency + passband.low * bin_width;
        record.high = d_tuning.center_frequency + passband.high * bin_width;
    }
    records.push_back(std::move(record));
}

void channelizer::send_clock(band_record::kind type, int64_t t)
{
    band_record record;
    record.type = type;
    record.sample = t;
    record.channel_samples = std::ceil(d_context.channel_samples);
    record.overloaded_frames = d_overloaded;
    send(std::move(record));
}

} // namespace gr::dawc::dsp
