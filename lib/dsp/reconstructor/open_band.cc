#include "open_band.h"

#include <utility>

namespace gr::dawc::dsp
{
namespace
{

constexpr int frames_between_probes = 48;
constexpr int watched_blocks = 4;   // enough to resolve the filter's edge
constexpr int probe_samples = 2400; // resolve 0.5% of the probe's width
constexpr int longest_probe_frames = 256;
// A new piece costs an overlap and a join, so it must save this share, or leave this many bins.
constexpr double worthwhile_saving = 0.25, headroom_bins = 200;
// A cutter joins nothing, so before one a new channel closes in on its signal for less.
constexpr double first_saving = 0.01;
// A signal that moves to within this many bins of an edge will soon cross it.
constexpr double warning_bins = 80;

} // namespace

open_band::open_band(int64_t id, const band_request& request, context& context)
    : d_id(id), d_request(request), d_context(context), d_time(request.sample),
      d_last_heard(request.sample)
{
    if (context.keep_first_probe)
        retune(request.bounds, d_time, worthwhile_saving);
    follow_request();
}

void open_band::move(const band_request& request)
{
    advance(request.sample);
    d_last_heard = d_time;
    if (request.patience > 0 && request.bounds.contains(d_request.bounds) &&
        d_request.bounds.contains(request.bounds))
        return; // it was only meant to open the channel again
    if (d_probe && d_probe->start < d_time)
        finish_probe();
    d_request = request;
    follow_request();
}

bool open_band::sends_probe() const
{
    return d_context.keep_first_probe && d_next_piece == 1 &&
           d_pieces[0].source.where().size == d_probe->size;
}

void open_band::follow_request()
{
    if (narrows())
        start_probe(d_request.probe_until);
    else
        retune(d_request.bounds, d_time, worthwhile_saving);
}

void open_band::close(int64_t t, double snr_db)
{
    advance(t);
    if (d_probe && !sends_probe())
        finish_probe();
    send_samples();
    band_record record;
    record.type = band_record::kind::close;
    record.id = d_id;
    record.sample = d_time;
    record.snr_db = snr_db;
    d_context.send(std::move(record));
}

std::optional<int64_t> open_band::silent_by(int64_t t)
{
    constexpr int window = 64;            // samples
    constexpr double loudest_noise = 1.5; // passed by one window in 3000
    if (d_request.patience <= 0)
        return std::nullopt;
    channel where = d_probe ? *d_probe : d_pieces.back().source.where();
    where.start = d_time;
    const samples heard = tuner(where).take_until(t, d_context.spectra);
    const double ceiling = loudest_noise * d_request.noise * where.size / where.block;
    const int64_t count = heard.size(), windows = ceil_div(count, window);
    for (int64_t i = 0; i < windows; ++i) {
        const int64_t from = count * i / windows, to = count * (i + 1) / windows;
        double energy = 0;
        for (int64_t at = from; at < to; ++at)
            energy += std::norm(heard[at]);
        const int64_t now = d_time + (t - d_time) * (i + 1) / windows;
        if (!(energy < ceiling * (to - from)))
            d_last_heard = std::max(d_last_heard, now);
        else if (now - d_last_heard >= d_request.patience)
            return now;
    }
    return std::nullopt;
}

void open_band::advance(int64_t t)
{
    if (d_probe && d_probe_end <= t) {
        count_until(d_probe_end);
        finish_probe();
    }
    count_until(t);
    send_samples();
    if (narrows() && !d_probe)
        watch_edges();
}

void open_band::count_until(int64_t t)
{
    if (d_probe)
        d_context.meter.add(*d_probe, {d_time, t});
    for (const piece& piece : d_pieces)
        if (!d_request.rescued)
            d_context.meter.add(piece.source.where(), {d_time, std::min(piece.end, t)});
    d_time = t;
}

void open_band::start_probe(int64_t until)
{
    interval bins = d_request.bounds;
    for (const piece& piece : d_pieces)
        bins = bins.hull(piece.source.where().passband());
    d_probe = channel::passing(bins, d_context.spectra.block(), d_time);
    const int64_t block = d_probe->block, frame = d_context.frame_samples;
    const int64_t to_resolve =
        std::min(watched_blocks * block, probe_samples * block / d_probe->size);
    d_probe_end = d_time + std::max({frame, to_resolve,
                                     std::min(until - d_time, longest_probe_frames * frame)});
}

void open_band::finish_probe()
{
    const int64_t start = sends_probe() ? d_time : d_probe->start;
    const channel probe = *std::exchange(d_probe, std::nullopt);
    d_probe_end = d_time;
    d_recent.clear();
    samples heard = tuner(probe).take_until(d_time, d_context.spectra);
    // The input's own beginning and end splatter, which says nothing of the signal's width.
    const auto clean = [&](int64_t t) {
        return heard.begin() + std::clamp<int64_t>(probe.count_before(t), 0, heard.size());
    };
    heard.erase(clean(d_context.input_end - probe.block / 16), heard.end());
    heard.erase(heard.begin(), clean(probe.block / 16));
    std::optional<edges> found = std::exchange(d_spill, std::nullopt);
    // The whole spectrum has other edges than the bounds, which may lie across them.
    if (const auto now = probe.whole() ? std::nullopt : find_edges(heard, probe, d_request.noise))
        found =
            found ? edges{now->certain.hull(found->certain), now->needed.hull(found->needed)} : now;
    const bool first = d_context.keep_first_probe && d_next_piece == 1;
    if (d_measured)
        adjust(found, start);
    else
        retune(found ? found->needed.clipped(d_request.bounds) : d_request.bounds, start,
               first ? first_saving : worthwhile_saving);
    d_rough = found && first && !d_measured ? std::optional(found->certain) : std::nullopt;
    d_measured |= found.has_value();
    expect(found);
}

void open_band::expect(const std::optional<edges>& found)
{
    const interval passband = d_pieces.back().source.where().passband();
    const interval inner{passband.low + warning_bins, passband.high - warning_bins};
    d_expected = d_expected.hull(found ? found->needed : d_expected).clipped(passband).hull(inner);
}

// What was once measured is kept while the bounds allow: an FSK tone may be resting.
void open_band::adjust(const std::optional<edges>& found, int64_t start)
{
    const interval bounds = d_request.bounds, passband = d_pieces.back().source.where().passband();
    interval wanted = passband.clipped(bounds);
    if (found) {
        const interval certain = found->certain.clipped(bounds);
        if (wanted.width() == 0)
            wanted = certain;
        if (certain.low < d_expected.low)
            wanted.low = std::min(wanted.low, found->needed.low - headroom_bins);
        if (certain.high > d_expected.high)
            wanted.high = std::max(wanted.high, found->needed.high + headroom_bins);
    }
    retune(wanted.width() > 0 ? wanted.clipped(bounds) : bounds, start, worthwhile_saving);
}

void open_band::retune(interval wanted, int64_t start, double least_saving)
{
    const int block = d_context.spectra.block();
    const channel chosen = channel::passing(wanted, block, start);
    if (!d_pieces.empty()) {
        const channel& current = d_pieces.back().source.where();
        const bool fits = current.whole() || current.passband().contains(wanted);
        if (fits && chosen.size > (1 - least_saving) * current.size)
            return;
        d_pieces.back().end = std::max(d_time, start + block / 2);
    }
    d_recent.clear();
    d_expected = {1.0 * chosen.bin, 1.0 * chosen.bin};
    d_pieces.push_back({d_next_piece++, tuner(chosen)});

    band_record record;
    record.type = band_record::kind::open;
    record.id = d_id;
    record.track = d_request.track;
    record.piece = d_pieces.back().index;
    record.sample = start;
    record.block = block;
    record.bin = chosen.bin;
    record.size = chosen.size;
    record.snr_db = d_request.snr_db;
    record.noise_density = d_request.noise; // per input sample, until the channelizer scales it
    record.overload = d_request.overload;
    record.rescued = d_request.rescued;
    record.lost = record.piece == 0 ? std::max<int64_t>(0, start - d_request.onset) : 0;
    d_context.send(std::move(record));
}

void open_band::send_samples()
{
    for (piece& piece : d_pieces) {
        band_record record;
        record.type = band_record::kind::samples;
        record.id = d_id;
        record.piece = piece.index;
        record.values = piece.source.take_until(std::min(d_time, piece.end), d_context.spectra);
        if (record.values.empty())
            continue;
        if (piece.end == never && narrows())
            append(d_recent, record.values.data(), record.values.size());
        d_context.send(std::move(record));
    }
    const auto ended = [this](const piece& piece) { return piece.end <= d_time; };
    d_pieces.erase(std::remove_if(d_pieces.begin(), d_pieces.end(), ended), d_pieces.end());
}

void open_band::watch_edges()
{
    const channel& current = d_pieces.back().source.where();
    const interval bounds = d_request.bounds;
    const int64_t enough = watched_blocks * current.block;
    if (int64_t(d_recent.size()) < enough * current.size / current.block)
        return;
    const auto found =
        current.whole() ? std::nullopt : find_edges(d_recent, current, d_request.noise);
    const auto rough = std::exchange(d_rough, std::nullopt);
    d_recent.clear();
    if (found && !d_expected.contains(found->certain.clipped(bounds))) {
        d_spill = found;
    } else if (found && rough && found->needed.contains(*rough)) {
        // The same signal, now heard for long enough to place its edges finely.
        retune(found->needed.clipped(current.passband()), d_time, first_saving);
        expect(found);
    }
    const bool due = d_time - d_probe_end >= frames_between_probes * d_context.frame_samples;
    if (d_spill || due)
        start_probe(d_time);
}

} // namespace gr::dawc::dsp
