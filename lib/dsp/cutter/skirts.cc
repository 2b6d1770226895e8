#include "skirts.h"

#include "dependence.h"
#include "dsp/maths/statistics.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double highest_skirt = 1.0 / 3;

// The median over some parts of the time, so that what crosses it adds nothing.
average usual_in(const heard& input, const box& where, grid on, bool is_steady)
{
    if (where.time.length() < 3 * input.block())
        return average_in(input, where, on);
    std::vector<average> parts(is_steady ? steady_parts : 3);
    for (std::size_t i = 0; i < parts.size(); ++i)
        parts[i] = average_in(input, {where.time.part(i, parts.size()), where.bins}, on);
    return usual(parts, is_steady);
}

// Walks outwards in ever wider steps. The level may never rise much, nor be far above that of the
// other side, as that would be a neighbour's.
std::vector<step>
walk(const heard& input, const box& own, grid on, double highest, double lobes, bool is_steady)
{
    const double size = cell_bins(on);
    const double per_cell = std::max(1.0, own.time.length() * size / input.block());
    const double least_width = size * std::ceil(smoothing_count / per_cell);
    const double furthest = (input.block() - own.bins.width()) / 2;
    std::vector<step> steps;
    double ceilings[2] = {highest, highest}, last_seen[2] = {INFINITY, INFINITY};
    for (double distance = 0;
         distance + size <= furthest && (ceilings[0] > 0 || ceilings[1] > 0);) {
        const double wanted =
            std::max({least_width, distance / 3, own.bins.width() / 16, 4.0 * fine_bins});
        step at{distance, size * std::floor(std::min(wanted, furthest - distance) / size), {}};
        average powers[2];
        for (const int side : {0, 1})
            powers[side] = usual_in(input, {own.time, side_of(own, at, side)}, on, is_steady);
        for (const int side : {0, 1})
            if (powers[side].count > 0)
                last_seen[side] = std::max(0.0f, powers[side].level());
            else if (powers_in(input, {own.time, side_of(own, at, side)}, on).floor == 0)
                ceilings[side] /= valley_depth; // no channel was opened for it there
        if (powers[0].count + powers[1].count == 0 && distance > own.bins.width() + 4 * column_bins)
            break;
        for (const int side : {0, 1}) {
            if (powers[side].count == 0 || ceilings[side] == 0)
                continue;
            const double noise = 0.1 + 1.5 / std::sqrt(powers[side].count);
            const double mirrored = last_seen[!side] + noise;
            // Under a neighbour, it is taken to be as it is on the other side and further in.
            double level = powers[side].level();
            if (level > std::min(ceilings[side], skirt_asymmetry * mirrored))
                level = std::min(ceilings[side] / (steps.empty() ? 1 : 2), mirrored);
            at.levels[side] = level > noise ? level : 0;
            // Sidelobes have nulls, so one low step does not hold the rest down.
            const double before = steps.empty() ? ceilings[side] : steps.back().levels[side];
            if (distance >= lobes)
                ceilings[side] = std::min(ceilings[side], 2 * std::max(at.levels[side], before));
        }
        steps.push_back(at);
        distance += at.width;
    }
    return steps;
}

void raise(heard& input, const box& own, grid on, const std::vector<step>& steps)
{
    for (const step& at : steps)
        for (const int side : {0, 1})
            if (at.levels[side] > 0)
                raise_noise(input, {own.time, side_of(own, at, side)}, on,
                            1 + skirt_margin * at.levels[side]);
}

// Whether both sides of it come near its own level, which no skirts do.
bool is_flanked(const heard& input, const box& own, grid on, double core, double level)
{
    const step beside{column_bins, std::max(core / 4, 2.0 * column_bins), {}};
    const auto level_on = [&](int side) {
        return average_in(input, {own.time, side_of(own, beside, side)}, on).level();
    };
    return far_weaker * std::min(level_on(0), level_on(1)) > level;
}

std::vector<step> walk_from(const heard& input, const component& found, grid on)
{
    const box own = reach_on(input, found, on);
    const stretch time = found.is_steady ? own.time.part(steady_parts / 2, steady_parts) : own.time;
    return walk(input, own, on,
                std::max(average_in(input, {time, found.core}, on).level(), 0.0f) *
                    found.skirt_share,
                found.lobes, found.is_steady);
}

} // namespace

box reach_on(const heard& input, const component& found, grid on)
{
    // A column's filter reaches a column each way, and a fine cell's transform half a block.
    const double by = on == grid::coarse && found.on == grid::fine ? 0.75 * column_bins
                      : on == found.on && on == grid::fine         ? fine_bins
                                                                   : 0;
    const auto [first, end] = cells_in(found.body.widened(by), on);
    return {found.time.widened(on == grid::fine ? input.block() / 2 : input.row_samples()),
            bins_of(first, end, on)};
}

