#include "lookout.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int overload_hold_frames = 3, cramped_frames = 5;
constexpr double restless_share = 0.6, worth_all = 0.65;
constexpr double swell = 1.5;
// Only its own samples can tell whether a plateau is the receiver's passband. It is listened to for
// this long when it is first seen, and whenever this share of the span is active on it.
constexpr int plateau_frames = 64;
constexpr double restless_plateau = 0.15, narrow_passband = 0.2;
constexpr std::size_t most_kept_rows = 1 << 16; // of all tunings, at about 600 bytes each
constexpr float floor_step = 0.07;              // a smaller change is not worth a tag

} // namespace

lookout::lookout(comb segments, const lookout_options& options)
    : d_comb(std::move(segments)), d_options(options),
      d_tracker(d_comb, options.timing, options.most_channels),
      d_floor(std::make_shared<learnt_floor>(d_comb, options.keep_plateau)),
      d_faint(std::in_place, d_comb, options.false_alarm), d_guards(d_comb.front_end())
{
}

std::vector<float> lookout::row_floors() const
{
    std::vector<float> floors(d_comb.front_end().rows());
    for (std::size_t row = 0; row < floors.size(); ++row)
        floors[row] = d_floor->shape_at(d_comb.segment(row, 0) + d_comb.f_c() / 2);
    return floors;
}

std::optional<interval> lookout::unchecked_plateau() const
{
    return d_frame > d_checking_until + 1 || !d_options.keep_overload ? d_floor->plateau()
                                                                      : std::nullopt;
}

// From that frame to the one in hand.
void lookout::listen_wide(int64_t first_frame, bool overloaded)
{
    const int64_t frame = d_comb.front_end().frame_samples();
    const int64_t frames = std::min<int64_t>(d_frame - first_frame + 1, d_undecided.size());
    for (int64_t i = 0; i < frames; ++i)
        d_undecided.rbegin()[i].overloaded |= overloaded;
    if (d_options.keep_overload)
        d_tracker.add_wide(stretch{first_frame * frame, (d_frame + 1) * frame}.widened(frame / 8),
                           first_frame * frame, overload_hold_frames * frame);
}

// With few channels to spare, weak signals have passed for noise.
void lookout::forget_floor()
{
    d_floor = std::make_shared<learnt_floor>(d_comb, d_options.keep_plateau);
    for (undecided_frame& each : d_undecided)
        each.level = each.floor ? each.level : 0;
}

void lookout::observe(const look& seen)
{
    const row_fit& fit = seen.fit;
    if (fit.crowd && fit.full && !std::exchange(d_floor_had_room, true))
        forget_floor();
    const double ceiling = d_floor->ceiling();
    const bool loud = d_floor->add(seen);
    d_loud_since = !loud ? -1 : d_loud_since < 0 ? d_frame : d_loud_since;
    d_undecided.back().level = d_floor->level();
    // With few channels to spare, the idle rows hold mostly echoes of the active ones' skirts, and
    // a weak signal goes unseen. So an overload lasts until there is room again, and is dated
    // from when the rows last took no more than half the channels.
    const int fitted = fit.crowd ? 0 : fit.rows.size() - fit.known;
    const bool has_room = 2 * fit.freedom > 3 * fitted + 4;
    d_floor_had_room |= !fit.crowd && !d_overloaded_for && 2 * fitted < fit.freedom;
    d_cramped_since = fitted <= fit.freedom ? d_frame + 1 : d_cramped_since;
    const bool long_cramped = d_frame - d_cramped_since >= cramped_frames;
    if (fit.full || d_floor->crowded() || (d_overloaded_for > 1 && !has_room) ||
        (fit.nearly_full && long_cramped))
        return listen_wide(
            std::min(loud ? d_loud_since : d_frame, long_cramped ? d_cramped_since : never), true);

    const int64_t frame = d_comb.front_end().frame_samples();
    const std::vector<stretch> jumps =
        d_options.keep_overload ? d_comb.jumps(seen, ceiling) : std::vector<stretch>();
    for (const stretch time : jumps) {
        d_jumping += time.length();
        d_tracker.add_wide(time, seen.frame * frame, loud || d_restless ? frame : 0);
    }
    const double noise = d_floor->level() > 0 ? d_floor->level() : fit.noise;
    const double rate = d_comb.front_end().sample_rate;
    bool fills_middle = false; // as a narrow passband's noise does
    for (const sighting& each : d_comb.sightings(seen, noise, jumps)) {
        d_tracker.add(each);
        fills_middle |= !each.began && !each.ended && each.core.width() > narrow_passband * rate &&
                        is_centred({each.core.low / rate, each.core.high / rate});
    }
    // The rest costs little more, and shows the cutter the floor.
    double faint_width = 0;
    for (const interval core : d_tracker.faint_cores())
        faint_width += core.width();

    // A wide signal in one frame, too weak for its rows and too brief to add up.
    const bool swollen = fit.steadiness > least_steadiness &&
                         fit.true_noise > (has_room ? 1 : swell) * swell * noise &&
                         faint_width < rate / 10;
    const double active_width = d_tracker.width_in(seen.frame);
    if (d_floor->plateau() && active_width + faint_width > restless_plateau * rate)
        d_checking_until = d_frame + plateau_frames;
    if (swollen || fills_middle || d_frame <= d_checking_until || active_width > worth_all * rate)
        listen_wide(d_frame, false);
    search_kept_fit();
    if (has_room && !loud && fit.steadiness > least_steadiness && fit.true_noise > 0 &&
        fit.noise <= fit.true_noise) {
        d_kept = {seen.frame, fit, noise};
        d_kept->fit.activity = {};
    }
}

