#include "humps.h"

#include "dependence.h"
#include "dsp/maths/statistics.h"
#include "skirts.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

// Skirts fall all the way to the noise. Power that stays level and then ends is a signal, on which
// this one stands.
interval pedestal(const heard& input, const component& found, const std::vector<step>& steps)
{
    const box own = reach_on(input, found, found.on);
    interval bins = found.body;
    for (const int side : {0, 1}) {
        double beyond = 0;
        for (int i = int(steps.size()) - 3; i >= 3; --i) {
            beyond = std::max(beyond, steps[i + 2].levels[side]);
            const double level = steps[i].levels[side];
            const interval place = side_of(own, steps[i], side);
            if (level > std::max(least_splatter, far_weaker * beyond) &&
                steps[i - 3].levels[side] < 2 * level &&
                std::abs(wrapped(place.middle(), input.block())) + place.width() <
                    0.4 * input.block())
                bins = bins.hull(place);
        }
    }
    return bins;
}

// A keyed carrier has half of its power in sidebands, which may be faint and, with Manchester
// coding, begin some way off. They mirror each other about it, as neighbours do not.
interval with_sidebands(const heard& input, const component& found, double furthest)
{
    const box own = reach_on(input, found, grid::coarse);
    const double line =
        average_in(input, {found.time, found.body}, found.on).level() * found.body.width();
    const auto rise_in = [&](interval bins) -> double {
        const average now = average_in(input, {found.time, bins}, grid::coarse);
        average anyway =
            average_in(input, {{input.time().start, own.time.start}, bins}, grid::coarse);
        anyway += average_in(input, {{own.time.end, input.time().end}, bins}, grid::coarse);
        const double rise = now.mean() - std::max(1.0f, anyway.mean());
        return rise > least_pulse_level + 1 / std::sqrt(now.count) ? rise : 0;
    };
    // Its own columns, beyond its own cells.
    const double skipped = (own.bins.width() - reach_on(input, found, found.on).bins.width()) / 2;
    std::vector<step> steps;
    double power = 0, filled = 0;
    for (step at{0, 0, {}}; at.distance < furthest && power < line; at.distance += at.width) {
        at.width = column_bins * std::ceil((at.distance + 1) / column_bins / 3);
        const double level = std::min(rise_in(side_of(own, at, 0)), rise_in(side_of(own, at, 1)));
        if (level == 0 && carried_ratio * power > line)
            break;
        power += 2 * level * at.width;
        filled += level > 0 ? at.width : 0;
        steps.push_back({skipped + at.distance, at.width, {level, level}});
    }
    if (carried_ratio * power <= line)
        return found.body;
    // Clipping products mirror each other too, but as lines far apart.
    const interval bins = holding(input, found, steps, least_kept_power);
    return 4 * filled > bins.width() && has_am_sidebands(input, found.time, found.time.length() / 8,
                                                         found.core.middle(), bins.width() / 2)
               ? bins
               : found.body;
}

// A pulse's sidebands may be too faint to see anywhere, and yet hold half of its power.
bool fills_span(const heard& input, const component& found)
{
    const int span = input.block(), parts = 16;
    const double near = std::min(kept_widths * found.body.width(), span / 8.0),
                 middle = found.body.middle();
    const stretch around = found.time.widened(span / 4);
    for (const interval side :
         {interval{middle + near, middle + span / 2}, interval{middle - span / 2, middle - near}}) {
        const average now = average_in(input, {found.time, side}, grid::coarse);
        const double least =
            std::max(least_pulse_level, found.level * found.core.width() / span / alike_ratio) +
            3 / std::sqrt(now.count);
        if (!(now.level() > least) || 2 * now.count * span < side.width() * found.time.length())
            return false;
        float quietest = INFINITY;
        for (int part = 0; part < parts; ++part)
            quietest = std::min(
                quietest, average_in(input, {around.part(part, parts), side}, grid::coarse).mean());
        // Narrow neighbours raise its mean, and not its median.
        const auto [first, end] = cells_in(side, grid::coarse);
        std::vector<float> means;
        for (const average cell : spectrum_in(input, found.time, first, end - first, grid::coarse))
            means.push_back(cell.count > 0 ? cell.mean() / noise_ceiling(cell.count, 0)
                                           : now.mean());
        if (std::min(now.mean(), 1.5f * quantile(means, 0.5)) <
            (1 + least) * std::max(1.0f, quietest))
            return false;
    }
    return true;
}

} // namespace

interval with_hump(const heard& input,
                   const component& found,
                   const std::vector<float>& lasting,
                   double sample_rate)
{
    if (found.time.length() <= input.block() / 8 && fills_span(input, found))
        return interval{-0.5 * input.block(), 0.5 * input.block()}.moved(found.body.middle());
    const std::vector<step> steps = own_steps(input, found, lasting);
    const interval hump =
        holding(input, found, steps, least_body_power).hull(pedestal(input, found, steps));
    if (!(found.began || found.ended) || found.core.width() > 2 * column_bins ||
        found.level < weak_level)
        return hump;
    return hump.hull(with_sidebands(
        input, found, std::min(furthest_ringing_hz / sample_rate, 0.25) * input.block()));
}

} // namespace gr::dawc::dsp
