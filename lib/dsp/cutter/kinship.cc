#include "kinship.h"

#include "dsp/maths/statistics.h"
#include "envelope.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double line_spacing_hz = 4e3; // a voice channel's tones put lines up to this far apart
constexpr double loudest_spur = 1e3;    // a density
constexpr double traffic_level = 10;
constexpr double dependent = 0.4; // a correlation that two transmitters never have
constexpr double far_stronger = 30, least_product_depth = 4, skirt_depth = 300,
                 faint_ratio = 100; // power ratios

bool are_near(const transmission& a, const transmission& b, double bins_per_hz)
{
    return -a.shape.extent.overlap(b.shape.extent) <
           1.5 * std::max(a.shape.core.width(), b.shape.core.width()) +
               std::max(2.0 * column_bins, line_spacing_hz * bins_per_hz);
}

bool are_alike(const transmission& a, const transmission& b)
{
    return std::abs(std::log10(a.shape.density / b.shape.density)) < 1;
}

// In the same bins at the same time, as when the floor has been judged anew.
bool is_found_twice(const transmission& a, const transmission& b)
{
    const interval first = a.shape.heart, second = b.shape.heart;
    const double bins = first.overlap(second), time = a.time.overlap(b.time);
    const double shorter = std::min(a.time.length(), b.time.length());
    return (2 * bins > first.hull(second).width() && time > 0.8 * shorter) ||
           ((are_alike(a, b) || (a.began && b.began)) &&
            bins > 0.8 * std::min(first.width(), second.width()) &&
            time > 0.7 * a.time.hull(b.time).length());
}

// One begins when and where the other ends, as on a drift.
bool takes_over(const transmission& a, const transmission& b)
{
    const double time = a.time.overlap(b.time), slack = std::min(a.slack, b.slack);
    return are_alike(a, b) && a.shape.core.overlap(b.shape.core) > -column_bins && time > -slack &&
           time < slack + 0.3 * std::min(a.time.length(), b.time.length());
}

// It has spread into the bins beside it, with no gap, or its band would cut the other in two.
bool spreads_into(const transmission& a, const transmission& b)
{
    const double time = a.time.overlap(b.time);
    const bool abuts = std::abs(a.shape.core.overlap(b.shape.core)) < fine_bins &&
                       time > 0.8 * std::min(a.time.length(), b.time.length());
    const bool cuts =
        a.shape.passband.overlap(b.shape.core) > 0 && time > 0.95 * a.time.hull(b.time).length();
    return are_alike(a, b) && (abuts || cuts);
}

// A pulse with square edges in frequency rings at those edges, long before and after.
bool is_ringing(const transmission& strong, const transmission& weak)
{
    const interval core = strong.shape.core;
    return weak.shape.density > loudest_spur && weak.time.overlap(strong.time) > 0 &&
           8 * weak.shape.core.width() < core.width() &&
           core.overlap(weak.shape.core) > -column_bins / 2 &&
           strong.shape.density > weak.shape.density;
}

// The splatter of switching on or off.
bool is_key_click(const transmission& strong, const transmission& weak, double bins_per_hz)
{
    const stretch around = weak.time.widened(strong.slack);
    const auto holds = [&](int64_t t) { return around.start <= t && t <= around.end; };
    return (holds(strong.time.start) || holds(strong.time.end)) &&
           16 * weak.time.length() < strong.time.length() &&
           strong.power() > far_stronger * weak.power() && are_near(strong, weak, bins_per_hz);
}

// As on adjacent channels: together they are wider than a voice, and are no lines of one comb.
bool are_neighbours(const transmission& a, const transmission& b, double bins_per_hz)
{
    const auto [narrow, wide] = std::minmax({a.shape.core.width(), b.shape.core.width()});
    const double apart =
        std::max(std::abs(a.time.start - b.time.start), std::abs(a.time.end - b.time.end));
    return a.shape.core.hull(b.shape.core).width() > line_spacing_hz * bins_per_hz &&
           4 * narrow > wide && (narrow > column_bins || apart > 2 * (a.slack + b.slack));
}

