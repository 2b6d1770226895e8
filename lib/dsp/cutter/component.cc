#include "component.h"

#include "dependence.h"
#include "dsp/maths/statistics.h"
#include "humps.h"
#include "skirts.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int most_turns = 8;

} // namespace

component_finder::component_finder(heard& input, double sample_rate, bool expects_wide)
    : d_input(input), d_sample_rate(sample_rate), d_expects_wide(expects_wide),
      d_lasting(input.columns(), 1)
{
    std::vector<std::vector<float>> means(input.columns());
    const int64_t step = ceil_div(input.last() - input.first(), 32);
    for (int64_t index = input.first(); index < input.last(); index += step)
        for (std::size_t i = 0; i < input[index].tiles.size(); ++i)
            if (const average power = coarse_average(input[index].tiles[i]); power.count >= 32)
                means[input[index].columns[i]].push_back(power.mean());
    for (std::size_t column = 0; column < means.size(); ++column)
        if (means[column].size() >= 3)
            d_lasting[column] =
                quantile(std::move(means[column]), low_quantile) / noise_ceiling(block_rows, -1);
}

// A narrow signal fades deeply from row to row, and its peaks would pass for bursts.
seed component_finder::or_lasting(const seed& from) const
{
    if (from.on == grid::fine || from.where.time.length() > d_input.block())
        return from;
    const auto [first, end] = cells_in(from.where.bins, grid::coarse);
    const std::vector<average> cells =
        spectrum_in(d_input, from.where.time, first, end - first, grid::coarse);
    const int column =
        first + (std::max_element(cells.begin(), cells.end(),
                                  [](average a, average b) { return a.sum < b.sum; }) -
                 cells.begin());
    const int free =
        std::count_if(cells.begin(), cells.end(), [](average each) { return each.count > 0; });
    const box all{d_input.time(), bins_of(column, column + 1, grid::coarse)};
    const float lasting = d_lasting[column & (d_input.columns() - 1)];
    if (lasting < 2 || from.power.mean() > fading_crest / std::sqrt(free) * lasting)
        return from;
    // Packets with pauses shorter than a block also leave no block empty.
    const int eighths = 8 * all.time.length() / d_input.block();
    int pauses = 0;
    for (int i = 0; i < eighths && lasting > weak_level; ++i) {
        const average then =
            average_in(d_input, {all.time.part(i, eighths), all.bins}, grid::coarse);
        pauses += then.count > 0 && then.level() < weak_level;
    }
    if (pauses > floor_quantile * eighths)
        return from;
    const average power = average_in(d_input, all, grid::coarse);
    return 2 * power.count > all.time.length() / d_input.row_samples() &&
                   (power.mean() > 0.7 * lasting ||
                    (power.level() > weak_level &&
                     fading_crest / 3 * power.mean() > from.power.mean()))
               ? seed{all, grid::coarse, power, from.score}
               : from;
}

std::optional<component> component_finder::explain(const seed& strongest)
{
    const seed from = or_lasting(strongest);
    component found;
    found.time = from.where.time;
    found.body = found.core = from.where.bins;
    found.level = from.power.level();
    found.on = from.on;
    grow(found, from);
    bound_skirts(d_input, found);
    if (const interval hump = with_hump(d_input, found, d_lasting, d_sample_rate);
        hump.width() > 2 * found.body.width() + 2 * fine_bins) {
        const component peak = found;
        found.is_comb = hump.width() > 3 * column_bins;
        found.body = found.core = hump;
        grow(found, from);
        found.body = found.body.hull(hump);
        found.time =
            found.time.length() > 2 * peak.time.length() + peak.slack ? peak.time : found.time;
        bound_skirts(d_input, found);
    }
    describe(found);
    const bool is_signal =
        !is_blur(found) &&
        (found.level > weak_level || (found.core.width() > 2 * fine_bins && stands_clear(found)));
    const bool is_new =
        average_in(d_input, {found.time, found.core}, found.on).level() > weak_level;
    add_skirts(d_input, found, d_lasting, d_sample_rate);
    mask(found, is_signal);
    if (found.on == grid::coarse) // a column's filter reaches into its neighbours
        found.body = found.body.widened(-std::min(0.75 * column_bins, found.body.width() / 4))
                         .hull(found.core.widened(-column_bins / 4));
    // A seed that grew into something else comes again, unless it is faint or nothing came of it.
    const bool is_left = average_in(d_input, from.where, from.on).sum > 0.9 * from.power.sum;
    d_misses = is_left ? d_misses + 1 : 0;
    if (is_left && (from.power.level() < far_weaker || !is_new || d_misses > most_turns))
        take(d_input, from.where, from.on);
    return is_signal && found.density > 0 ? std::optional(found) : std::nullopt;
}

