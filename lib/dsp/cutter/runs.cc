#include "runs.h"

#include "dsp/maths/statistics.h"
#include "levelling.h"

namespace gr::dawc::dsp
{
namespace
{

// Power ratios.
constexpr double heart_depth = 4, core_depth = 50;
constexpr double pause_depth = 20; // below its level, a signal has paused
// A valley parts neighbours if it is deep, or less deep but near the floor. FSK has shallow ones.
constexpr double valley_rise = 4, deep_valley = 100, shallow_valley = 12, near_floor = 2.5;
constexpr double edge_excess = 0.5; // where a signal meets the noise
// A gap at the floor parts two signals if it is this share of the first one's width.
constexpr double parting_gap = 1.0 / 40;
constexpr double clear_excess = 16, fade_margin = 1.2;
constexpr double outer_power = 0.04;   // the most that may lie beyond each of the core's edges
constexpr double spare_power = 0.0015; // and the passband's, unless that is far away
constexpr double skirt_share = 0.4;    // of the core, that the passband adds on each side
// With less than this beyond its heart, a keyed carrier rings and its pulses merge.
constexpr double keying_hearts = 3;
constexpr double speckled_count = 12;
constexpr double edge_sigmas = 2.5, pause_sigmas = 3.7;

// Independent samples that tell this excess from noise with few errors either way.
double count_to_tell(double level)
{
    level = std::max(level, 1e-3);
    return std::clamp(28 * (1 + 2 / level) / level, 4.0, 4000.0);
}

// Means over any cells of a profile.
class averager
{
public:
    explicit averager(const profile& cells) : d_sums(cells.size() + 1), d_trust(cells.size() + 1)
    {
        for (int i = 0; i < cells.size(); ++i) {
            d_sums[i + 1] = d_sums[i] + cells.excess[i];
            d_trust[i + 1] = d_trust[i] + cells.trust[i];
        }
    }

    double between(int from, int to) const { return (d_sums[to] - d_sums[from]) / (to - from); }
    double around(int i, int width) const { return mean(d_sums, i, width); }
    double trust(int i, int width) const { return mean(d_trust, i, width); }

    int highest(int from, int to, int width) const
    {
        int best = from;
        for (int i = from + 1; i < to; ++i)
            best = around(i, width) > around(best, width) ? i : best;
        return best;
    }

private:
    static double mean(const std::vector<double>& sums, int i, int width)
    {
        const int size = sums.size() - 1;
        const int from = std::max(0, std::min(i - width / 2, size - width));
        const int to = std::min(size, from + width);
        return (sums[to] - sums[from]) / (to - from);
    }

    std::vector<double> d_sums, d_trust;
};

// How a profile is read for a signal of some level.
struct reading {
    reading(const profile& cells, double level, double sigmas, double least, int least_width = 1)
        : level(level),
          width(std::max(least_width, int(std::ceil(count_to_tell(level) / cells.count))) | 1),
          threshold(std::max(
              least, (1 + floor_error / 2) * noise_ceiling(width * cells.count, sigmas) - 1))
    {
    }

    // Under a mask, the lack of a signal says nothing.
    bool hidden(const averager& means, int i) const
    {
        const double trust = means.trust(i, width);
        return trust < 0.7 && unexplained(level / 2, trust) < threshold;
    }

