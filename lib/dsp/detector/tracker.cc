#include "tracker.h"

namespace gr::dawc::dsp
{
namespace
{

using action = channel_event::kind;

// A sighting joins a channel whose recent bounds share this much of the two's hull.
constexpr double least_likeness = 0.45;
constexpr double strong_snr = 8, audible_snr = 20;

double decibels(double ratio)
{
    return 10 * std::log10(std::max(ratio, 1e-3));
}

void move(sighting& seen, double by)
{
    seen.core = seen.core.moved(by);
    seen.bounds = seen.bounds.moved(by);
}

} // namespace

sighting tracker::hull(const track& of, int64_t from_frame, int64_t to_frame) const
{
    std::optional<sighting> all;
    for (auto each = of.sightings.rbegin(); each != of.sightings.rend(); ++each) {
        if (all && each->frame < from_frame)
            break;
        if (each->frame > to_frame)
            continue;
        if (!all)
            all = *each;
        if (!all->core.contains(each->core) || each->core.contains(all->core))
            all->frame = each->core.contains(all->core) ? each->frame : all->frame;
        all->core = all->core.hull(each->core);
        all->bounds = all->bounds.hull(each->bounds);
        all->narrow &= each->narrow;
        all->snr = std::max(all->snr, each->snr);
    }
    return all.value_or(of.sightings.front());
}

void tracker::include(track& into, const sighting& seen) const
{
    if (seen.frame > into.last_frame) {
        const bool skipped = seen.frame > into.last_frame + 1;
        into.drifts |= into.skips && skipped && seen.narrow &&
                       seen.core.overlap(into.sightings.front().core) < -d_comb.f_s();
        into.skips |= skipped;
        ++into.frames_seen;
        into.frame_snr = 0;
        into.last_frame = seen.frame;
    }
    into.snr_sum += std::max(0.0, seen.snr - into.frame_snr);
    into.frame_snr = std::max(into.frame_snr, seen.snr);
    into.tonal |= seen.tonal;
    into.reach = into.reach.hull(seen.bounds);
    into.time = into.time.hull(seen.time);
    into.pause = std::max(into.pause, seen.hold);
    if (seen.faint)
        into.faint_frame = std::max(into.faint_frame, seen.frame);
    else if (!seen.narrow)
        into.broad_frame = std::max(into.broad_frame, seen.frame);
    const auto later =
        std::upper_bound(into.sightings.begin() + into.considered, into.sightings.end(), seen,
                         [](const sighting& a, const sighting& b) { return a.frame < b.frame; });
    into.sightings.insert(later, seen);
}

int64_t tracker::hold_of(const track& of) const
{
    const int64_t longest = d_schedule.timing.hold * frame_samples();
    if (is_faint(of))
        return std::max(of.pause, longest);
    if (is_narrow(of))
        return longest * (1 + of.drifts); // on the move, it can keep step with the sweep
    // Two rows may be two tones, and both may move into the gaps.
    if (d_schedule.timing.fixed_hold ||
        (of.time.length() > frame_samples() && !of.sightings.back().ended &&
         of.sightings.back().core.width() < 2 * d_comb.f_c()))
        return longest;
    // A lasting signal outlives one frame in which nothing could be seen.
    const bool lasting = of.frames_seen > 2 && !of.sightings.back().ended;
    return std::max(std::min({of.pause, longest, 2 * of.time.length() + frame_samples() / 2}),
                    lasting * frame_samples());
}

void tracker::add(sighting seen)
{
    const double rate = d_comb.front_end().sample_rate;
    const bool one_row = !seen.faint && seen.core.width() < d_comb.f_c() + d_comb.f_s() / 2;
    auto owner = d_tracks.end();
    double best = least_likeness, owners_shift = 0;
    for (auto each = d_tracks.begin(); each != d_tracks.end(); ++each) {
        const double shift =
            std::round((each->reach.middle() - seen.bounds.middle()) / rate) * rate;
        const interval bounds = seen.bounds.moved(shift), core = seen.core.moved(shift);
        // A click has rows all over the spectrum, which are no steps of a carrier on the move.
        const bool moved = each->drifts && !seen.faint && seen.frame > each->last_frame;
        const double drift = moved ? 3.5 * d_comb.f_c() : 0;
        if (each->reach.overlap(bounds) <= -drift ||
            seen.time.start > std::max(each->time.end, each->covered) + hold_of(*each))
            continue;
        const sighting recent = hull(*each, each->last_frame - d_comb.sweep(), never);
        double likeness = recent.bounds.overlap(bounds) / recent.bounds.hull(bounds).width();
        const bool part = recent.bounds.contains(core) &&
                          (seen.time.end <= each->time.end + frame_samples() / 8 ||
                           (likeness > least_likeness / 2 && !seen.faint && !seen.narrow));
        const bool drifted = recent.narrow &&
                             (each->skips ? one_row : seen.narrow && !seen.began) &&
                             recent.bounds.overlap(bounds) > -drift;
        // A burst must not widen a lasting channel, nor a lasting signal prolong a burst's.
        const bool brief = seen.began || seen.ended || seen.time.length() < frame_samples();
        // A signal's first and last frames have wider bounds than the others, for being brief.
        const bool follows_on = !seen.began && !seen.faint && !each->sightings.back().ended &&
                                seen.time.start <= each->time.end &&
                                recent.bounds.widened(d_comb.f_c()).contains(core) &&
                                likeness > least_likeness / 2 &&
                                (brief || each->time.length() < frame_samples());
        const bool crossing = brief && !follows_on && !(drifted && each->skips) &&
                              each->time.length() > 4 * frame_samples() &&
                              !recent.bounds.widened(d_comb.f_c() / 2).contains(bounds);
        if (crossing || (is_faint(*each) && brief && seen.time.start > each->time.end) ||
            (seen.faint && each->time.length() < 2 * frame_samples() && recent.snr > strong_snr))
            likeness = 0;
        else if (part || drifted || follows_on)
            likeness = std::max(likeness, least_likeness + 0.01 * (1 + likeness));
        if (!seen.faint && seen.snr > recent.snr && core.contains(recent.core) &&
            core.width() > 2 * recent.core.width())
            each->covered = std::max(each->covered, seen.time.end);
        if (likeness > best) {
            best = likeness;
            owner = each;
            owners_shift = shift;
        }
    }
    if (owner == d_tracks.end() && d_tracks.size() >= d_most_channels)
        return add_wide(seen.time.widened(d_comb.sweep() * frame_samples()), seen.onset,
                        memory() * frame_samples());
    if (owner == d_tracks.end())
        owner = d_tracks.insert(owner, {{}, seen.bounds, seen.frame, seen.frame, seen.time});
    // However brief: a carrier that is known to hide may be crossing the segment.
    const bool grazes = seen.frame > owner->last_frame + 1 && 4 * seen.snr < owner->frame_snr;
    seen.narrow |= one_row && (owner->skips || grazes) && is_narrow(*owner);
    move(seen, owners_shift);
    share_bounds(*owner, seen);
    include(*owner, seen);
    merge_young(owner);
}

// A signal's first and last frames have wide bounds, for its weaker rows may have gone unseen in
// them. The whole frame beside each bounds it better.
void tracker::share_bounds(track& of, sighting& seen) const
{
    const auto tighten = [this](sighting& part, const sighting& whole) {
        if (part.time.length() < frame_samples() && whole.time.length() > frame_samples() &&
            !whole.faint)
            part.bounds = part.bounds.clipped(whole.bounds.hull(part.core.widened(d_comb.f_c())));
    };
    for (const sighting& earlier : of.sightings)
        if (!seen.began && earlier.frame + 1 == seen.frame)
            tighten(seen, earlier);
    if (of.number >= 0 || of.sightings.size() != 1)
        return;
    if (sighting& first = of.sightings.front(); first.began && !first.ended) {
        tighten(first, seen);
        of.reach = first.bounds;
    }
}

// Until one has opened, two channels become one if that costs no more samples.
void tracker::merge_young(std::list<track>::iterator grown)
{
    const double rate = d_comb.front_end().sample_rate;
    for (auto other = d_tracks.begin(); other != d_tracks.end();) {
        auto kept = other->number >= 0 ? other : grown, merged = kept == other ? grown : other;
        const double shift =
            std::round((kept->reach.middle() - merged->reach.middle()) / rate) * rate;
        const interval second = merged->reach.moved(shift);
        if (other == grown || merged->number >= 0 || kept->reach.overlap(second) <= 0 ||
            kept->time.overlap(merged->time) < 0) {
            ++other;
            continue;
        }
        const interval first =
            kept->number < 0 ? kept->reach
                             : hull(*kept, merged->first_frame - d_comb.sweep(), never).bounds;
        const stretch later{start_of(*merged), end_of(*merged)};
        stretch earlier{start_of(*kept), end_of(*kept)};
        if (kept->number >= 0) // it would be widened only from then on, and for a while after
            earlier = {later.start, std::max(earlier.end, later.end + memory() * frame_samples())};
        if (earlier.hull(later).length() * first.hull(second).width() >
            earlier.length() * first.width() + later.length() * second.width()) {
            ++other;
            continue;
        }
        const bool skips = kept->skips || merged->skips;
        const double snr =
            std::max(kept->snr_sum / kept->frames_seen, merged->snr_sum / merged->frames_seen);
        for (sighting each : merged->sightings) {
            move(each, shift);
            include(*kept, each);
        }
        kept->skips = skips;
        kept->snr_sum = snr * kept->frames_seen;
        kept->first_frame = std::min(kept->first_frame, merged->first_frame);
        d_tracks.erase(merged);
        grown = kept;
        other = d_tracks.begin();
    }
}

std::vector<interval> tracker::faint_cores() const
{
    std::vector<interval> cores;
    for (const track& each : d_tracks) {
        const auto last = std::find_if(each.sightings.rbegin(), each.sightings.rend(),
                                       [](const sighting& seen) { return seen.faint; });
        if (last != each.sightings.rend())
            cores.push_back(last->core);
    }
    return cores;
}

std::vector<interval> tracker::strong_bounds(int64_t frame) const
{
    std::vector<interval> found;
    for (const track& each : d_tracks) {
        const int64_t reach = 1 + hiding_time(each) / frame_samples();
        if (each.last_frame + reach < frame)
            continue;
        const sighting recent = hull(each, frame - reach, never);
        if (recent.snr > strong_snr || !is_faint(each))
            found.push_back(recent.bounds.widened(d_comb.f_c() / 2));
    }
    return found;
}

double tracker::width_in(int64_t frame) const
{
    double width = 0;
    for (const track& each : d_tracks)
        for (auto seen = each.sightings.rbegin();
             seen != each.sightings.rend() && seen->frame >= frame; ++seen)
            width +=
                seen->bounds.width() * std::min(1.0, double(seen->time.length()) / frame_samples());
    return width;
}

// How long it may have been on before its first sighting, or after its last.
int64_t tracker::hiding_time(const track& of) const
{
    const bool hides = (of.skips || of.frames_seen < std::min(3, d_comb.sweep())) && is_narrow(of);
    return hides ? (d_comb.sweep() - 1) * frame_samples() + frame_samples() / 2 : 0;
}

// One that has come and gone before may only seem to begin or end, as it moves in or out of a gap.
// A tone in a gap shows only while it is keyed.
int64_t tracker::unseen_beyond(const track& of, const sighting& outer, bool seen_to_stop) const
{
    if (outer.narrow && (of.skips || !seen_to_stop) && hiding_time(of) > 0)
        return hiding_time(of);
    return of.tonal && of.frames_seen > 2 && d_comb.sweep() > 1 ? frame_samples() : 0;
}

int64_t tracker::start_of(const track& of) const
{
    const sighting& first = of.sightings.front();
    int64_t start = first.time.start - unseen_beyond(of, first, first.began);
    for (const sighting& each : of.sightings)
        start = std::min(start, each.time.start);
    return start;
}

int64_t tracker::end_of(const track& of) const
{
    return of.time.end + unseen_beyond(of, of.sightings.back(), of.sightings.back().ended);
}

// Opens or moves its channel, for the sightings around this frame.
void tracker::tell(track& of, int64_t sample, int64_t frame, std::vector<channel_event>& events)
{
    const int64_t until = frame + d_comb.sweep() + 2;
    const bool opening = of.number < 0;
    const sighting all = hull(of, opening ? -never : frame - memory(), until);
    channel_event& event = events.emplace_back();
    event.action = opening ? action::open : action::move;
    event.track = of.number = opening ? d_schedule.next_number++ : of.number;
    event.sample = of.told_at = std::max(sample, of.told_at);
    // A carrier on the move is followed by its channel's own samples, if the bounds leave room.
    event.bounds = all.bounds.widened(of.drifts && is_narrow(of) ? d_comb.f_c() : 0);
    // A preamble is no guide to what follows it.
    const bool has_onset = opening && sample > d_schedule.start;
    event.probe_until = (has_onset ? until : std::max(frame, all.frame) + 1) * frame_samples();
    event.snr_db = decibels(of.snr_sum / of.frames_seen);
    event.onset = std::max(d_schedule.start, of.sightings.front().onset);
    // A causal detector learns of an end a frame late, but the channel hears it at once.
    if (d_schedule.timing.reaction >= 0 && !is_faint(of) &&
        of.snr_sum > audible_snr * of.frames_seen)
        event.patience =
            std::max({hold_of(of), std::min(of.pause, d_schedule.timing.hold * frame_samples()),
                      frame_samples() / 4});
    of.last_event = event;
    of.told = all.faint ? all.bounds.widened(-d_comb.f_s()) : all.core;
}

// Returns whether its channel has closed.
bool tracker::update(track& of, int64_t now, int64_t limit, std::vector<channel_event>& events)
{
    const bool causal = d_schedule.timing.reaction >= 0, flushing = limit < never;
    const int64_t due_frame = now - d_schedule.timing.delay;
    const int64_t due = d_schedule.due(now, limit);
    if (of.number < 0) {
        const int64_t start = d_schedule.when(start_of(of), now);
        if (start >= std::min(due, limit))
            return flushing;
        tell(of, start, of.first_frame, events);
    }
    for (; of.considered < of.sightings.size(); ++of.considered) {
        const sighting& next = of.sightings[of.considered];
        const int64_t from = d_schedule.when(
            next.time.start - (d_comb.sweep() - 1) * frame_samples() * next.narrow, now);
        if (from >= std::min(due, limit))
            break;
        if (of.last_event.patience && next.ended) // too late to be heard
            continue;
        const sighting& before = of.sightings[std::max<std::size_t>(of.considered, 1) - 1];
        if (!of.told.widened(1e-3).contains(next.core)) {
            tell(of, from, next.frame, events);
        } else if (of.last_event.patience && from > of.told_at &&
                   (next.began || next.paused || before.ended || before.paused ||
                    next.time.start > before.time.end)) {
            // Its channel may have closed by itself in the pause.
            channel_event& again = events.emplace_back(of.last_event);
            again.action = action::move;
            again.sample = of.told_at = from;
            again.onset = next.onset;
        }
    }
    for (; of.considered > 0 && of.sightings.size() > 1 &&
           of.sightings.front().frame < std::min(due_frame, of.last_frame) - memory();
         --of.considered)
        of.sightings.pop_front();
    if (now % memory() == 0 && !flushing) { // give back spectrum that the signal has left
        const sighting recent = hull(of, -never, never);
        of.reach = recent.bounds;
        if (of.told.width() - recent.core.width() >
                std::max(2 * d_comb.f_c(), of.told.width() / 4) &&
            of.time.end > d_schedule.when(0, now))
            tell(of, d_schedule.when(0, now),
                 std::max<int64_t>(due_frame, of.sightings.front().frame), events);
    }

    // It is given up when its hold has passed, or when its end can wait no longer.
    const int64_t hold = hold_of(of), end = end_of(of), heard = (now + 1) * frame_samples();
    const bool lost = heard > std::max(of.time.end, of.covered) + hold;
    if (!flushing &&
        !(causal ? lost : end < due && (lost || of.covered < due || end + 4 * hold < due)))
        return false;
    channel_event& event = events.emplace_back();
    event.action = action::close;
    event.track = of.number;
    event.sample = std::max(std::min(d_schedule.when(end, now), limit), of.told_at + 1);
    event.snr_db = decibels(of.snr_sum / of.frames_seen);
    return true;
}

void tracker::decide(int64_t now, std::vector<channel_event>& events)
{
    for (auto each = d_tracks.begin(); each != d_tracks.end();)
        each = update(*each, now, never, events) ? d_tracks.erase(each) : std::next(each);
    d_wide.update(now, never, events);
}

void tracker::restart(int64_t now, int64_t sample, std::vector<channel_event>& events)
{
    for (track& each : d_tracks)
        update(each, now, sample, events);
    d_tracks.clear();
    d_wide.update(now, sample, events);
    d_schedule.start = sample;
}

} // namespace gr::dawc::dsp
