#include "pair_geometry.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double least_product_depth = 4, skirt_depth = 300, ringing_fall = 10; // power ratios

// One begins when and where the other ends, as on a drift. Masks may leave a gap between them, but
// the signal then crosses it.
bool takes_over(const heard& input, const transmission& a, const transmission& b)
{
    const int64_t time = a.time.overlap(b.time), slack = std::min(a.slack, b.slack);
    const interval first = a.shape.core, second = b.shape.core;
    const interval gap{std::min(first.high, second.high), std::max(first.low, second.low)};
    if (!are_alike(a, b) || gap.width() >= column_bins || time <= -slack ||
        time >= slack + 0.3 * std::min(a.time.length(), b.time.length()))
        return false;
    const stretch change = a.time.widened(input.block()).clipped(b.time.widened(input.block()));
    return gap.width() < channel_gap ||
           2 * along_frequency(input, grid::fine, change, gap, view::raw).mean() >
               std::min(a.level, b.level);
}

// A pulse with square edges in frequency rings at those edges, long before and after. The ringing's
// power falls with the square of the time, where a carrier's stays.
bool is_ringing(const heard& input, const transmission& strong, const transmission& weak)
{
    const interval core = strong.shape.core, bins = weak.shape.core;
    const stretch pulse = strong.time, all = weak.time.clipped(input.time());
    if (all.overlap(pulse) <= 0 || 2 * core.width() > input.block() ||
        !core.widened(core.width() / 4 + column_bins).contains(bins) ||
        core.widened(-column_bins).contains(bins) || all.length() < 2 * pulse.length())
        return false;
    const auto dies_away = [&](int64_t edge, int64_t reach) {
        const auto level = [&](int64_t from, int64_t to) {
            const auto [start, end] = std::minmax({edge + from, edge + to});
            return along_frequency(input, grid::coarse, {start, end}, bins, view::raw).mean();
        };
        return level(0, reach / 8) > ringing_fall * level(reach / 2, reach);
    };
    const int64_t before = pulse.start - all.start, after = all.end - pulse.end;
    return (4 * before < after || dies_away(pulse.start, -before)) &&
           (4 * after < before || dies_away(pulse.end, after));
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

// It is in the strong one's band already, where no decoder could hear it apart.
bool is_drowned(const heard& input,
                const transmission& strong,
                const transmission& weak,
                double bins_per_hz)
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
    // The coarse grid blurs a brief part, and wide FM's outer lines stand a tone's pitch apart.
    const bool is_line =
        weak.shape.line_share > mostly_line && 2 * weak.time.length() > strong.time.length();
    const double blur = weak.is_brief(input) ? 3 * column_bins
                                             : is_line * std::min(own.core.width() / 16,
                                                                  line_spacing_hz * bins_per_hz);
    if (strong.level > weak.shape.density ||
        (is_line && strong.power() > far_stronger * weak.power()))
        return (strong.splatters ? strong.kept() : own.passband)
            .widened(blur)
            .contains(weak.shape.heart);
    return are_alike(strong, weak) && 16 * weak.time.length() < strong.time.length() &&
           own.core.widened(column_bins).contains(weak.shape.core);
}

// As a spur does, or a hump of the floor, which would join every burst that crosses it.
bool outlasts_faintly(const transmission& faint, const transmission& other)
{
    const double lengths = 1.0 * other.time.hull(faint.time).length() / other.time.length();
    // No less than this, as one pulse of sparse keying is far over the mean of them all.
    const double depth = std::max(faint_ratio / std::sqrt(lengths), 25.0);
    return (lengths > 1.5 && other.power() > depth * faint.power()) ||
           (lengths > 2 && other.shape.density > far_stronger * faint.shape.density);
}

// A brief, wide burst over a lasting signal. A crash of static outlasts a pulse, but fills the
// span.
bool crosses(const heard& input, const transmission& burst, const transmission& other)
{
    if (2 * burst.shape.core.width() > input.block() &&
        2 * other.shape.core.width() < burst.shape.core.width())
        return 4 * burst.time.length() < other.time.length();
    return burst.is_brief(input) && 16 * burst.time.length() < other.time.length() &&
           16 * burst.shape.core.width() > input.block() &&
           burst.shape.core.width() > other.shape.core.width();
}

} // namespace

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

bool are_neighbours(const transmission& a, const transmission& b, double bins_per_hz)
{
    // Each has a carrier of its own, further off than sound or keying would put a line.
    if (std::min(a.shape.line_share, b.shape.line_share) > mostly_line &&
        -a.shape.heart.overlap(b.shape.heart) >
            2 * std::max(
                    {line_spacing_hz * bins_per_hz, a.shape.heart.width(), b.shape.heart.width()}))
        return true;
    const auto [narrow, wide] = std::minmax({a.shape.core.width(), b.shape.core.width()});
    const double apart =
        std::max(std::abs(a.time.start - b.time.start), std::abs(a.time.end - b.time.end));
    return a.shape.core.hull(b.shape.core).width() > line_spacing_hz * bins_per_hz &&
           a.shape.core.overlap(b.shape.core) < -2 * fine_bins && 4 * narrow > wide &&
           (narrow > column_bins || apart > 2 * (a.slack + b.slack) ||
            -a.shape.core.overlap(b.shape.core) > 2 * line_spacing_hz * bins_per_hz);
}

bool spreads_into(const heard& input, const transmission& a, const transmission& b)
{
    const double time = a.time.overlap(b.time);
    // On the coarse grid, the cores of adjacent columns lie half a column apart.
    const bool coarse = !a.is_long(input.block()) || !b.is_long(input.block());
    const double gap = -a.shape.core.overlap(b.shape.core);
    const bool abuts = gap > -fine_bins && gap < fine_bins + coarse * column_bins / 2 &&
                       time > 0.8 * std::min(a.time.length(), b.time.length());
    const bool cuts =
        a.shape.passband.overlap(b.shape.core) > 0 && time > 0.95 * a.time.hull(b.time).length();
    return are_alike(a, b) && (abuts || cuts);
}

bool end_together(const transmission& a, const transmission& b)
{
    return a.ended && b.ended && std::abs(a.time.end - b.time.end) < 2 * (a.slack + b.slack);
}

bool may_be_product(const transmission& strong, const transmission& weak)
{
    return 2 * strong.time.widened(2 * strong.slack).overlap(weak.time) > weak.time.length() &&
           strong.power() > least_product_depth * weak.power() &&
           strong.shape.density > 2 * least_product_depth * weak.shape.density;
}

bool are_unlike(const heard& input, const transmission& a, const transmission& b)
{
    return outlasts_faintly(a, b) || outlasts_faintly(b, a) ||
           a.is_pulse(input) != b.is_pulse(input) || crosses(input, a, b) || crosses(input, b, a);
}

bool plainly_belong(const heard& input,
                    const transmission& strong,
                    const transmission& weak,
                    double bins_per_hz)
{
    return is_key_click(strong, weak, bins_per_hz) ||
           is_drowned(input, strong, weak, bins_per_hz) || is_ringing(input, strong, weak) ||
           (!are_unlike(input, strong, weak) && takes_over(input, strong, weak));
}

} // namespace gr::dawc::dsp