    double level;
    int width; // cells
    double threshold;
};

reading for_spectrum(const profile& cells, double level, int least_width = 1)
{
    return {cells, level, edge_sigmas,
            std::max({std::min(edge_excess, level / 3), std::min(level / 12, 2 * edge_excess),
                      std::min(level / 300, 4 * edge_excess)}),
            least_width};
}

// The likeliest last cell of a signal near `last`, which averaging has blurred.
int sharpened(const profile& cells, int last, int inner, int direction, const reading& how)
{
    const double neutral = std::min(0.4 * how.level, std::max(0.6, how.level / 200));
    const int from = direction * std::max(direction * inner, direction * last - how.width);
    double total = 0, best = 0;
    int edge = from;
    for (int i = from + direction;
         i >= 0 && i < cells.size() && direction * (i - last) <= how.width; i += direction) {
        total += cells.excess[i] - neutral;
        if (total > best) {
            best = total;
            edge = i;
        }
    }
    return edge;
}

struct walk_end {
    int last;
    bool valley;
};

// The end of the signal at `peak` in one direction. `width` is its core's, as far as known.
walk_end walk_spectrum(const profile& cells,
                       const averager& means,
                       const reading& how,
                       int peak,
                       int direction,
                       int width)
{
    const int line_cells = cells.step < column_bins ? 5 : 1;
    int last = peak, gap = 0, hidden = 0, lowest_at = peak;
    double top = 0, lowest = INFINITY;
    for (int i = peak; i >= 0 && i < cells.size(); i += direction) {
        const double here = means.around(i, how.width);
        if (here > how.threshold) { // a line in a gap does not close it
            gap = std::max(0, gap - 1);
            last = gap ? last : i;
            hidden = 0;
        } else if (how.hidden(means, i)) { // such as a carrier that lies in a wider signal
            if (++hidden > std::min<int>(std::max<int>(width / 2, 5 * column_bins / cells.step),
                                         2 * width + how.width))
                break;
            continue;
        } else if (++gap > std::max<int>(how.width / 2, parting_gap * width)) {
            break;
        }
        // Valleys are judged on a scale that passes over a signal's own lines and lobes.
        const double broad = 1 + means.around(i, std::max({how.width, line_cells, width / 4}) | 1);
        lowest = std::max(lowest, 1.0);
        if (broad > valley_rise * lowest && means.trust(lowest_at, how.width) > 0.02 &&
            top > lowest * (lowest < near_floor ? shallow_valley : deep_valley))
            return {lowest_at, true};
        if (broad > top || broad < lowest) {
            lowest = broad;
            lowest_at = i;
        }
        top = std::max(top, broad);
        if (here > top / core_depth)
            width = std::max(width, std::abs(i - peak));
    }
    return {how.width > 1 ? sharpened(cells, last, peak, direction, how) : last, false};
}

spectrum_shape
shape_of(const profile& cells, const averager& means, const reading& how, int from, int to)
{
    const bool fine = cells.step < column_bins;
    std::vector<float> levels(to - from);
    const int width = std::max(how.width, (to - from) / 64 | 1);
    for (int i = from; i < to; ++i)
        levels[i - from] = means.around(i, width);
    const std::vector<float> broad = running_quantile(levels, fine ? 2 : 1, 0.5);
    const double peak = *std::max_element(levels.begin(), levels.end());
    const double density =
        std::max<double>(*std::max_element(broad.begin(), broad.end()), peak / (fine ? 300 : 8));

    // A strong signal shows in a cell that it barely reaches; a weak one must fill it.
    const double reach = density > 10 && !fine ? 0.25 : 0.5;
    const auto above = [&](double level) {
        const auto passes = [&](float each) { return each >= std::min(level, peak); };
        const int first = std::find_if(levels.begin(), levels.end(), passes) - levels.begin();
        const int last = levels.rend() - std::find_if(levels.rbegin(), levels.rend(), passes) - 1;
        return interval{cells.edge(from + first + 0.5), cells.edge(from + last + 0.5)}.widened(
            cells.step * (first == last ? 0.5 : reach));
    };
    spectrum_shape shape;
    shape.density = density;
    shape.line_share = peak * width / std::max(means.between(from, to) * (to - from), peak * width);
    shape.heart = above(density / heart_depth);
    shape.core =
        above(std::max(density / core_depth, std::min(density / 3, 0.7))).hull(shape.heart);
    // What holds all but this share of the power on each side.
    const auto holding = [&](double outer) {
        const double spare = outer * means.between(from, to) * (to - from);
        int first = from, last = to;
        while (first + 1 < to && means.between(from, first + 1) * (first + 1 - from) < spare)
            ++first;
        while (last - 1 > first && means.between(last - 1, to) * (to - last + 1) < spare)
            --last;
        return interval{cells.edge(first + 0.5), cells.edge(last - 0.5)};
    };
    if (density > 3 * core_depth / 2) // a far weaker part that is far wider may have much of it
        shape.core = shape.core.hull(holding(outer_power));
    const auto [low, high] = cells.cells(shape.core.low, shape.core.high);
    shape.level = means.between(low, high);
    shape.extent = {cells.edge(from), cells.edge(to)};
    const interval needed =
        holding(spare_power)
            .clipped(shape.core.widened(2 * shape.core.width() + carrier_bins))
            .hull(shape.core.widened(skirt_share * shape.core.width() + cells.step))
            .hull(shape.heart.widened(std::min(keying_hearts * shape.heart.width(), carrier_bins)));
    const interval kept =
        shape.extent.widened(cells.step * (reach - 0.5)).clipped(needed).hull(shape.core);
    // A signal that fades slowly goes on under the noise, and its decoder needs that part too.
    const interval clear = above(std::min({density / 2, clear_excess, shape.level}));
    const auto margin = [&](double fade) {
        return 0.02 * kept.width() + fine_bins +
               fade_margin * std::clamp(fade - cells.step, 0.0, shape.core.width() / 2);
    };
    shape.passband = {kept.low - margin(kept.low > needed.low ? clear.low - kept.low : 0),
                      kept.high + margin(kept.high < needed.high ? kept.high - clear.high : 0)};
    return shape;
}

reading for_time(const profile& cells, double level)
{
    return {cells, level, pause_sigmas, std::max(level / pause_depth, std::min(1.0, level / 2.5))};
}

// The last cell of a signal that was last heard in cell `last`, which may lie before the profile.
int walk_time(const profile& cells,
              const averager& means,
              const reading& how,
              int last,
              int direction,
              int64_t hold,
              double heard,
              std::vector<stretch>& pauses)
{
    const int anchor = last;
    // Averaging shortens the pauses of a strong signal, and breaks up a faint one.
    const double longest = std::max(hold / cells.step, how.level < 3 ? 2.0 * how.width : 0.5);
    double pause = std::max(0, -last - 1);
    int hidden = 0; // cells in a row; it is not believed to hide for much longer than it was heard
    for (int i = std::max(last + direction, direction > 0 ? 0 : -1);
         i >= 0 && i < cells.size() && pause <= longest; i += direction) {
        if (means.around(i, how.width) > how.threshold) {
            if (std::abs(i - last) > 1)
                pauses.push_back({std::llround(cells.edge(std::min(i, last) + 1)),
                                  std::llround(cells.edge(std::max(i, last)))});
            last = i;
            pause = hidden = 0;
        } else {
            hidden +=
                how.hidden(means, i) &&
                cells.trust[i] > no_trust; // samples that were no numbers hide it for any time
            pause += !how.hidden(means, i) || hidden > 2 * (heard + std::abs(last - anchor));
        }
    }
    return last < 0 ? last : sharpened(cells, last, std::max(anchor, 0), direction, how);
}

} // namespace

spectrum_shape spectrum_shape::hull(const spectrum_shape& other) const
{
    // The far weaker of two adds only to the outer intervals.
    const double top = std::max(density, other.density);
    const auto joined = [&](interval spectrum_shape::*part, double depth) {
        return density * depth < top         ? other.*part
               : other.density * depth < top ? this->*part
                                             : (this->*part).hull(other.*part);
    };
    return {joined(&spectrum_shape::heart, heart_depth),
            joined(&spectrum_shape::core, core_depth),
            passband.hull(other.passband),
            extent.hull(other.extent),
            std::max(level, other.level),
            top,
            density < top ? other.line_share : line_share};
}

spectrum_shape spectrum_shape::turned_to(const spectrum_shape& other, double span) const
{
    double by = span * std::round((other.core.middle() - core.middle()) / span);
    if (-extent.moved(by).overlap(other.extent) > span / 8)
        by = span * (std::round(other.core.middle() / span) - std::round(core.middle() / span));
    return {heart.moved(by), core.moved(by), passband.moved(by), extent.moved(by),
            level,           density,        line_share};
}

std::optional<spectrum_shape> find_spectrum(const profile& spectrum, interval seed)
{
    const averager means(spectrum);
    const auto [from, to] = spectrum.cells(seed.low, seed.high);
    const reading first = for_spectrum(spectrum, means.between(from, to));
    const int peak = means.highest(from, to, first.width);
    const double top = means.around(peak, first.width);
    if (!(top > first.threshold))
        return std::nullopt;
    std::optional<spectrum_shape> shape;
    // A brief signal's spectrum is speckled, so its seed's width is believed.
    const bool speckled = spectrum.count < speckled_count;
    for (int pass = 0, width = speckled ? (to - from) / 2 : 1; pass < 3; ++pass) {
        const int least_width =
            speckled ? std::min<int>(width / 6, 2 * speckled_count / spectrum.count) : 1;
        const reading how = for_spectrum(spectrum, std::max(first.level, top / 2),
                                         std::max(least_width, width / 48));
        const walk_end low = walk_spectrum(spectrum, means, how, peak, -1, width);
        const walk_end high = walk_spectrum(spectrum, means, how, peak, 1, width);
        shape = shape_of(spectrum, means, how, low.last, high.last + 1);
        // A neighbour has no room to give.
        shape->passband = shape->passband.clipped({low.valley ? shape->extent.low : -INFINITY,
                                                   high.valley ? shape->extent.high : INFINITY});
        const int found = shape->core.width() / spectrum.step;
        if (4 * found <= 5 * width)
            break;
        width = found;
    }
    return shape->density > 0 ? shape : std::nullopt;
}

std::optional<spectrum_shape> whole_spectrum(const profile& spectrum)
{
    const averager means(spectrum);
    const reading how = for_spectrum(spectrum, spectrum.mean());
    int from = 0, to = spectrum.size();
    while (from < to && !(means.around(from, how.width) > how.threshold))
        ++from;
    while (from < to && !(means.around(to - 1, how.width) > how.threshold))
        --to;
    return from < to ? std::optional(shape_of(spectrum, means, how, from, to)) : std::nullopt;
}

std::optional<run> find_time(const profile& envelope, stretch seed, int64_t hold, double level)
{
    const averager means(envelope);
    const auto [from, to] = envelope.cells(seed.start, seed.end);
    const reading how = for_time(envelope, std::min(level, means.between(from, to)));
    const int peak = means.highest(from, to, how.width);
    if (!(means.around(peak, how.width) > how.threshold))
        return std::nullopt;
    run found;
    found.step = envelope.step;
    const int first = walk_time(envelope, means, how, peak, -1, hold, to - from, found.pauses);
    const int last = walk_time(envelope, means, how, peak, 1, hold, to - first, found.pauses);
    found.time = {std::llround(envelope.edge(first)), std::llround(envelope.edge(last + 1))};
    return found;
}

int64_t follow_time(const profile& envelope, stretch time, double level, int64_t hold)
{
    const int64_t end = time.end;
    const int last = std::min<int64_t>(std::floor((end - 1 - envelope.origin) / envelope.step),
                                       envelope.size() - 1);
    std::vector<stretch> pauses;
    const int found = walk_time(envelope, averager(envelope), for_time(envelope, level), last, 1,
                                hold, time.length() / envelope.step, pauses);
    return found > last ? std::llround(envelope.edge(found + 1)) : end;
}

double time_to_tell(double level, double width, int block)
{
    return count_to_tell(level) * block / width;
}

} // namespace gr::dawc::dsp
