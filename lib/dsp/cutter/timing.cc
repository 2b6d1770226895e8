// A component's start and end.
#include "component.h"

#include "dsp/maths/statistics.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

// The power in some bins, row by row or block by block. It is read as it is needed.
class time_profile
{
public:
    time_profile(const heard& input, interval bins, grid on)
        : step(on == grid::coarse ? input.row_samples() : input.block()),
          first(input.time().start / step), end(ceil_div(input.time().end, step)), d_input(input),
          d_bins(bins), d_on(on)
    {
    }

    average operator[](int64_t slot)
    {
        if (d_on == grid::fine)
            return average_in(d_input, {{slot * step, (slot + 1) * step}, d_bins}, d_on);
        if (slot / block_rows != d_block)
            rows_in(d_input, d_block = slot / block_rows, d_bins, d_rows);
        return d_rows[slot % block_rows];
    }

    bool is_heard(int64_t slot) const
    {
        return powers_in(d_input, {{slot * step, (slot + 1) * step}, d_bins}, d_on).floor > 0;
    }

    bool is_spoiled(int64_t slot) const
    {
        const tile* cell =
            d_input[slot * step / d_input.block()].at(cell_at(d_bins.middle(), grid::coarse));
        return cell && cell->spoiled;
    }

    const int64_t step, first, end;

private:
    const heard& d_input;
    interval d_bins;
    grid d_on;
    int64_t d_block = -1;
    std::array<average, block_rows> d_rows;
};

struct time_edge {
    int64_t slot;
    bool seen_off;
};

// Page's test, from a slot that is on: it stays on for as long as the evidence for `level` over
// `noise` keeps returning, with pauses of at most `pause` slots.
time_edge last_on(time_profile& profile,
                  int64_t start,
                  int step,
                  double noise,
                  double level,
                  int64_t pause,
                  bool may_hide)
{
    const double gain = level / (1 + level) / noise, cost = std::log(1 + level);
    const float full = profile[start].count;
    int64_t edge = start, quiet = 0;
    double evidence = run_evidence;
    bool seen_off = false;
    for (int64_t slot = start + step; slot >= profile.first && slot < profile.end; slot += step) {
        // A few of its bins say nothing: they may be all that is heard, and another's.
        const average seen = profile[slot], power = 5 * seen.count < full ? average{} : seen;
        evidence = std::max(0.0, evidence + gain * power.sum - cost * power.count);
        if (evidence >= run_evidence && power.count > 0) {
            edge = slot, evidence = run_evidence, quiet = 0, seen_off = false;
            continue;
        }
        if (power.count == 0 && profile.is_spoiled(slot))
            continue;
        seen_off |= evidence == 0;
        if (power.count == 0 && quiet >= pause && !profile.is_heard(slot)) // its channel has closed
            return {edge, std::min(slot - profile.first, profile.end - 1 - slot) > edge_rows};
        // What is masked may hide it, but not for long.
        if ((++quiet > pause && evidence == 0) ||
            (power.count == 0 && quiet > pause + 2 &&
             (!may_hide || std::abs(slot - edge) > std::abs(edge - start))))
            break;
    }
    return {edge, seen_off};
}

// A pulse's tails count for as long as they are falling and stand over the noise.
int64_t with_tail(time_profile& profile, int64_t edge, int step, double noise)
{
    double before = INFINITY;
    int64_t reached = edge;
    for (int64_t length = 2, slot = edge;; length *= 2) {
        average power;
        for (int64_t i = 0; i < length && slot + step >= profile.first && slot + step < profile.end;
             ++i)
            power += profile[slot += step];
        const double level = power.mean() / noise - 1;
        const bool is_long =
            length > 8 && level > hysteresis && length < block_rows * 2; // which may level out
        if (!(level > 0.5 + 4 / std::sqrt(power.count)) || level > (is_long ? 2 : 0.6) * before)
            return reached;
        if (length > 2)
            reached = slot;
        before = level;
    }
}

} // namespace

