#include "pair_features.h"

#include "dsp/maths/statistics.h"
#include "envelope.h"
#include "pair_geometry.h"

namespace gr::dawc::dsp
{
namespace
{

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

double raw_level(const heard& input, grid cells, stretch time, interval bins)
{
    return std::max(0.0, along_frequency(input, cells, time, bins, view::raw).mean());
}

// The least power between two hearts over the lower of theirs. Either may rest while both are on,
// so each frequency counts with the higher of its levels in their two times.
double valley(const heard& input, const transmission& a, const transmission& b)
{
    const interval first = a.shape.heart, second = b.shape.heart;
    if (first.overlap(second) >= 0)
        return 1;
    const grid cells =
        std::min(spectrum_grid(input, a.time, first), spectrum_grid(input, b.time, second));
    profile spectrum = along_frequency(input, cells, a.time, first.hull(second), view::raw);
    const profile other = along_frequency(input, cells, b.time, first.hull(second), view::raw);
    for (int i = 0; i < spectrum.size(); ++i)
        spectrum.excess[i] = std::max(spectrum.excess[i], other.excess[i]);
    const double lower = std::min(spectrum.mean(first), spectrum.mean(second));
    const double width = std::max(std::min(first.width(), second.width()) / 12, spectrum.step);
    double least = lower;
    for (double at = std::min(first.high, second.high); at < std::max(first.low, second.low);
         at += width / 2)
        least = std::min(least, spectrum.mean({at, at + width}));
    return (std::max(least, 0.0) + 0.3) / (std::max(lower, 0.0) + 0.3);
}

// As much as lies opposite the weak one, about the strong one's middle, over the weak one's own.
double symmetry(const heard& input, stretch time, interval strong, interval weak)
{
    const grid cells = spectrum_grid(input, time, weak);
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
        least = std::min(least, std::abs(wrapped(order * strong.middle() - weak.middle(), span)) /
                                    (std::abs(order) * strong.width() + weak.width()));
    return least;
}

} // namespace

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
    // Carriers of a raster mirror one another too, but no receiver's image is so strong.
    const bool opposite =
        std::abs(wrapped(a.core.middle() + b.heart.middle(), span)) < a.extent.width() &&
        strong.power() > far_stronger * weak.power();
    const auto [one, other] = own_bins(a.core, b.core);
    const auto roomy = [](interval bins) { return bins.widened(bins.width() / 8); };
    return {
        {"power_ratio", log10(strong.power() / weak.power())},
        {"density_ratio", log10(a.density / b.density)},
        {"width_ratio", log10(a.core.width() / b.core.width())},
        {"length_ratio", log10(length(strong) / length(weak))},
        {"strong_line", log10(a.line_share)},
        {"weak_line", log10(b.line_share)},
        {"weak_density", log10(b.density)},
        {"weak_level", log10(weak.level)},
        {"weak_samples", log10(length(weak) * b.core.width() / span)},
        {"weak_span", log10(b.core.width() / span)},
        {"gap", asinh(-8 * a.core.overlap(b.core) / widest)},
        {"gap_in_lines",
         asinh(std::max(0.0, -4 * a.core.overlap(b.core)) / (line_spacing_hz * bins_per_hz))},
        {"joint_width", asinh(a.core.hull(b.core).width() / (line_spacing_hz * bins_per_hz))},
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
        {"valley", together && near ? log10(valley(input, strong, weak)) : 0},
        {"symmetry", together && near ? log10(symmetry(input, shared, a.heart, b.heart)) : 0},
        {"joint_flutter",
         together && near ? asinh(4 * power_variance(input, a.extent.hull(b.extent), shared)) : 2},
    };
}

} // namespace gr::dawc::dsp
