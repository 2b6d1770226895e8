#include "passband.h"

#include "dependence.h"
#include "dsp/maths/statistics.h"
#include "skirts.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

// Hard keying leaves sidelobes that fall slowly, and vary together on its two sides.
bool has_hard_edges(const heard& input, const component& found, double core)
{
    const interval upper = interval{core, 2 * core}.moved(found.core.high),
                   lower = upper.mirrored(found.core.middle());
    const powers above = powers_in(input, {found.time, upper}, found.on),
                 below = powers_in(input, {found.time, lower}, found.on);
    const double least = std::min(above.power - above.floor, below.power - below.floor);
    const auto vary_together = [&](double more) {
        return dependence(input, found.time, lower.hull(lower.moved(-more)),
                          upper.hull(upper.moved(more))) > least_dependence / 4;
    };
    // The core of a keyed carrier is only its line, and its sidelobes then lie further out.
    return least > std::max(skirt_margin * above.floor, found.density / ringing_ratio) &&
           least < found.density / valley_depth &&
           std::max(above.power, below.power) < found.density &&
           (vary_together(2 * core) || (found.is_tone() && vary_together(4 * core)));
}

// Speech on FM is mostly quiet, so its usual spectrum is far narrower than its syllables'. Only
// what both sides have counts, up to `reach` bins from its middle.
interval in_loud_moments(const heard& input, const component& found, double reach)
{
    const int middle = cell_at(found.core.middle(), grid::fine), half = reach / fine_bins;
    const stretch time = found.time.clipped(input.time());
    std::vector<float> reaches{0};
    for (int64_t t = time.start + input.block(); t + 2 * input.block() <= time.end;
         t += input.block()) {
        const std::vector<average> cells =
            spectrum_in(input, {t, t + 1}, middle - half, 2 * half + 1, grid::fine);
        double total = 0, outer = 0;
        for (const average cell : cells)
            total += cell.level();
        int edge = half;
        for (; edge > 0 && outer <= (1 - most_kept_power) * total + 2 * weak_level; --edge)
            outer += 2 * std::min(cells[half - edge].level(), cells[half + edge].level());
        reaches.push_back((edge + 2) * fine_bins);
    }
    return interval{found.core.middle(), found.core.middle()}.widened(
        quantile(std::move(reaches), 0.92));
}

} // namespace

interval
holding(const heard& input, const component& found, const std::vector<step>& steps, double share)
{
    const box own = reach_on(input, found, found.on);
    const double in_body =
        std::max(0.0f, average_in(input, own, found.on).level()) * own.bins.width();
    double sides[2] = {};
    for (const step& at : steps)
        for (const int side : {0, 1})
            sides[side] += at.levels[side] * at.width;
    const double spared = (1 - share) * (in_body + sides[0] + sides[1]) / 2;
    interval bins = found.body;
    for (const step& at : steps)
        for (const int side : {0, 1}) {
            if (sides[side] > spared && at.levels[side] > 0)
                bins = bins.hull(side_of(own, at, side));
            sides[side] -= at.levels[side] * at.width;
        }
    return bins;
}

void set_passband(const heard& input,
                  component& found,
                  const std::vector<step>& steps,
                  double bin_hz)
{
    const box own = reach_on(input, found, found.on);
    const interval body = found.body;
    found.passband = holding(input, found, steps, kept_power);
    if (found.passband.width() > kept_widths * body.width())
        found.passband = found.passband.clipped(body.widened(body.width() / 2))
                             .hull(holding(input, found, steps, least_kept_power));
    if (found.level > ringing_ratio)
        found.passband = found.passband
                             .hull(holding(input, found, steps, most_kept_power)
                                       .clipped(body.widened(body.width() / 2)))
                             .hull(body.widened(2 * cell_bins(found.on)));
    // Edges that fall gently go on under the noise.
    const double slope = body.width() - found.core.width();
    found.passband = found.passband.hull(body.widened(std::min(0.35 * slope, found.core.width())));
    // A keyed carrier's pulses need their edges.
    const bool has_line =
        found.line_share > std::clamp(0.2 + 4 * fine_bins / body.width(), 0.3, 0.4) &&
        found.line_share < 0.85 && found.sidebands > found.level / hysteresis;
    interval ringing = found.passband;
    const bool is_centred = body.width() * bin_hz > voice_hz ||
                            std::abs(found.core.middle() - body.middle()) < body.width() / 6;
    // Columns overrate a narrow core, and fine cells find only the carrier.
    const double core = found.on == grid::fine ? std::max(found.core.width(), body.width() / 2)
                                               : std::max(found.core.width() - 1.5 * column_bins,
                                                          found.core.width() / 2);
    if (found.passband.width() * bin_hz > voice_hz / 2 && is_centred &&
        (found.began || found.ended ||
         (has_line && kurtosis(input, {found.time, body}) > modulated_kurtosis)) &&
        has_hard_edges(input, found, core)) {
        const double level =
            found.density / powers_in(input, {found.time, found.core}, found.on).floor;
        const double reach =
            core * std::clamp(std::sqrt(level / far_weaker), 2.0, ringing_cores / 2);
        ringing = ringing.hull(
            found.core.widened(std::min(reach, std::max(core, furthest_ringing_hz / bin_hz))));
    }
    if (ringing.width() > found.passband.width() &&
        kurtosis(input, {found.time, body}) > keyed_kurtosis)
        found.passband = ringing;
    // A carrier has set its edges, and its sidebands go further.
    if (has_line)
        found.passband =
            found.passband.hull(body.widened(std::min(0.75 * slope, 0.4 * body.width())));
    if (found.on == grid::fine && found.level > hysteresis &&
        body.width() * bin_hz < 2 * voice_hz && found.time.length() > 4 * input.block() &&
        kurtosis(input, {found.time, body.widened(body.width() / 2)}) <= keyed_kurtosis)
        found.passband =
            found.passband.hull(in_loud_moments(input, found, widest_swing_hz / bin_hz));
    // AM's sidebands hold little of its power, and all of its message.
    for (const step& at : steps) {
        const interval bins = side_of(own, at, 0).hull(side_of(own, at, 1));
        if (found.line_share > 0.6 && found.sidebands > 1 &&
            bins.width() / 2 * bin_hz <= highest_broadcast_note_hz &&
            std::min(at.levels[0], at.levels[1]) > found.sidebands / 10)
            found.passband = found.passband.hull(bins);
    }
}

} // namespace gr::dawc::dsp
