#include "masking.h"

#include "dsp/maths/statistics.h"
#include "seeds.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

// What shares a strong signal's timing is its own if it is this far below it.
constexpr double shadow_depth = 100, most_shaded = 0.05;
// Masks lie this many times above what was measured, or more for levels that are higher still.
constexpr double least_splatter = 0.1; // of the span
constexpr int splatter_columns = 16;   // on each side, over which splatter is smooth
constexpr float clear_peak = 8;
constexpr float least_margin = 4, most_margin = 100;

// The least excess throughout its time, less what was there just before or after.
profile shadow_in(const heard& input, const transmission& found, interval bins)
{
    const stretch time = found.time.clipped(input.time());
    const auto spectrum = [&](stretch part) {
        return along_frequency(input, grid::coarse, part, bins, view::raw);
    };
    const int64_t row = input.row_samples(), rim = std::max(time.length() / 12, 2 * row);
    profile shadow = spectrum(time);
    const float chance = noise_ceiling(shadow.count, 1) - 1;
    if (time.length() > 3 * rim) {
        for (const stretch part : {stretch{time.start, time.start + rim}, time.widened(-rim),
                                   stretch{time.end - rim, time.end}}) {
            const profile during = spectrum(part);
            const std::vector<float> smooth =
                running_quantile(during.excess, during.count < 12 ? 2 : 0, 0.75);
            const float error = 1.5 / std::sqrt(during.count);
            for (int i = 0; i < shadow.size(); ++i)
                shadow.excess[i] = std::min(shadow.excess[i], 2 * (smooth[i] - error));
        }
    }
    const int64_t apart = found.slack + row,
                  outside = std::max(std::min(found.hold / 2, rim), 4 * row);
    for (const auto& [silent, part] :
         {std::pair(found.began, stretch{time.start - apart - outside, time.start - apart}),
          std::pair(found.ended, stretch{time.end + apart, time.end + apart + outside})}) {
        if (!silent || part.overlap(input.time()) <= 0)
            continue;
        const profile beside = spectrum(part);
        const float noise = noise_ceiling(beside.count, 2.5) - 1;
        for (int i = 0; i < shadow.size(); ++i)
            if (beside.excess[i] > noise && 4 * beside.excess[i] > shadow.excess[i])
                shadow.excess[i] = 0;
    }
    const float ceiling = found.shape.density / shadow_depth;
    const std::vector<float> highest = running_quantile(shadow.excess, 1, 1);
    const std::vector<float> broad = running_quantile(shadow.excess, splatter_columns, 0.3);
    for (int i = 0; i < shadow.size(); ++i) {
        float& level = shadow.excess[i];
        // What is nearly as strong, or stands clear of the splatter around it, may be another
        // signal, and is judged when it has been found.
        level = level > chance && highest[i] < least_margin * ceiling &&
                        highest[i] < clear_peak * (1 + std::max(broad[i], 0.0f))
                    ? least_margin * std::min(level, ceiling)
                    : 0;
    }
    // Nor may a stretch that holds much of the power be hidden: it could be a carrier's sideband.
    const auto shaded = [](float level) { return level > 0; };
    for (auto from = shadow.excess.begin(), end = shadow.excess.end(); from != end;) {
        from = std::find_if(from, end, shaded);
        const auto to = std::find_if_not(from, end, shaded);
        if (std::reduce(from, to, 0.0) * column_bins > least_margin * most_shaded * found.power())
            std::fill(from, to, 0);
        from = to;
    }
    return shadow;
}

// Most signals have none, which a glance at their whole blocks and at what stands out there shows.
profile measure_shadow(const heard& input, const transmission& found)
{
    const int block = input.block();
    const interval span = interval{0, 0}.widened(block / 2), own = found.shape.extent;
    const stretch time = found.time.clipped(input.time());
    const stretch blocks{ceil_div(time.start, block) * block, time.end / block * block};
    const profile glance = along_frequency(
        input, grid::coarse, 3 * blocks.length() > time.length() ? blocks : time, span, view::raw);
    const float least = std::max(least_excess(glance.count), 0.3);
    const auto suspect = [&](int i) {
        return i < glance.size() && glance.excess[i] > least &&
               std::abs(wrapped(glance.edge(i + 0.5) - own.middle(), block)) >
                   own.width() / 2 + column_bins;
    };
    for (int from = 0, to; from < glance.size(); from = to + 1) {
        for (to = from; suspect(to);)
            ++to;
        if (to == from)
            continue;
        const std::vector<float> part =
            shadow_in(input, found, {glance.edge(from), glance.edge(to)}).excess;
        if (*std::max_element(part.begin(), part.end()) > 0)
            return shadow_in(input, found, span);
    }
    return {};
}

} // namespace

