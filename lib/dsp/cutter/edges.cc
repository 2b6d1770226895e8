// A component's edges in frequency.
#include "component.h"

#include "dependence.h"
#include "dsp/maths/statistics.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int widest_fine = 24 * column_bins; // a wider spectrum gains nothing from the fine grid

std::vector<average>
usual_spectrum(const heard& input, const component& found, int first, int count, grid on)
{
    const int64_t blocks = found.time.length() / input.block();
    std::vector<average> parts(found.is_steady ? steady_parts
                               : blocks >= 15  ? 5
                               : blocks >= 6   ? 3
                                               : 1);
    std::vector<std::vector<average>> spectra;
    for (std::size_t part = 0; part < parts.size(); ++part)
        spectra.push_back(
            spectrum_in(input, found.time.part(part, parts.size()), first, count, on));
    std::vector<average> cells = spectra[0];
    for (int i = 0; i < count && parts.size() > 1; ++i) {
        for (std::size_t part = 0; part < parts.size(); ++part)
            parts[part] = spectra[part][i];
        cells[i] = usual(parts, found.is_steady);
    }
    return cells;
}

bool is_steady(const heard& input, const box& where, grid on)
{
    if (where.time.length() < steady_parts * input.block())
        return false;
    std::vector<float> means;
    for (int part = 0; part < steady_parts; ++part)
        means.push_back(
            average_in(input, {where.time.part(part, steady_parts), where.bins}, on).mean());
    return quantile(means, 0.8) < plateau_change * quantile(means, 0);
}

// How a walk along a spectrum ends. Lengths are in cells.
struct edge_rule {
    float peak, least;
    int level_run, closed_gap, crossed_gap;
};

// The last cell that is connected to this one.
int edge_from(const std::vector<float>& levels, int start, int step, const edge_rule& rule)
{
    int edge = start, fell_at = start, lowest_at = start, unknown = 0;
    float fell_to = INFINITY, lowest = INFINITY;
    for (int i = start + step; i >= 0 && i < int(levels.size()); i += step) {
        const float level = levels[i];
        if (std::isnan(level)) {
            if (++unknown > rule.crossed_gap)
                break;
            continue;
        }
        if (lowest < rule.peak / valley_depth) {
            if (1 + level > valley_rise * (1 + std::max(lowest, 0.0f)))
                return step > 0 ? std::min(edge, lowest_at) : std::max(edge, lowest_at);
            if (level > rule.peak / core_ratio) // a dip, and no valley
                fell_to = lowest = INFINITY;
            else if (std::abs(i - fell_at) > rule.level_run && level > fell_to / 2)
                return step > 0 ? std::min(edge, fell_at) : std::max(edge, fell_at);
        }
        if (level < lowest)
            lowest = level, lowest_at = i;
        if (level <= fell_to / 2)
            fell_to = level, fell_at = i;
        if (level > rule.least)
            edge = i, unknown = 0;
        else if (std::abs(i - edge) - unknown > rule.closed_gap)
            break;
    }
    return edge;
}

} // namespace