// It is in the strong one's band already, where no decoder could hear it apart.
bool is_drowned(const heard& input, const transmission& strong, const transmission& weak)
{
    const spectrum_shape& own = strong.shape;
    const stretch around = strong.time.widened(3 * strong.slack);
    if (around.overlap(weak.time) < 0.9 * weak.time.length())
        return false;
    if (weak.is_pulse(input) && !strong.is_pulse(input) &&
        own.passband.width() > 0.95 * input.block())
        return true;
    if (own.density > skirt_depth * weak.shape.density)
        return strong.is_pulse(input) ||
               own.passband.widened(own.core.width() / 16).contains(weak.shape.heart);
    if (strong.level > weak.shape.density)
        return (strong.splatters ? strong.kept() : own.passband).contains(weak.shape.heart);
    return are_alike(strong, weak) && 16 * weak.time.length() < strong.time.length() &&
           own.core.widened(column_bins).contains(weak.shape.core);
}

// Bins of each that the other does not share, if it has any; else they would only agree.
std::pair<interval, interval> own_bins(interval a, interval b)
{
    if (a.overlap(b) <= 0)
        return {a, b};
    const bool swapped = a.width() > b.width();
    const interval narrow = swapped ? b : a, wide = swapped ? a : b;
    const interval taken = narrow.widened(narrow.width() / 2);
    const interval below{wide.low, taken.low}, above{taken.high, wide.high};
    const interval rest = below.width() > above.width() ? below : above;
    return {narrow, rest.width() > column_bins ? rest : wide};
}

// As a spur does, or a hump of the floor, which would join every burst that crosses it.
bool outlasts_faintly(const transmission& faint, const transmission& other)
{
    const double lengths = 1.0 * other.time.hull(faint.time).length() / other.time.length();
    return (lengths > 1.5 && other.power() > faint_ratio * faint.power()) ||
           (lengths > 2 && other.shape.density > far_stronger * faint.shape.density);
}

bool end_together(const transmission& a, const transmission& b)
{
    return a.ended && b.ended && std::abs(a.time.end - b.time.end) < 2 * (a.slack + b.slack);
}

// Of either of FSK's tones, which lie at the edges of its heart.
bool is_third_harmonic(const transmission& strong, const transmission& weak, double span)
{
    const interval heart = weak.shape.heart;
    const auto of = [&](double bin) {
        return 2 * std::abs(std::remainder(3 * bin + heart.middle(), span)) <
               heart.width() + column_bins;
    };
    return (of(strong.shape.heart.low) || of(strong.shape.heart.high)) &&
           end_together(strong, weak);
}

// A brief, wide burst over a lasting signal.
bool crosses(const heard& input, const transmission& burst, const transmission& other)
{
    return burst.time.length() <= 2 * pulse_rows * input.row_samples() &&
           16 * burst.time.length() < other.time.length() &&
           16 * burst.shape.core.width() > input.block() &&
           burst.shape.core.width() > other.shape.core.width();
}

bool may_be_product(const transmission& strong, const transmission& weak)
{
    return 2 * strong.time.widened(2 * strong.slack).overlap(weak.time) > weak.time.length() &&
           strong.power() > least_product_depth * weak.power() &&
           strong.shape.density > 2 * least_product_depth * weak.shape.density;
}

double raw_level(const heard& input, grid cells, stretch time, interval bins)
{
    return std::max(0.0, along_frequency(input, cells, time, bins, view::raw).mean());
}

// The least power between two hearts over the lower of theirs, while both are on.
double valley(const heard& input, stretch time, interval first, interval second)
{
    if (first.overlap(second) >= 0)
        return 1;
    const profile spectrum =
        along_frequency(input, spectrum_grid(input, time), time, first.hull(second), view::raw);
    const double lower = std::min(spectrum.mean(first), spectrum.mean(second));
    const double width = std::max(std::min(first.width(), second.width()) / 6, spectrum.step);
    double least = lower;
    for (double at = std::min(first.high, second.high); at < std::max(first.low, second.low);
         at += width / 2)
        least = std::min(least, spectrum.mean({at, at + width}));
    return (std::max(least, 0.0) + 0.3) / (std::max(lower, 0.0) + 0.3);
}

// As much as lies opposite the weak one, about the strong one's middle, over the weak one's own.
double symmetry(const heard& input, stretch time, interval strong, interval weak)
{
    const grid cells = spectrum_grid(input, time);
    return (raw_level(input, cells, time, weak.mirrored(strong.middle())) + 0.1) /
           (raw_level(input, cells, time, weak) + 0.1);
}