void lookout::watch_guards(const cfloat* snapshots, int count, int from, int to)
{
    listen_to_click(d_guards.add(snapshots, count, d_frame * d_comb.front_end().frame, from, to));
}

void lookout::listen_to_click(std::optional<stretch> snapshots)
{
    if (!snapshots || !d_options.keep_overload)
        return;
    const stretch time = d_comb.in_samples(0, snapshots->start, snapshots->end);
    d_tracker.add_wide(time, time.start, 0);
}

void lookout::search_kept_fit()
{
    if (!d_kept)
        return;
    std::vector<interval> strong = d_tracker.strong_bounds(d_kept->frame);
    if (d_options.ignore_dc)
        strong.push_back(interval{0, 0}.widened(d_comb.f_s()));
    d_faint->add(d_kept->frame, d_kept->fit, d_kept->level, strong);
    d_kept.reset();
}

void lookout::end_round()
{
    d_floor->learn();
    if (d_rounds == 0 && d_floor->plateau()) // levels that were measured as if the floor were flat
        for (undecided_frame& each : d_undecided)
            each.level = 0;

    if (d_floor->plateau() && d_checking_until < 0) {
        d_checking_until = d_frame + plateau_frames;
        listen_wide(d_round_start, false);
    }

    ++d_rounds;
    // With this many jumps, the gaps between them are not worth closing the channel for.
    const int64_t length = (d_frame + 1 - d_round_start) * d_comb.front_end().frame_samples();
    d_restless =
        std::exchange(d_jumping, 0) > restless_share * length / (d_floor->restless() ? 6 : 1);
    if (d_restless)
        listen_wide(d_round_start, false);
    std::vector<interval> held = d_tracker.faint_cores();
    held.insert(held.end(), d_expected.begin(), d_expected.end());
    d_expected.clear();
    const std::vector<sighting> found = d_faint->end_round(d_frame, *d_floor, held);
    if (d_floor->crowded())
        listen_wide(d_round_start, true);
    else
        for (const sighting& each : found)
            d_tracker.add(each);
    d_round_start = d_frame + 1;
}