void claim(heard& input, const transmission& found)
{
    const bool fine = found.is_long(input.block());
    for (const grid cells : {grid::coarse, grid::fine}) {
        const bool coarse = cells == grid::coarse;
        // Only the cells that mostly lie in the time are masked, and a pulse spills into more.
        const int64_t spill = found.time.length() < input.row_samples()
                                  ? 3 * input.row_samples() / 2
                                  : input.row_samples();
        const stretch time = found.time.widened(coarse ? spill : input.block());
        if (time.overlap(input.time()) <= 0)
            continue;
        const interval bins = found.shape.extent.widened(coarse && fine ? column_bins : 0);
        profile levels = along_frequency(input, cells, time, bins, view::raw);
        if (coarse && found.steady) { // a pulse that crosses it is no part of it
            const profile lasting =
                lasting_spectrum(input, time.clipped(input.time()), bins, grid::coarse, view::raw);
            for (int i = 0; i < levels.size(); ++i)
                levels.excess[i] = std::min(levels.excess[i], 2 * lasting.excess[i] + 1);
        }
        const float least = std::min(1.0, found.level);
        // A brief signal is only a part of what its fine cells hold.
        const bool diluted = !coarse && !fine;
        const float most =
            diluted ? 2 * found.shape.density * found.time.length() / input.block() : INFINITY;
        for (int i = 0; i < levels.size(); ++i) {
            float& level = levels.excess[i];
            const bool kept =
                !diluted && found.shape.core.contains({levels.edge(i), levels.edge(i + 1)});
            level = std::min(level, most);
            level = std::max(level, kept ? least : 0);
            level *= std::clamp(level, least_margin, kept ? most_margin : least_margin);
        }
        mask(input, cells, time, levels);
    }
}

void mask_flash(heard& input, stretch row)
{
    const stretch time = row.widened(input.row_samples());
    const interval span = interval{0, 0}.widened(input.block() / 2);
    profile levels = along_frequency(input, grid::coarse, time, span, view::raw);
    const float diluted = quantile(levels.excess, 0.5) * time.length() / input.block();
    std::fill(levels.excess.begin(), levels.excess.end(), least_margin * diluted);
    mask(input, grid::fine, time.widened(input.block()), levels);
}

void add_to_shadow(const heard& input, transmission& host, const transmission& guest)
{
    const stretch held = input.time();
    if (host.shape.passband.overlap(guest.shape.heart) > 0 ||
        2 * guest.time.overlap(held) < host.time.overlap(held))
        return;
    profile& shadow = host.shadow;
    if (shadow.excess.empty())
        shadow = {-(input.block() + column_bins) / 2.0,
                  column_bins,
                  0,
                  std::vector<float>(input.columns()),
                  {}};
    const interval bins = guest.shape.core;
    for (double bin = bins.low; bin < bins.high + column_bins; bin += column_bins) {
        float& level = shadow.excess[modulo(
            std::floor((std::min(bin, bins.high) - shadow.origin) / column_bins), shadow.size())];
        level = std::max<float>(level, least_margin * guest.level);
    }
}

void cast_shadow(heard& input, transmission& found)
{
    if (!found.announced && found.shadow.excess.empty() && (found.began || found.ended) &&
        found.level > shadow_depth / 4) {
        found.shadow = measure_shadow(input, found);
        found.splatters = found.is_long(input.block()) &&
                          found.shadowed_share(least_margin) > least_splatter &&
                          found.is_keyed(input, found.shape.core);
    }
    if (found.shadow.excess.empty())
        return;
    mask(input, grid::coarse, found.time.widened(input.row_samples()), found.shadow);
    // The columns beside a narrow signal are full of it, but their fine cells may not be.
    profile beyond = found.shadow;
    const double span = input.block();
    const interval own = found.shape.extent.widened(2 * column_bins);
    const float share = std::min(1.0, found.time.length() / span);
    for (int i = 0; i < beyond.size(); ++i)
        beyond.excess[i] *=
            std::abs(wrapped(beyond.edge(i + 0.5) - own.middle(), span)) < own.width() / 2 &&
                    found.is_long(input.block())
                ? 0
                : share;
    mask(input, grid::fine, found.time.widened(input.block() * 3 / 4), beyond);
}

} // namespace gr::dawc::dsp
