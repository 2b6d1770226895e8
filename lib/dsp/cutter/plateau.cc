// A component that is as stationary as a raised floor, so that bursts can be found on it.
#include "component.h"

#include "dsp/maths/statistics.h"
#include "skirts.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int plateau_parts = 4, plateau_times = 6; // along frequency, and along a survey

interval plateau_part(const component& found, int part)
{
    const double width = found.body.width() / plateau_parts;
    return interval{part * width, (part + 1) * width}.moved(found.body.low);
}

std::vector<powers> plateau_slots(const heard& input, const component& found, int part)
{
    const stretch held = input.time();
    std::vector<powers> slots;
    for (int i = 0; i < plateau_times; ++i)
        slots.push_back(
            powers_in(input, {held.part(i, plateau_times), plateau_part(found, part)}, found.on));
    return slots;
}

} // namespace

std::vector<float> component_finder::plateau_of(const component& found) const
{
    if (found.core.width() < plateau_parts * 2 * cell_bins(found.on) ||
        10 * found.time.length() < 9 * d_input.time().length())
        return {};
    // Lines or formants would stand out of it.
    const auto [first, end] = cells_in(found.core, grid::fine);
    std::vector<float> means;
    for (const average cell :
         spectrum_in(d_input, found.time, first, std::min(end - first, d_input.block() / fine_bins),
                     grid::fine))
        means.push_back(cell.mean());
    if (quantile(means, 0.93) > alike_ratio * quantile(means, 0.4))
        return {};
    means.clear();
    for (int part = 0; part < plateau_parts; ++part) {
        const std::vector<powers> slots = plateau_slots(d_input, found, part);
        const auto [least, most] = std::minmax_element(
            slots.begin(), slots.end(), [](powers a, powers b) { return a.power < b.power; });
        if (most->power > plateau_change * least->power)
            return {};
        means.push_back((least->power + most->power) / 2);
    }
    return means;
}

bool component_finder::carry_on(component& found)
{
    double floors[plateau_parts] = {};
    for (int part = 0; part < plateau_parts; ++part)
        for (const powers slot : plateau_slots(d_input, found, part)) {
            if (slot.power * plateau_change < found.plateau[part])
                return false;
            floors[part] += slot.floor / plateau_times;
        }
    found.time = d_input.time();
    add_skirts(d_input, found, d_lasting, d_sample_rate);
    for (const grid on : {grid::coarse, grid::fine}) {
        const box all = reach_on(d_input, found, on);
        // Its skirts fall too steeply here for their steps to follow.
        for (const interval side : {interval{found.passband.low, all.bins.low},
                                    interval{all.bins.high, found.passband.high}})
            if (side.width() >= cell_bins(on))
                raise_noise(d_input, {all.time, side}, on, 1 + found.level / hysteresis);
        const auto [first, end] = cells_in(all.bins, on);
        for (int part = 0, from = first; part < plateau_parts; ++part) {
            const int to =
                part + 1 < plateau_parts ? cell_at(plateau_part(found, part).high, on) : end;
            const auto near = found.plateau.begin() + part;
            const float power =
                *std::max_element(near - (part > 0), near + 1 + (part + 1 < plateau_parts));
            if (const box where{all.time, bins_of(from, to, on)}; to > from) {
                raise_noise(d_input, where, on,
                            std::max(1.0, plateau_margin * power / floors[part]));
                from = to;
            }
        }
    }
    return true;
}

} // namespace gr::dawc::dsp