void lookout::change_tuning(double from_hz, double to_hz, std::vector<interval> faint_cores)
{
    // After a gap alone the radio may have been opened anew, with another gain.
    const bool moved = std::isfinite(from_hz) && std::isfinite(to_hz) && from_hz != to_hz;
    if (moved && d_visits.size() * d_comb.front_end().rows() < most_kept_rows)
        d_visits.try_emplace(from_hz, visit{d_floor, std::move(*d_faint), std::move(faint_cores)});
    const auto last = moved ? d_visits.extract(to_hz) : decltype(d_visits)::node_type();
    d_floor_had_room = bool(last);
    if (last) {
        d_floor = std::make_shared<learnt_floor>(*last.mapped().floor);
        d_faint.emplace(std::move(last.mapped().faint));
        d_expected = last.mapped().faint_cores;
    } else {
        d_floor = std::make_shared<learnt_floor>(d_comb, d_options.keep_plateau);
        d_faint.emplace(d_comb, d_options.false_alarm);
        d_expected.clear();
    }
}

void lookout::retune(int64_t sample, double from_hz, double to_hz)
{
    search_kept_fit();
    if (d_round_start < d_frame)
        end_round();
    for (auto each = d_undecided.begin(); each + 1 != d_undecided.end(); ++each)
        each->floor = each->floor ? each->floor : d_floor;
    change_tuning(from_hz, to_hz, d_tracker.faint_cores());
    d_tracker.restart(d_frame, sample, d_events);
    d_undecided.back().level = d_floor->level();
    d_undecided.back().retuned = true;
    d_guards = guard_watch(d_comb.front_end());
    d_round_start = d_frame;
    d_loud_since = d_checking_until = -1;
    d_cramped_since = d_frame;
    ++d_rounds;
}

void lookout::end_frame()
{
    if (d_frame + 1 - d_round_start >= faint_search::round_frames(d_comb.sweep()))
        end_round();
    d_overloaded_for = d_undecided.back().overloaded ? d_overloaded_for + 1 : 0;
    d_tracker.decide(d_frame++, d_events);
    // The newest frame is kept back in any case, to carry the closing events.
    if (int(d_undecided.size()) > std::max(1, d_options.timing.delay))
        release_frame();
    d_undecided.push_back({false, d_floor->level(), nullptr});
}

void lookout::finish(int64_t sample)
{
    d_undecided.pop_back();
    if (d_undecided.empty())
        return;
    --d_frame;
    listen_to_click(d_guards.finish(sample / d_comb.front_end().decimation));
    search_kept_fit();
    if (d_round_start <= d_frame)
        end_round();
    d_tracker.restart(d_frame, sample, d_events);
    while (!d_undecided.empty())
        release_frame();
}

void lookout::release_frame()
{
    decided_frame& frame = results.emplace_back();
    frame.overloaded = d_undecided.front().overloaded;
    const auto left = d_undecided.front().floor;
    const bool retuned = d_undecided.front().retuned;
    const learnt_floor& own = left ? *left : *d_floor;
    // Before the floor is first known, the first that is at the same tuning.
    const auto known =
        std::find_if(d_undecided.begin(), d_undecided.end(), [&](const undecided_frame& each) {
            return each.level > 0 && each.floor == left;
        });
    const double noise =
        (known == d_undecided.end() ? own.level() : known->level) * d_comb.front_end().decimation;
    d_undecided.pop_front();

    frame.events = std::exchange(d_events, {});
    for (channel_event& event : frame.events) {
        if (event.action == channel_event::kind::close)
            continue;
        if (!event.overload)
            event.noise = noise * std::max(1.0f, own.shape_at(event.bounds.middle()));
        if (d_options.timing.reaction < 0) // nothing of it was lost
            event.onset = std::max(event.onset, event.sample);
    }
    std::vector<float> floor = own.shape();
    bool changed = d_told_floor.empty();
    for (std::size_t i = 0; i < floor.size(); ++i) {
        // The deepest parts of the shape are the least sure, and must not pass for a signal.
        floor[i] = noise * std::max(floor[i], 0.3f);
        changed = changed || std::abs(floor[i] - d_told_floor[i]) > floor_step * floor[i];
    }
    if (retuned) // the new floor is told with the first frame that is all its own
        d_told_floor.clear();
    else if (changed && noise > 0)
        frame.floor = d_told_floor = floor;
}

} // namespace gr::dawc::dsp