// Rows place its edges better, but a narrow signal must then be what its column mostly holds.
grid component_finder::time_grid(const component& found) const
{
    const auto column_level = [&](stretch time) {
        return average_in(d_input, {time, found.core}, grid::coarse).level();
    };
    if (found.on == grid::coarse)
        return grid::coarse;
    // A stronger neighbour may have masked its rows, and the few that are left would mislead.
    const auto [first, end] = cells_in(found.core, grid::coarse);
    const float free = average_in(d_input, {found.time, found.core}, grid::coarse).count;
    if (2 * free * d_input.row_samples() < (end - first) * found.time.length())
        return grid::fine;
    if (found.core.width() >= 1.5 * column_bins && column_level(found.time) > found.level / 3)
        return grid::coarse;
    // The fine grid knows only whole blocks.
    const int block = d_input.block();
    const stretch blocks{found.time.start / block * block, ceil_div(found.time.end, block) * block};
    const double own = average_in(d_input, {found.time, found.body}, grid::fine).level() *
                       std::min(1.0, found.body.width() / column_bins);
    return own > 1.5 && column_level(found.time) > own / 4 && column_level(blocks) < 3 * own
               ? grid::coarse
               : grid::fine;
}

// The power over the noise that its core has at most other times.
double component_finder::background(const component& found, grid on, stretch during) const
{
    std::vector<float> means;
    if (on == grid::fine) {
        time_profile profile(d_input, found.core, on);
        float count = 0;
        for (int64_t slot = profile.first; slot < profile.end; ++slot)
            if (const average power = profile[slot]; power.count > 0) {
                means.push_back(power.mean());
                count = power.count;
            }
        return means.size() < 3
                   ? 1
                   : quantile(std::move(means), low_quantile) / noise_ceiling(count, -0.5);
    }
    const auto [first, end] = cells_in(found.core, on);
    const std::vector<average> cells = spectrum_in(d_input, during, first, end - first, on);
    average lasting;
    for (int column = first; column < end; ++column)
        if (cells[column - first].count > 0)
            lasting += {d_lasting[column & (d_input.columns() - 1)], 1};
    return lasting.mean();
}

void component_finder::measure_time(component& found, const seed& from) const
{
    const grid on = time_grid(found);
    time_profile profile(d_input, found.core, on);
    const int64_t first = from.where.time.start / profile.step;
    std::vector<average> seeded;
    for (int64_t slot = first; slot < ceil_div(from.where.time.end, profile.step); ++slot)
        seeded.push_back(profile[slot]);
    average all;
    for (const average power : seeded)
        all += power;
    if (all.count == 0)
        return;
    const double spread = 1 + 1 / std::max(all.level(), 0.1f);
    const int reach = spread * spread * seeded.size() / all.count * 4;
    const std::vector<float> levels = smoothed(seeded, reach);
    int top = -1;
    for (int i = 0; i < int(levels.size()); ++i)
        top = !std::isnan(levels[i]) && (top < 0 || levels[i] > levels[top]) ? i : top;

    const double power = std::max(all.mean(), (1 + levels[top]) / 2);
    // Smoothing spreads a brief pulse over slots in which it is off.
    top = std::max_element(seeded.begin() + std::max(top - reach, 0),
                           seeded.begin() + std::min<int>(top + reach + 1, seeded.size()),
                           [](average a, average b) { return a.sum - a.count < b.sum - b.count; }) -
          seeded.begin();
    const double lasting = background(found, on, from.where.time);
    const double off = lasting < power / valley_depth || lasting < std::min(2.0, std::sqrt(power))
                           ? std::max(lasting, 1.0)
                           : 1;
    const double noise = std::max(off, power / (2 * hysteresis));
    const double level = std::clamp(std::min(power, 1 + 2 * found.level) / noise - 1, 0.2, 3.0);
    // A comb's lines are narrower than its core.
    const bool is_lasting_comb =
        found.is_comb && from.where.time.length() == d_input.time().length();
    const int64_t pause = std::min(bridged_symbols * d_input.block() /
                                       (is_lasting_comb ? fine_bins : found.core.width()),
                                   most_bridged_seconds * d_sample_rate) /
                          profile.step;
    const time_edge start =
        last_on(profile, first + top, -1, noise, level, pause, found.level > weak_level);
    const time_edge end =
        last_on(profile, first + top, 1, noise, level, pause, found.level > weak_level);
    found.time = stretch{with_tail(profile, start.slot, -1, off) * profile.step,
                         (with_tail(profile, end.slot, 1, off) + 1) * profile.step}
                     .clipped(d_input.time());
    // A tail may run on into the rows that are not heard.
    const stretch inner = d_input.time().widened(-edge_rows * d_input.row_samples());
    found.began = start.seen_off && found.time.start >= inner.start;
    found.ended = end.seen_off && found.time.end <= inner.end;
    const double weak = std::max(found.level, 0.1);
    found.slack =
        profile.step * 3 / 2 + (1 + 1 / weak) / weak * 4 * d_input.block() / found.core.width();
}

} // namespace gr::dawc::dsp
