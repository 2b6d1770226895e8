#include "pairs.h"

namespace gr::dawc::dsp
{
namespace
{

double ratio(double one, double other)
{
    return std::max(one, other) / std::min(one, other);
}

// Two things, by each of the ways in which they differ.
struct pair_of {
    pair_of(const transmission& one, const transmission& other, const scales& units)
        : strong(one.density >= other.density ? one : other), weak(&strong == &one ? other : one),
          strong_bins(strong.recent_body()),
          weak_bins(near(weak.recent_body(), strong_bins, units.block)),
          turn(weak_bins.middle() - weak.recent_body().middle()),
          gap(-one.time.overlap(other.time)), slack(2 * std::min(one.slack, other.slack)),
          shared(strong_bins.overlap(weak_bins)), width(strong_bins.hull(weak_bins).width()),
          narrowest(std::min(strong_bins.width(), weak_bins.width()))
    {
    }

    double likeness() const { return std::max(shared, 0.0) / width; }
    // Whether one box around both would be mostly empty, not counting the pause between them.
    bool form_cross() const
    {
        const double length = strong.time.hull(weak.time).length() - std::max<int64_t>(gap, 0);
        return length * width > emptiest_join * (strong.time.length() * strong_bins.width() +
                                                 weak.time.length() * weak_bins.width());
    }
    bool is_within() const
    {
        return strong.time.widened(strong.slack + weak.slack * (weak.began ? 1 : 3))
                   .overlap(weak.time) >= 0.7 * weak.time.length();
    }
    bool is_far_weaker() const
    {
        return far_weaker * weak.density < strong.density || far_weaker * weak.power < strong.power;
    }