// The correlation of their amplitudes row by row, through the weak one's time and a little more.
double slow_correlation(const heard& input, const transmission& strong, const transmission& weak)
{
    const stretch time = weak.time.clipped(input.time());
    const stretch around =
        time.widened(time.length() / 4 + 2 * input.row_samples()).clipped(input.time());
    double depth = 1;
    const auto amplitudes = [&](interval bins) {
        std::vector<float> values = along_time(input, grid::coarse, around, bins, view::raw).excess;
        for (float& value : values)
            value = std::max(value + 1, 0.0f);
        depth = std::min(depth, keyed_share(values));
        for (float& value : values)
            value = std::sqrt(value);
        return values;
    };
    const auto [one, other] = own_bins(strong.shape.heart, weak.shape.heart);
    const std::vector<float> first = amplitudes(one), second = amplitudes(other);
    return depth * believed_correlation(first, second, first.size());
}

// How far the weak one lies from where clipping would put a product of the strong one, in widths.
double off_harmonic(interval strong, interval weak, double span)
{
    double least = INFINITY;
    for (const int order : {-1, -3, 3, 5, -7})
        least = std::min(least,
                         std::abs(std::remainder(order * strong.middle() - weak.middle(), span)) /
                             (std::abs(order) * strong.width() + weak.width()));
    return least;
}

} // namespace

bool may_be_kin(const transmission& strong, const transmission& weak, double bins_per_hz)
{
    const int64_t shared = strong.time.overlap(weak.time);
    const transmission& longer = strong.time.length() > weak.time.length() ? strong : weak;
    if (-shared > std::max(longer.hold, strong.slack + weak.slack))
        return false;
    // FSK's tones share much of their time, and a product lies within its source's.
    return are_near(strong, weak, bins_per_hz) ||
           (2 * shared > weak.time.length() && strong.power() > far_stronger * weak.power()) ||
           4 * shared > std::max(strong.time.length(), weak.time.length());
}

features kinship_features(const heard& input,
                          const transmission& strong,
                          const transmission& weak,
                          double bins_per_hz)
{
    using std::asinh, std::log10;
    const spectrum_shape &a = strong.shape, &b = weak.shape;
    const stretch held = input.time(), shared = strong.time.clipped(weak.time).clipped(held);
    const auto length = [&](const transmission& each) {
        return double(std::clamp<int64_t>(each.time.length(), 1, held.length()));
    };
    const auto known = [&](int64_t t) { return double(std::clamp(t, held.start, held.end)); };
    const double slack = strong.slack + weak.slack + 1, span = input.block();
    const double widest = std::max(a.core.width(), b.core.width());
    const double overlap = strong.time.overlap(weak.time);
    const double hold =
        std::max<int64_t>(length(strong) > length(weak) ? strong.hold : weak.hold, 1);
    const bool together = shared.length() > 0, near = are_near(strong, weak, bins_per_hz);
    const bool opposite =
        std::abs(std::remainder(a.core.middle() + b.heart.middle(), span)) < a.extent.width();
    const auto [one, other] = own_bins(a.core, b.core);
    const auto roomy = [](interval bins) { return bins.widened(bins.width() / 8); };
    return {
        {"power_ratio", log10(strong.power() / weak.power())},
        {"density_ratio", log10(a.density / b.density)},
        {"width_ratio", log10(a.core.width() / b.core.width())},
        {"length_ratio", log10(length(strong) / length(weak))},
        {"weak_level", log10(weak.level)},
        {"weak_samples", log10(length(weak) * b.core.width() / span)},
        {"weak_span", log10(b.core.width() / span)},
        {"gap", asinh(-8 * a.core.overlap(b.core) / widest)},
        {"gap_in_lines",
         asinh(std::max(0.0, -4 * a.core.overlap(b.core)) / (line_spacing_hz * bins_per_hz))},
        {"hearts_alike", a.heart.overlap(b.heart) / a.heart.hull(b.heart).width()},
        {"in_passband", std::max(0.0, a.passband.overlap(b.heart)) / b.heart.width()},
        {"off_centre", asinh(16 * std::abs(a.heart.middle() - b.core.middle()) / widest)},
        {"shared_time", std::clamp(overlap / weak.time.length(), 0.0, 1.0)},
        {"pause", asinh(4 * std::max(0.0, -overlap) / hold)},
        {"pause_in_slack", asinh(2 * std::max(0.0, -overlap) / slack)},
        {"later_start", asinh((known(weak.time.start) - known(strong.time.start)) / slack)},
        {"earlier_end", asinh((known(strong.time.end) - known(weak.time.end)) / slack)},
        {"weak_ends_seen", 1.0 * weak.began + weak.ended},
        {"strong_ends_seen", 1.0 * strong.began + strong.ended},
        {"shadowed_span", std::sqrt(strong.shadowed_share())},
        {"off_harmonic", asinh(4 * off_harmonic(a.heart, b.heart, span))},
        {"fast_correlation",
         together ? power_correlation(input, roomy(one), roomy(other), shared) : 0},
        {"slow_correlation", together ? slow_correlation(input, strong, weak) : 0},
        {"image", together && opposite ? image_share(input, b.heart, shared) : 0},
        {"valley", together && near ? log10(valley(input, shared, a.heart, b.heart)) : 0},
        {"symmetry", together && near ? log10(symmetry(input, shared, a.heart, b.heart)) : 0},
        {"joint_flutter",
         together && near ? asinh(4 * power_variance(input, a.extent.hull(b.extent), shared)) : 2},
    };
}