void component_finder::grow(component& found, const seed& from) const
{
    for (int turn = 0; turn < most_turns; ++turn) {
        const component before = found;
        bool is_settled = measure_spectrum(found);
        if (!found.is_comb && lies_in_comb(found)) {
            found.is_comb = true;
            found.body = found.core = found.body.widened(column_bins);
            is_settled = measure_spectrum(found);
        }
        measure_time(found, from);
        if (is_settled &&
            found.time.overlap(before.time) >= 0.9 * found.time.hull(before.time).length() &&
            found.body.overlap(before.body) >= 0.8 * found.body.hull(before.body).width())
            return;
    }
}

// The fine grid still holds the blur of what the coarse one has explained.
bool component_finder::is_blur(const component& found) const
{
    const box own{found.time, found.core};
    const average coarse = average_in(d_input, own, grid::coarse);
    if (found.on == grid::coarse || found.core.width() <= column_bins / 2 || coarse.count == 0)
        return false;
    if (found.level < least_spur)
        return 2 * core_ratio * coarse.level() < std::min(found.level, weak_level);
    // A carrier at the edge of its core may lie in the next column.
    const box columns{found.time, found.core.widened(column_bins / 2)};
    const powers plain = powers_in(d_input, columns, grid::coarse, true);
    return 2 * coarse.count * d_input.row_samples() > found.time.length() &&
           2 * core_ratio * (plain.power - plain.floor) < found.density;
}

// An error of the floor is about as high beside it.
bool component_finder::stands_clear(const component& found) const
{
    const average own = average_in(d_input, {found.time, found.core}, found.on);
    if (own.mean() < noise_ceiling(std::max(own.count, 1.0f), track_sigmas) * (1 + floor_error))
        return false;
    const double width = std::max(found.body.width(), 4.0 * cell_bins(found.on));
    if (2 * width > d_input.block())
        return (d_expects_wide || (found.began && found.ended)) && own.level() > gain_wander - 1;
    average sides[2];
    for (const int side : {0, 1}) {
        const double edge = side ? found.body.high : found.body.low - width;
        sides[side] = average_in(d_input, {found.time, {edge, edge + width}}, found.on);
    }
    const powers plain = powers_in(d_input, {found.time, found.core}, found.on);
    const bool is_on_skirt = plain.power > 1.5 * plain.floor * own.mean();
    // A burst is no such error, and may have a second lobe or tone on one side.
    const auto [lower, higher] = std::minmax({sides[0].level(), sides[1].level()});
    return !is_on_skirt && (found.began && found.ended ? lower : higher) < own.level() / 2;
}

