#include "measurer.h"

#include "dsp/maths/statistics.h"
#include "joining.h"
#include "seeds.h"
#include "trimming.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int most_turns = 8;
// A pause may last this many times 1 / width: TDMA's slots stay together, and packets part.
constexpr double pause_symbols = 300, longest_pause_seconds = 0.15;
// After a pause of this many, the spectrum must be this like what came before.
constexpr double parting_symbols = 24, least_likeness = 0.8;
constexpr double faint_density = 100, faint_click = 10; // excess
// From one survey to the next. In a pause its level would otherwise sink until noise prolongs it.
constexpr double steepest_fade = 2;
constexpr int long_lived = 4;         // times what is held
constexpr double dash_seconds = 0.25; // longer than Morse's at 15 words a minute, or a syllable
constexpr double sure_level = 30; // a seed with this excess is a find, wherever growing it leads

// In proportion to the log of the odds that its box holds a signal, rather than noise alone.
double evidence(const transmission& found)
{
    const double level = std::max(found.shape.level, 0.0);
    return found.time.length() * found.shape.core.width() * (level - std::log1p(level));
}

// How alike two stretches' spectra are, from 0 to 1. They are alike if noise hides either.
double likeness(const heard& input, stretch first, stretch second, interval bins)
{
    constexpr int parts = 16;
    std::array<std::array<double, parts>, 2> shares{};
    for (int side = 0; side < 2; ++side) {
        const profile spectrum =
            along_frequency(input, grid::coarse, side ? second : first, bins, view::masked);
        if (spectrum.mean() < 2 * least_excess(spectrum.count * spectrum.size()))
            return 1;
        for (int i = 0; i < spectrum.size(); ++i)
            shares[side][i * parts / spectrum.size()] +=
                spectrum.excess[i] / (spectrum.mean() * spectrum.size());
    }
    double shared = 0;
    for (int i = 0; i < parts; ++i)
        shared += std::sqrt(std::max(shares[0][i], 0.0) * std::max(shares[1][i], 0.0));
    return shared;
}

// The pause, if any, after which another signal was taken for this one.
std::optional<stretch> change_in(const heard& input, run found, const spectrum_shape& shape)
{
    std::vector<stretch>& pauses = found.pauses;
    std::stable_sort(pauses.begin(), pauses.end(),
                     [](stretch a, stretch b) { return a.length() > b.length(); });
    pauses.resize(std::min<std::size_t>(pauses.size(), 3));
    for (const stretch pause : pauses) {
        const stretch before{found.time.start, pause.start}, after{pause.end, found.time.end};
        if (pause.length() < parting_symbols * input.block() / shape.core.width() ||
            before.length() <= 0 || after.length() <= 0)
            continue;
        if (likeness(input, before, after, shape.passband) < least_likeness)
            return pause;
    }
    return std::nullopt;
}

// All of the spectrum, if a short find is only a part of a click. Masks and channels part a click,
// but whatever else was heard, and was quiet before, is then raised too.
std::optional<spectrum_shape>
click_shape(const heard& input, stretch time, const spectrum_shape& part)
{
    const double span = input.block(), width = part.core.width();
    if (2 * time.length() > span || width < 2 * column_bins || 2 * width > span)
        return std::nullopt;
    const interval all = spanning({0, 0}, span), own = part.core.widened(column_bins);
    const stretch earlier{time.start - input.block() / 4, time.start - input.row_samples()};
    const profile during = along_frequency(input, grid::coarse, time, all, view::raw);
    const profile before = along_frequency(input, grid::coarse, earlier, all, view::raw);
    const int64_t middle = (time.start + time.end) / 2;
    std::vector<float> others;
    for (int i = 0; i < during.size(); ++i) {
        const double bin = during.edge(i + 0.5);
        if (2 * std::abs(wrapped(bin - own.middle(), span)) > own.width() &&
            input.listened(middle, bin) && 4 * before.excess[i] < part.level)
            others.push_back(during.excess[i] - before.excess[i]);
    }
    if (others.size() < 4) { // it may fill the only channel, which was open for something else
        if (24 * width < span || !input.listened(time.start - span, own.middle()))
            return std::nullopt;
    } else if (const double rise = quantile(std::move(others), 0.5);
               4 * rise < part.level || rise > 4 * part.level) {
        return std::nullopt;
    }
    return spectrum_shape{all, all, all, all, part.level, part.density, column_bins / span};
}

} // namespace

int64_t measurer::own_hold(const spectrum_shape& shape) const
{
    return std::min(pause_symbols * d_input.block() / shape.heart.width(),
                    longest_pause_seconds * d_sample_rate);
}

int64_t measurer::hold_for(const transmission& found) const
{
    // A pause between two clicks is no pause within a signal. They fill the span, unless too faint.
    const bool click = found.is_pulse(d_input) || 2 * found.shape.core.width() > d_input.block() ||
                       (!found.is_long(d_input.block()) && found.shape.level < faint_click);
    return std::isnan(d_hold) || click ? own_hold(found.shape) : d_hold * d_sample_rate;
}