    const transmission &strong, &weak; // by their densities
    const interval strong_bins, weak_bins;
    const double turn; // that brings the weak one near
    const int64_t gap, slack;
    const double shared, width, narrowest;
};

// An error of the floor may lie under a signal, and be far wider.
bool is_swell_under(const transmission& faint, const transmission& signal)
{
    return faint.level < least_swell * floor_error && signal.level > weak_level &&
           faint.body.width() > 2 * signal.recent_body().width();
}

// What the grids' own blur leaves around a signal, or what lies in its band anyway. Keying also
// leaves faint lines some way off. If one lasts, its samples will show whether it is splatter.
bool is_leftover(const pair_of& two, const scales& units)
{
    const transmission &strong = two.strong, &weak = two.weak;
    const bool is_line = weak.is_tone() && weak.sidebands < 1 && weak.level < hysteresis &&
                         (strong.began || strong.ended) && !strong.is_carrier(units) &&
                         (weak.began || weak.ended) &&
                         weak.time.length() <= untested_blocks * units.block;
    const double reach = is_line                   ? kept_widths * strong.passband.width()
                         : weak.on == grid::coarse ? 1.5 * column_bins
                                                   : 2 * fine_bins;
    // So does a click of its keying, on one side of it or both.
    const bool is_key_click = weak.longest_run < units.block / 2 &&
                              (weak.level < least_spur || negligible * weak.power < strong.power) &&
                              (strong.began || strong.ended) && !strong.is_carrier(units) &&
                              alike_ratio * weak.power < strong.power &&
                              strong.passband.widened(2 * column_bins).overlap(two.weak_bins) > 0;
    if (is_key_click && weak.key < 0 && two.is_far_weaker() && two.is_within())
        return true;
    // And FM's widest swings, which are too brief to move its edges.
    const bool is_syllable =
        strong.is_steady && weak.level < over_splatter && negligible * weak.power < strong.power;
    const bool is_swing =
        weak.longest_run <
            units.samples(is_syllable ? longest_dash_seconds / 2 : most_bridged_seconds / 2) &&
        strong.longest_run > units.samples(longest_dash_seconds) &&
        two.weak_bins.width() < strong.kept(units).width() + column_bins;
    if (weak.key < 0 && two.is_within() && 8 * weak.time.length() < strong.time.length() &&
        weak.power < strong.power &&
        (is_swing ? strong.kept(units).widened(column_bins).overlap(two.weak_bins) > 0
                  : two.shared > 0 &&
                        strong.kept(units).overlap(two.weak_bins) > two.weak_bins.width() / 2))
        return true;
    return weak.key < 0 && two.is_far_weaker() && weak.power < strong.power && two.is_within() &&
           (two.strong_bins.contains(weak.core.moved(two.turn)) ||
            strong.kept(units).hull(two.strong_bins).widened(reach).overlap(two.weak_bins) >=
                0.7 * two.weak_bins.width());
}

// AM's, and the lines of FM by a steady tone, lie beside a carrier while it is on.
bool is_sideband(const pair_of& two, const scales& units)
{
    const interval around = two.strong.lines.widened(units.bins(voice_hz));
    const double middle = two.weak.core.middle() + two.turn;
    const bool is_centred =
        two.weak.on == grid::fine && std::abs(middle - two.strong.line) < two.weak.core.width() / 8;
    const bool begin_together =
        two.strong.began && two.weak.began &&
        std::abs(two.strong.time.start - two.weak.time.start) <= two.strong.slack + two.weak.slack;
    return two.strong.is_carrier(units) && two.is_within() && around.contains({middle, middle}) &&
           two.weak.core.width() < 2 * around.width() &&
           (two.weak.is_carrier(units) || two.is_far_weaker() || begin_together || is_centred);
}

// The lobes and lines of one packet begin and end together.
bool are_lobes(const pair_of& two, const scales& units)
{
    const transmission &strong = two.strong, &weak = two.weak;
    const bool is_line = weak.body.width() <= 2 * column_bins &&
                         (weak.is_tone() || weak.on == grid::coarse) &&
                         strong.time.length() < units.samples(longest_dash_seconds / 2);
    const bool is_whole = strong.began && strong.ended;
    const int64_t slack = std::min(strong.slack + weak.slack, strong.time.length() / 5) +
                          is_whole * strong.time.length() / 20;
    // With this much of it, the test on their samples has had its say.
    const bool is_tested = weak.level > far_weaker && !weak.is_tone() &&
                           weak.time.length() * weak.core.width() > tested_count * units.block &&
                           -two.shared > two.narrowest / 8;
    return !is_tested && (strong.began || strong.ended) && !strong.is_carrier(units) &&
           strong.key < 0 && weak.key < 0 &&
           std::abs(strong.time.start - weak.time.start) <= slack &&
           std::abs(strong.time.end - weak.time.end) <= slack &&
           -two.shared < (is_whole && is_line
                              ? units.block / 16
                              : std::max(two.strong_bins.width(), two.weak_bins.width())) &&
           (weak.level > weak_level || weak.body.width() < strong.body.width() ||
            ratio(strong.power, weak.power) < alike_ratio) &&
           (weak.body.width() < 2 * strong.passband.width() || !two.is_far_weaker());
}

// A carrier that drifts is found in pieces, each of which leaves its frequencies as the next
// arrives.
bool hands_over(const transmission& first, const transmission& second, const scales& units)
{
    const interval from = first.drifts ? first.recent_body() : first.tail.bins;
    const interval to = near(second.drifts ? second.body : second.head.bins, from, units.block);
    const double width = (first.drifts ? 3 * column_bins : from.width()) +
                         (second.drifts ? 3 * column_bins : to.width());
    const int64_t gap = second.time.start - first.time.end;
    // Two calls on neighbouring channels would have been too slow to cross the gap between them.
    const auto reach_of = [&](const transmission& each) {
        return drifting_blocks * units.block * each.body.width() / each.longest_run + 2 * fine_bins;
    };
    if (!first.drifts && !second.drifts &&
        -first.core.overlap(near(second.core, first.core, units.block)) >
            std::min(reach_of(first), reach_of(second)))
        return false;
    // With longer blocks, any two neighbours' syllables would pass.
    return units.block < units.samples(most_bridged_seconds) &&
           second.time.end >= first.time.end + !first.drifts &&
           gap < (first.drifts ? 2 : 1) * units.block &&
           -gap < (first.drifts || second.drifts ? 2 : 1) * drifting_blocks * units.block &&
           width < drifting_columns * column_bins &&
           -from.overlap(to) < width / 4 + 2 * fine_bins &&
           from.overlap(to) < 0.8 * std::max(from.width(), to.width()) &&
           (first.drifts || second.drifts || !(from.contains(to) || to.contains(from))) &&
           std::min(ratio(first.power, second.power), ratio(first.tail.power, second.head.power)) <
               carried_ratio &&
           std::min(first.level, second.level) > weak_level;
}

// Speech comes in syllables and formants of any level, all within a voice's width.
bool are_speech(const pair_of& two, const scales& units)
{
    const auto is_syllabic = [&](const transmission& each) {
        return each.longest_run < units.samples(1);
    };
    const auto is_call = [&](const transmission& each) {
        return each.is_carrier(units) && !(each.began && each.ended && each.level < least_spur);
    };
    const auto is_morse = [&](const transmission& each) {
        return each.level > far_weaker && each.recent_body().width() < units.bins(morse_hz) &&
               each.time.length() > units.samples(most_word_gap_seconds);
    };
    if (-two.shared > units.bins(morse_hz / 2) && (is_morse(two.strong) || is_morse(two.weak)))
        return false;
    const bool do_touch = std::abs(two.shared) < 2 * fine_bins;
    return two.width <= units.bins(voice_hz) && !is_call(two.strong) && !is_call(two.weak) &&
           (do_touch || ((is_syllabic(two.strong) || is_syllabic(two.weak)) &&
                         two.strong.plateau.empty() && two.weak.plateau.empty()));
}

// Of two on one frequency at one time. A burst on a raised floor, or one that crosses a line, is a
// signal of its own.
bool overlap_as_one(const pair_of& two, const scales& units)
{
    const bool strong_is_wider = two.strong_bins.width() > two.weak_bins.width();
    const transmission &wide = strong_is_wider ? two.strong : two.weak,
                       &narrow = strong_is_wider ? two.weak : two.strong;
    // A lasting rise of the whole span must not join all that stands on it.
    if (!strong_is_wider && wide.body.width() >= units.block && wide.longest_run > units.block &&
        narrow.body.width() < peak_share * units.block &&
        alike_ratio * wide.density < narrow.density)
        return false;
    if (-two.gap > 0.7 * wide.time.hull(narrow.time).length())
        return true;
    if (two.likeness() > 0.5)
        return !two.is_far_weaker() || two.is_within() ||
               ratio(two.strong.power, two.weak.power) < alike_ratio;
    if (-two.gap > 0.7 * narrow.time.length())
        return strong_is_wider || (wide.plateau.empty() && alike_ratio * wide.power > narrow.power);
    return two.likeness() > 1 / unlike_widths && !two.is_far_weaker();
}

// Of two on one frequency, one after the other.
bool follow_as_one(const pair_of& two, const scales& units, int64_t hold)
{
    const transmission &strong = two.strong, &weak = two.weak;
    const bool has_same_power = ratio(strong.power, weak.power) < alike_ratio;
    const transmission &first = strong.time.start < weak.time.start ? strong : weak,
                       &second = &first == &strong ? weak : strong;
    const bool on_same_frequency = std::abs(weak.core.middle() + two.turn - strong.core.middle()) <=
                                   std::max(weak.core.width(), strong.core.width()) / 2;
    // It was still on when the last survey ended, or only its shape has changed, as FM's does.
    if (two.gap <= two.slack &&
        ((has_same_power && (two.shared >= two.narrowest / 2 || two.width < 8 * column_bins)) ||
         (!second.began && two.likeness() > 0.5 / unlike_widths && !two.is_far_weaker())))
        return true;
    if (has_same_power && two.gap <= 2 * units.block &&
        (two.likeness() < 0.5 || !first.ended || !second.began) &&
        two.shared > 0.9 * two.narrowest &&
        std::min(strong.longest_run, weak.longest_run) > 2 * units.block)
        return true;
    // A call is of any width, as speech comes and goes. Loud FM hides its carrier.
    const auto is_call = [&](const transmission& each) {
        return each.is_carrier(units) ||
               (!std::isnan(units.hold) && each.longest_run > units.samples(longest_dash_seconds) &&
                each.recent_body().width() < units.bins(4 * widest_swing_hz));
    };
    const bool are_calls = is_call(strong) && is_call(weak);
    if (two.shared < two.narrowest / 2 || (two.likeness() < 1 / unlike_widths && !are_calls))
        return false;
    if (!std::isnan(units.hold))
        return two.gap <= hold;
    if (strong.is_click(units) || weak.is_click(units))
        return on_same_frequency && has_same_power &&
               ratio(strong.core.width(), weak.core.width()) < alike_ratio && two.gap <= hold;
    const bool are_alike =
        on_same_frequency &&
        std::min(ratio(strong.power, weak.power), ratio(first.tail.power, second.head.power)) <
            alike_ratio * (strong.is_tone() ? alike_ratio : 1);
    return are_alike ? two.gap <= hold : !two.is_far_weaker() && two.gap <= unlike_hold * hold;
}

} // namespace

bool may_be_sweep(const component& piece, const scales& units)
{
    return piece.time.length() < drifting_blocks * units.block &&
           piece.body.width() > 2 * column_bins && piece.level > weak_level;
}

bool sweeps_on(const component& first, const component& second, const scales& units)
{
    const int64_t gap = second.time.start - first.time.end,
                  slack = std::min(first.slack, second.slack);
    const double shared = first.body.overlap(near(second.body, first.body, units.block));
    const auto slope = [](const component& each) { return each.body.width() / each.time.length(); };
    // A station that hops to the next channel pauses first.
    return gap < 2 * slack &&
           -gap < slack + std::min(first.time.length(), second.time.length()) / 3 &&
           3 * std::abs(shared) < std::min(first.body.width(), second.body.width()) + column_bins &&
           ratio(first.power, second.power) < alike_ratio &&
           ratio(slope(first), slope(second)) < alike_ratio;
}

bool carries_on(const transmission& open, const transmission& part, const scales& units)
{
    if (open.earlier.empty() || part.key >= 0)
        return false;
    const transmission::past& last = open.earlier.back();
    const interval bins = near(part.core, last.body, units.block);
    // If the plateau has gone and this has its power, only its shape has changed.
    const bool is_on_plateau = !open.plateau.empty() && 2 * bins.width() < last.body.width() &&
                               (open.is_seen || ratio(part.power, last.power) > alike_ratio);
    // What was on all the while with the same power may have drifted.
    const bool is_unbroken =
        !part.began && !last.ended && ratio(part.power, last.power) < alike_ratio;
    return !is_swell_under(part, open) && !is_swell_under(open, part) &&
           (part.is_click(units)
                ? last.body.width() > pulse_share * units.block
                : !open.is_click(units) || part.body.width() > pulse_share * units.block) &&
           part.time.start < last.end && part.time.end > open.time.start &&
           last.body.overlap(bins) >
               (is_unbroken ? 0.1 : 0.5) * std::min(bins.width(), last.body.width()) &&
           !is_on_plateau &&
           (part.core.width() < unlike_widths * last.body.width() + 2 * cell_bins(part.on) ||
            (part.longest_run > 2 * units.block && part.power < far_weaker * last.power)) &&
           (unlike_widths * part.body.width() < last.body.width() &&
                    last.body.width() > units.bins(2 * voice_hz)
                ? carried_ratio
                : far_weaker) *
                   part.power >
               (part.began || last.ended
                    ? last.power
                    : std::clamp(open.tail.power, last.power / core_ratio, last.power)) &&
           2 * part.time.overlap({part.time.start, last.end}) >
               std::min(part.time.length(), last.end - part.time.start);
}

fit fit_of(const transmission& one, const transmission& other, const scales& units)
{
    const auto is_long = [&](const transmission& each) {
        return each.longest_run > units.samples(longest_dash_seconds);
    };
    const bool has_click = one.is_click(units) || other.is_click(units);
    const transmission &first = one.time.start < other.time.start ? one : other,
                       &second = &first == &one ? other : one;
    const bool is_hidden =
        !first.ended && !second.began && first.may_be_hidden(units) && second.may_be_hidden(units);
    const int64_t hold =
        is_hidden                              ? units.samples(most_word_gap_seconds)
        : has_click && !std::isnan(units.hold) ? std::min(one.hold(units), other.hold(units))
        : is_long(one) != is_long(other)       ? (is_long(one) ? one : other).hold(units)
                                               : std::max(one.hold(units), other.hold(units));
    const int64_t reach = std::max<int64_t>(hold, 2 * units.block) + one.slack + other.slack;
    if (other.time.start - (one.earlier.empty() ? one.time.end
                                                : std::max(one.time.end, one.earlier.back().end)) >
            reach ||
        one.time.start - other.time.end > reach)
        return {};
    const pair_of two(one, other, units);
    const bool are_simultaneous =
        -two.gap > std::min(two.slack, std::min(one.time.length(), other.time.length()) / 2);
    const double score = 1 + two.likeness() + two.shared / (two.width + std::abs(two.shared)) / 10;
    if (is_swell_under(two.weak, two.strong))
        return {};
    // A packet's lobe is its own, however like the next packet it is. A syllable may be another's.
    if (are_lobes(two, units))
        return {score + (two.width > units.bins(2 * voice_hz))};
    if (is_sideband(two, units) || (are_speech(two, units) && two.gap <= hold))
        return {score};
    if (hands_over(first, second, units))
        return {score, false, true};
    if (two.gap < 0 && one.is_pulse(units) && other.is_pulse(units) &&
        two.strong.kept(units).overlap(two.weak.kept(units).moved(two.turn)) > 0)
        return {score};
    if (is_leftover(two, units))
        return {score, true};
    // A burst is no part of something far longer that it outshines.
    const auto stands_on = [](const transmission& burst, const transmission& lasting) {
        return burst.began && burst.ended && 8 * burst.time.length() < lasting.longest_run &&
               lasting.is_outshone_by(burst, standing_ratio);
    };
    if (two.form_cross() || stands_on(one, other) || stands_on(other, one))
        return {};
    // A weak thing lengthens nothing that is strong.
    if (two.weak.level < weak_level && two.weak.power * core_ratio < two.strong.power &&
        !two.is_within())
        return {};
    return {score * (are_simultaneous
                         ? two.shared >= two.narrowest / 2 && overlap_as_one(two, units)
                         : two.shared >= -two.narrowest / 8 && follow_as_one(two, units, hold))};
}

} // namespace gr::dawc::dsp