// Returns whether its edges lay within what was looked at.
bool component_finder::measure_spectrum(component& found) const
{
    const int span = d_input.block();
    const box own{found.time, found.core};
    const bool has_coarse = average_in(d_input, own, grid::coarse).count > 0;
    const grid on = !has_coarse || (found.body.width() < widest_fine && !found.is_comb &&
                                    suits_fine_grid(d_input, own) &&
                                    average_in(d_input, own, grid::fine).count > 0)
                        ? grid::fine
                        : grid::coarse;
    found.is_steady = is_steady(d_input, own, on);
    const int size = cell_bins(on), middle = cell_at(found.body.middle(), on);
    const int count =
        std::min<int>(span / size, 5 * found.body.width() / size + (on == grid::fine ? 64 : 24));
    const int first = middle - count / 2;
    std::vector<average> cells = usual_spectrum(d_input, found, first, count, on);

    auto [low, high] = cells_in(found.core, on);
    low = std::clamp(low - first, 0, count - 1), high = std::clamp(high - first, low + 1, count);
    // A pulse with long tails is no more than a crossing to the median.
    average most;
    for (int i = low; i < high; ++i)
        most += cells[i];
    if (average_in(d_input, own, on).mean() > core_ratio * most.mean())
        cells = spectrum_in(d_input, found.time, first, count, on);
    float samples = 0;
    for (int i = low; i < high; ++i)
        samples = std::max(samples, cells[i].count);
    if (samples == 0)
        return true;
    const double spread = 1 + 1 / std::max(found.level, 0.1);
    const double needed = std::min<double>(smoothing_count * spread * spread / samples, high - low);
    const int least_reach = std::max(needed, smoothing_count / samples) / 2;
    const int reach = std::max<int>(least_reach, found.body.width() / size / 24);
    const std::vector<float> levels = smoothed(cells, reach);

    const auto level_at = [&](int i) {
        return i < 0 || i >= count || std::isnan(levels[i]) ? 0 : levels[i];
    };
    int top = low;
    for (int i = low; i < high; ++i)
        top = level_at(i) > level_at(top) ? i : top;
    const float noise = floor_error + 2.5 / std::sqrt(samples * (2 * reach + 1));
    if (level_at(top) < noise / 2)
        return true;
    // A carrier may stand far above the sidebands that carry its message.
    float peak = 0;
    const int apart = 2 + reach;
    for (int i = std::min(low, top - apart); i < std::max(high, top + apart + 1); ++i)
        peak = std::max(peak,
                        std::min(level_at(i), std::max(std::min(level_at(i - apart), level_at(i)),
                                                       level_at(i + apart))));
    peak = peak > 2 * noise
               ? std::max<float>(peak, level_at(top) / (on == grid::fine ? hysteresis : core_ratio))
               : level_at(top);

    const int width = std::max<double>(high - low, 1);
    const bool is_click = found.time.length() <= span / 4;
    edge_rule rule{peak,
                   std::max<float>({float(peak / hysteresis), std::min(peak / 3, noise),
                                    std::min(peak / 20, 1.0f)}),
                   width + 2 * reach + 4, reach + width / 8,
                   is_click ? count : std::min(width / 2, 4 * column_bins / size)};
    // Smoothing has spread a steep edge by its reach, which for a wide signal is many columns.
    const auto edge_towards = [&](int step) {
        const int smooth = edge_from(levels, top, step, rule);
        int edge = smooth;
        while (std::abs(edge - smooth) < reach && edge != top && cells[edge].level() < rule.least)
            edge -= step;
        const bool is_steep = (edge - top) * step >= 2 && cells[edge - 2 * step].level() > peak / 2;
        return on == grid::coarse && least_reach == 0 && is_steep ? edge : smooth;
    };
    const int bottom_edge = edge_towards(-1), top_edge = edge_towards(1);
    const float in_core = std::max<float>(peak / core_ratio, rule.least);
    for (low = bottom_edge; low < top && !(levels[low] > in_core);)
        ++low;
    for (high = top_edge; high > top && !(levels[high] > in_core);)
        --high;
    average core;
    for (int i = low; i <= high; ++i)
        core += cells[i];
    found.on = on;
    found.level = core.level();
    found.core = bins_of(first + low, first + high + 1, on);
    found.body = bins_of(first + bottom_edge, first + top_edge + 1, on);
    return count * size >= span || (bottom_edge > 2 * reach && top_edge < count - 1 - 2 * reach);
}

// Repeated symbols give a spectrum of lines. One that has little of the power around it is part of
// that, unless the floor shows between them and they are independent.
bool component_finder::lies_in_comb(const component& found) const
{
    if (found.on != grid::fine || found.body.width() > column_bins / 2)
        return false;
    const double middle = found.core.middle();
    const auto [first, end] =
        cells_in(interval{middle, middle}.widened(1.5 * column_bins), grid::fine);
    std::vector<float> levels;
    for (const average cell : usual_spectrum(d_input, found, first, end - first, grid::fine))
        levels.push_back(cell.level());
    const double own = average_in(d_input, {found.time, found.body}, grid::fine).level() *
                       found.body.width() / fine_bins;
    if (std::reduce(levels.begin(), levels.end()) < 2 * own + 0.3 * levels.size())
        return false;
    const double reach = 4 * column_bins;
    return quantile(levels, 0.3) > std::max(1.0, own / hysteresis) ||
           std::abs(dependence(d_input, found.time, {middle - reach, middle},
                               {middle, middle + reach})) > least_dependence;
}

} // namespace gr::dawc::dsp