void bound_skirts(const heard& input, component& found)
{
    found.skirt_share = highest_skirt;
    found.lobes = 0;
    const box own = reach_on(input, found, found.on);
    const box body{own.time, found.body};
    const double size = cell_bins(found.on);
    const double least_width =
        size * std::ceil(smoothing_count * input.block() / (own.time.length() * size));
    const double furthest = std::min(std::max(own.bins.width(), 8.0 * column_bins),
                                     (input.block() - own.bins.width()) / 4);
    double lowest = INFINITY;
    for (step at{0, least_width, {}}; at.distance < furthest; at.distance += at.width) {
        at.width = std::max(least_width, size * std::floor(at.distance / size / 2));
        const average below =
            usual_in(input, {own.time, side_of(body, at, 0)}, found.on, found.is_steady);
        const average above =
            usual_in(input, {own.time, side_of(body, at, 1)}, found.on, found.is_steady);
        if (below.count + above.count == 0)
            continue;
        // A side that is masked holds something stronger.
        const double power = std::min(below.count > 0 ? below.mean() : INFINITY,
                                      above.count > 0 ? above.mean() : INFINITY);
        if (power > 0.5 * valley_rise * std::max(lowest, 1.0) + 1) {
            at.width =
                std::max({2 * at.distance, at.width, own.bins.width() / 2, 2.0 * column_bins});
            if (std::abs(dependence(input, found.time, side_of(body, at, 0),
                                    side_of(body, at, 1))) > least_dependence / 2)
                found.lobes = at.distance + at.width;
            else
                found.skirt_share = std::clamp((lowest - 1) / found.level, 0.0, highest_skirt);
            return;
        }
        lowest = std::min(lowest, power);
    }
}

std::vector<step>
own_steps(const heard& input, const component& found, const std::vector<float>& lasting)
{
    const box own = reach_on(input, found, found.on);
    std::vector<step> steps = walk_from(input, found, found.on);
    for (step& at : steps)
        for (const int side : {0, 1}) {
            double& level = at.levels[side];
            const int column = cell_at(side_of(own, at, side).middle(), grid::coarse);
            if ((found.began || found.ended) && at.distance > column_bins)
                level = std::max(
                    0.0, level - std::max(0.0f, lasting[column & (input.columns() - 1)] - 1));
            if (level < (found.on == grid::fine ? 2 : 1) &&
                at.distance > found.body.width() + 2 * column_bins &&
                found.time.length() > input.block())
                level = 0;
        }
    return steps;
}

void add_skirts(heard& input,
                component& found,
                const std::vector<float>& lasting,
                double sample_rate)
{
    const double bin_hz = sample_rate / input.block();
    if (found.line_share > 0.2) {
        const double near = std::max(500 / bin_hz, 5.0 * fine_bins);
        const interval upper = interval{near, 2 * near}.moved(found.line);
        found.sidebands = std::min(
            average_in(input, {found.time, upper}, grid::fine).level(),
            average_in(input, {found.time, upper.mirrored(found.line)}, grid::fine).level());
    }
    set_passband(input, found, own_steps(input, found, lasting), bin_hz);
    const bool has_no_splatter = found.has_carrier || found.is_steady;
    const bool is_flat =
        !found.plateau.empty() && found.core.width() * bin_hz > widest_broadcast_hz;
    const double reach = std::max(highest_broadcast_note_hz / bin_hz, 2 * found.body.width());
    for (const grid on : {grid::coarse, grid::fine}) {
        const box own = reach_on(input, found, on);
        raise(input, own, on, walk_from(input, found, on));
        // Splatter comes and goes with the keying.
        const int64_t slot = on == grid::coarse ? input.block() / 8 : input.block();
        if ((found.level < least_splatter && found.time.length() > 2 * input.block()) ||
            own.time.length() <= slot || is_flat)
            continue;
        const stretch time = own.time.clipped(input.time());
        const double usual_level =
            least_unswung * average_in(input, {time, found.core}, on).level();
        for (int64_t t = time.start / slot * slot; t < time.end; t += slot) {
            const box now{{t, t + slot}, own.bins};
            const double level =
                std::max(0.0f, average_in(input, {now.time.widened(slot), found.core}, on).level());
            const std::vector<step> steps =
                walk(input, now, on,
                     level * std::min(1 / valley_depth, 4 * found.skirt_share + 1 / ringing_ratio),
                     0, false);
            // A steady station has sidebands at most. What reaches further is a burst across it,
            // and so is what flanks it without taking from its core, as FM's swings would.
            const auto is_far = [&](const step& at) {
                return at.distance > reach && std::max(at.levels[0], at.levels[1]) > 1;
            };
            const bool is_crossed = std::any_of(steps.begin(), steps.end(), is_far) ||
                                    (!found.has_carrier && level > usual_level &&
                                     is_flanked(input, now, on, found.core.width(), level));
            const bool is_at_edge = (found.began && t < time.start + 2 * slot) ||
                                    (found.ended && t > time.end - 3 * slot);
            if (!has_no_splatter || is_at_edge || !is_crossed)
                raise(input, now, on, steps);
        }
    }
}

} // namespace gr::dawc::dsp