std::optional<spectrum_shape>
measurer::spectrum_near(stretch time, interval bins, bool steady) const
{
    const double span = d_input.block();
    for (double reach = 2 * bins.width() + 6 * column_bins;; reach *= 4) {
        interval searched = bins.widened(reach);
        const bool whole = searched.width() >= span;
        if (whole) // only a signal near the spectrum's edge is followed across it
            searched = interval{-span / 2, span / 2}.moved(
                std::abs(wrapped(bins.middle(), span)) > 0.3 * span
                    ? bins.middle()
                    : bins.middle() - wrapped(bins.middle(), span));
        const profile spectrum =
            steady ? lasting_spectrum(d_input, time, searched, grid::fine, view::masked)
                   : along_frequency(d_input, spectrum_grid(d_input, time, bins), time, searched,
                                     view::masked);
        auto shape = find_spectrum(spectrum, bins);
        // A pulse's spectrum is lobes and nulls far beyond its strongest part.
        if (shape && time.length() <= pulse_rows * d_input.row_samples() &&
            shape->passband.width() > span / 4)
            shape->passband = shape->extent = spanning(shape->passband, span);
        if (!shape || whole || searched.contains(shape->extent.widened(shape->extent.width() / 4)))
            return shape ? click_shape(d_input, time, *shape).value_or(*shape) : shape;
    }
}

std::optional<run> measurer::time_near(
    stretch time, const spectrum_shape& shape, int64_t hold, stretch allowed, bool steady) const
{
    const grid cells = envelope_grid(d_input, time, shape.core);
    const int64_t clear = hold + 4 * d_input.row_samples() +
                          4 * time_to_tell(shape.level, shape.core.width(), d_input.block()) +
                          (cells == grid::fine ? 2 * d_input.block() : 0);
    for (int64_t reach = time.length() + 2 * clear;; reach *= 4) {
        const stretch searched = time.widened(reach).clipped(allowed);
        const profile envelope = along_time(d_input, cells, searched, shape.core, view::masked);
        auto found = find_time(envelope, time, hold, steady ? shape.level : INFINITY);
        const bool spoiled =
            (envelope.trust.front() < no_trust && searched.start > allowed.start) ||
            (envelope.trust.back() < no_trust && searched.end < allowed.end);
        // It may go on behind a mask for twice its length.
        const stretch needed =
            found ? found->time.widened(clear + found->time.length() / 2).clipped(allowed)
                  : searched;
        if (!spoiled && searched.overlap(needed) == needed.length())
            return found;
    }
}

std::optional<transmission> measurer::grow(stretch seed, interval seed_bins, bool steady) const
{
    transmission found, likeliest;
    stretch time = seed, allowed = d_input.time();
    interval bins = seed_bins;
    // A longer hold is for a shape that has settled, or a click's part would reach the next click.
    bool settled = false, converged = false, lost = false;
    for (int turn = 0; turn < most_turns; ++turn) {
        const auto shape = spectrum_near(time, bins, steady);
        if ((lost = !shape))
            break;
        found.shape = *shape;
        found.time = time;
        bins = shape->heart;
        if (evidence(found) > evidence(likeliest))
            likeliest = found;
        const int64_t hold = hold_for(found), own = std::min(hold, own_hold(*shape));
        const auto run = time_near(time, *shape, settled ? hold : own, allowed, steady);
        if ((lost = !run))
            break;
        found.slack = run->step;
        const stretch before = std::exchange(time, run->time.clipped(allowed));
        if (time.hull(before).length() - time.overlap(before) > time.length() / 16)
            continue;
        if (!std::exchange(settled, true) && hold > own)
            continue;
        // Within the user's hold, whatever follows a pause is the same band's.
        const auto change = steady || hold > own ? std::nullopt : change_in(d_input, *run, *shape);
        if ((converged = !change))
            break;
        if (seed.start + seed.end < change->start + change->end)
            allowed.end = change->start + found.slack;
        else
            allowed.start = change->end - found.slack;
        time = time.clipped(allowed);
        bins = seed_bins;
    }
    if (lost && (found.slack == 0 || !(likeliest.shape.level > sure_level)))
        return std::nullopt;
    if (!converged) { // it swings between boxes, or the last one was empty
        found.shape = likeliest.shape;
        time = likeliest.time.clipped(allowed);
    }
    found.time = time;
    const grid cells = envelope_grid(d_input, time, found.shape.core);
    if (!stands_out(d_input, cells, time, found.shape.heart) &&
        !stands_out(d_input, grid::coarse, time, found.shape.core))
        return std::nullopt;
    // The shape was measured through the masks.
    found.steady = steady && time.length() > 0.8 * d_input.time().length();
    gauge(found);
    const double peakiness = found.shape.density / std::max(found.shape.level, 0.1);
    found.shape.density =
        std::max(found.shape.density, found.level * std::clamp(peakiness, 1.0, 30.0));
    trim(d_input, d_floor, found);
    found.began =
        found.time.start > d_input.time().start + edge_rows * d_input.row_samples() + found.slack;
    gauge(found);
    found.shape.density = std::max(found.shape.density, found.level); // trimming may have raised it
    return found;
}