// Where the evidence is plain, it rules verdicts in or out. The network weighs the rest.
kinship
judge(const heard& input, const transmission& strong, const transmission& weak, double bins_per_hz)
{
    const bool unlike = outlasts_faintly(weak, strong) || outlasts_faintly(strong, weak) ||
                        strong.is_pulse(input) != weak.is_pulse(input) ||
                        crosses(input, weak, strong) || crosses(input, strong, weak);
    if (is_drowned(input, strong, weak) || is_ringing(strong, weak) ||
        is_key_click(strong, weak, bins_per_hz) ||
        (!unlike &&
         (is_found_twice(strong, weak) || takes_over(strong, weak) || spreads_into(strong, weak))))
        return {kinship::parts, 1};
    const features given = kinship_features(input, strong, weak, bins_per_hz);
    const double fast = value_of(given, "fast_correlation");
    // FSK's tones take turns. So do a keyed signal that clips the receiver and what else is there,
    // but that is far weaker, or was there before.
    const auto may_be_tone = [&](const transmission& each) {
        return each.began || each.shape.core.width() > column_bins;
    };
    const bool may_take_turns =
        strong.began == weak.began && may_be_tone(strong) && may_be_tone(weak);
    if (fast < -(may_take_turns ? 1 : 2) * dependent &&
        strong.power() < far_stronger * weak.power())
        return {kinship::parts, 1};

    // Pulses that follow one another too closely to part have one carrier, and all the span.
    if (weak.is_pulse(input) && !strong.is_pulse(input) && fast > dependent / 2 &&
        strong.level > traffic_level && 32 * strong.shape.core.width() > input.block() &&
        strong.shape.density < far_stronger * weak.shape.density)
        return {kinship::parts, 1};

    trace("kinship", input, {&strong, &weak}, given);
    std::vector<double> chances = kinship_network.chances(given, 3);
    const auto rule_out = [&](kinship::verdict kind) {
        chances[kinship::apart] += std::exchange(chances[kind], 0);
    };
    if (!may_be_product(strong, weak))
        rule_out(kinship::by_product);
    const bool parted = value_of(given, "valley") < -1 ||
                        (value_of(given, "shared_time") < 0.2 &&
                         strong.shape.core.overlap(weak.shape.core) < -column_bins / 4);
    const bool neighbours =
        parted && std::abs(fast) < dependent / 4 && are_neighbours(strong, weak, bins_per_hz);
    const bool distant =
        !(may_take_turns && fast < -dependent / 2) && !are_near(strong, weak, bins_per_hz);
    if (!unlike && !parted && !distant && are_alike(strong, weak) && end_together(strong, weak))
        return {kinship::parts, 1};
    if (unlike || neighbours || distant)
        rule_out(kinship::parts);
    const bool follows = is_third_harmonic(strong, weak, input.block()) ||
                         std::max(fast, value_of(given, "image")) > dependent ||
                         (value_of(given, "slow_correlation") > 2 * dependent &&
                          strong.shape.density > faint_ratio * weak.shape.density);
    const bool apart = chances[kinship::apart] > (follows ? 0.99 : 0.5);
    const auto best = std::max_element(chances.begin() + !apart, chances.end());
    const auto kind = kinship::verdict(best - chances.begin());
    // What comes and goes with a carrier so near it may be its speech, and costs little to keep.
    const bool sideband =
        kind == kinship::by_product && !unlike &&
        strong.shape.heart.widened(line_spacing_hz * bins_per_hz).contains(weak.shape.heart);
    return {sideband ? kinship::parts : kind, *best};
}

} // namespace gr::dawc::dsp