void component_finder::describe(component& found) const
{
    const powers core = powers_in(d_input, {found.time, found.core}, found.on, true);
    const average seen = average_in(d_input, {found.time, found.core}, found.on);
    // Its spectrum was measured before its time, which may since have moved off into the noise.
    // A faint one's was picked for being high.
    const double most = seen.level() * (seen.level() < 1 ? 1 : alike_ratio);
    found.level = std::max<double>({std::min(found.level, most), seen.level(), 0.01});
    found.density = std::max<double>(core.power * seen.level() / seen.mean(), 0.01 * core.floor);
    const auto [first, end] = cells_in(found.body, found.on);
    const std::vector<average> cells =
        spectrum_in(d_input, found.time, first, end - first, found.on);
    double total = 1e-9, line = 0;
    const int size = cells.size();
    for (int i = 0; i < size; ++i) {
        total += std::max(0.0f, cells[i].level());
        const double below = i ? std::max(0.0f, cells[i - 1].level()) : 0;
        const double above = i + 1 < size ? std::max(0.0f, cells[i + 1].level()) : 0;
        if (const double three = below + cells[i].level() + above;
            three > line && cells[i].level() >= std::max(below, above)) {
            line = three;
            found.line = bins_of(first + i, first + i + 1, found.on).middle() +
                         cell_bins(found.on) * (above - below) / three;
        }
    }
    const double in_core = std::max(0.01f, seen.level()) * found.core.width();
    found.power =
        found.density * found.core.width() * std::max(1.0, total * cell_bins(found.on) / in_core);
    found.line_share = found.on == grid::fine ? line / total : 0;
    found.has_carrier =
        found.line_share > 0.6 &&
        (found.level < far_weaker ||
         kurtosis(d_input, {found.time.widened(-found.slack),
                            interval{found.line, found.line}.widened(2 * fine_bins)}) <=
             keyed_kurtosis);
    // What lies under something else has not been seen to stop.
    const int64_t near = std::max(found.slack,
                                  std::min<int64_t>(found.time.length() / 4, d_input.block())),
                  blur = found.slack / 2;
    const auto is_off = [&](stretch time) {
        const grid on = found.time.length() > d_input.block() ? found.on : grid::coarse;
        const powers there = powers_in(d_input, {time, found.core}, on);
        // Something else may be on throughout.
        const double fall = powers_in(d_input, {found.time, found.core}, on).power - there.power;
        return std::abs(fall / found.density - 1) < 0.3 ||
               there.power - there.floor < found.density * (found.level > least_spur ? 0.9 : 0.4);
    };
    // A fine cell next to its edge holds some of it.
    const auto is_off_beyond = [&](int64_t edge, int side) {
        const stretch next =
            (side < 0 ? stretch{-near, 0} : stretch{0, near}).moved(edge + side * blur);
        return is_off(next) ||
               (found.on == grid::fine && found.time.length() > 3 * d_input.block() &&
                is_off(next.moved(side * d_input.block())));
    };
    found.began = found.began && is_off_beyond(found.time.start, -1);
    found.ended = found.ended && is_off_beyond(found.time.end, 1);
    if (!found.began && !found.ended && found.level > weak_level)
        found.plateau = plateau_of(found);
}

// On the grid that it was not measured on, a signal that adds little only raises the noise, so that
// a click hides no faint carrier, and a faint carrier no click.
void component_finder::mask(const component& found, bool is_signal)
{
    // The line of a keyed carrier would come again on the fine grid.
    const box line{found.time, interval{found.line, found.line}.widened(column_bins / 2)};
    const bool has_line =
        is_signal && found.on == grid::coarse && found.time.length() > d_input.block() / 8 &&
        average_in(d_input, line, grid::coarse).level() >
            core_ratio * average_in(d_input, {found.time, found.body}, grid::coarse).level();
    for (const grid on : {grid::coarse, grid::fine}) {
        box where = reach_on(d_input, found, on);
        where.time = {where.time.start - !found.began * found.slack,
                      where.time.end + !found.ended * found.slack};
        const float level = average_in(d_input, where, on).level();
        if (on == found.on || level > weak_level)
            take(d_input, where, on);
        else if (level > 0)
            raise_noise(
                d_input, where, on,
                1 + (on == grid::coarse && !found.is_tone() ? fading_crest / 4 : skirt_margin) *
                        level);
    }
    if (has_line)
        take(d_input, {line.time.widened(d_input.block() / 2), line.bins}, grid::fine);
}

} // namespace gr::dawc::dsp