void measurer::gauge(transmission& found) const
{
    const stretch held = d_input.time(), time = found.time.clipped(held);
    const interval core = found.shape.core;
    const grid cells = envelope_grid(d_input, time, core);
    const double known = found.announced ? found.level : 0;
    if (4 * time.length() > found.time.length() || 2 * time.length() > held.length())
        if (const double level = level_in(d_input, cells, time, core); std::isfinite(level))
            found.level = level;
    // What crosses a steady signal must not raise its level.
    if (found.steady && 2 * time.length() > held.length() && found.level > known)
        found.level = std::clamp(2 * lasting_level(d_input, cells, time, core), known, found.level);
    found.level = std::max({found.level, known / steepest_fade, 0.01});
    settle(found);
}

void measurer::settle(transmission& found) const
{
    // The spectrum of faint pulses goes on under the noise.
    interval& bins = found.shape.passband;
    const double span = d_input.block(), density = found.shape.density;
    if ((density < faint_density &&
         bins.width() > std::max(0.4 * span, 3 * found.shape.heart.width())) ||
        (density < faint_click && 6 * bins.width() > span && found.is_brief(d_input)))
        bins = bins.hull(spanning(bins, span));
    const stretch held = d_input.time();
    // A carrier that is switched on and stays on is seldom bare.
    if (found.began && found.time.overlap(held) > dash_seconds * d_sample_rate)
        found.speech = found.is_carrier(d_input) * highest_note_hz * span / d_sample_rate;
    found.hold = std::max<int64_t>(
        hold_for(found), 3 * time_to_tell(found.level, found.shape.core.width(), d_input.block()));
    found.ended =
        found.time.end + std::max<int64_t>(d_more ? found.hold : 0,
                                           edge_rows * d_input.row_samples() + found.slack) <
        held.end;
}

transmission
measurer::joined(const transmission& first, const transmission& second, bool needed) const
{
    const auto energy = [&](const transmission& part) { return part.power() * part.time.length(); };
    transmission both = first;
    both.shape = joined_shape(d_input, first, second, needed, d_sample_rate);
    // A trace of power does not lengthen a pulse, nor anything if it was taken for a by-product.
    const bool echo = (first.is_pulse(d_input) || second.ghost_of >= 0) &&
                      energy(second) < negligible_part * energy(first);
    both.time = echo ? first.time : first.time.hull(second.time);
    // Sidebands date a carrier better than its own line does.
    if (second.time.widened(first.slack).overlap(both.time) == both.time.length())
        both.slack = std::min(first.slack, second.slack);
    both.level = (energy(first) + energy(second)) / (both.shape.core.width() * both.time.length());
    both.shape.line_share =
        std::max(first.shape.line_share * first.power(), second.shape.line_share * second.power()) /
        (first.power() + second.power());
    both.began = first.time.start <= second.time.start ? first.began : second.began;
    both.ghost_of = std::min(first.ghost_of, second.ghost_of);
    if (both.time.length() > 2 * first.time.length() && !first.announced)
        both.shadow = {};
    settle(both);
    return both;
}

void measurer::follow(transmission& known) const
{
    const stretch held = d_input.time();
    if (known.ended || known.closed)
        return;
    const interval core = known.shape.core;
    const grid cells =
        core.width() < narrow_bins && known.is_long(d_input.block()) ? grid::fine : grid::coarse;
    const profile envelope = along_time(d_input, cells, held, core, view::masked);
    const int64_t end = follow_time(envelope, known.time, known.level, known.hold);
    if (end > known.time.end) {
        transmission tail = known;
        tail.time = {std::max(known.time.start, held.start), std::min(end, held.end)};
        tail.slack = envelope.step;
        trim(d_input, d_floor, tail);
        known.time.end = std::max(known.time.end, tail.time.end);
    }

    // The floor may have been judged anew, and all that is measured against it must agree.
    const double before = known.level;
    gauge(known);
    known.shape.density *= known.level / before;

    // It may have left a part of its band, or grown within its skirts.
    const stretch now = known.time.clipped(held);
    if (2 * now.length() > held.length()) {
        const profile spectrum = along_frequency(d_input, spectrum_grid(d_input, now, core), now,
                                                 known.shape.extent, view::masked);
        auto shape = whole_spectrum(spectrum);
        // One wrong join must not hide all the span for good. What is let go is found afresh.
        if (known.time.length() > long_lived * held.length() &&
            2 * known.shape.passband.width() > d_input.block())
            if (const auto own = find_spectrum(spectrum, known.shape.heart);
                own && 4 * own->passband.hull(own->extent).width() < known.shape.passband.width())
                shape = own;
        if (shape)
            known.shape.line_share = shape->line_share;
        if (shape && shape->passband.width() < known.shape.passband.width() / 2 &&
            known.shape.passband.width() > least_passband_bins)
            known.shape = *shape;
        else if (shape && !known.shape.passband.contains(shape->core))
            known.shape = known.shape.hull(*shape);
        else
            return;
        gauge(known);
    }
}

} // namespace gr::dawc::dsp
