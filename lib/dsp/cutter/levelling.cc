#include "levelling.h"

#include "dsp/maths/statistics.h"
#include "profile.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr int least_runs = 8, most_runs = 32;
constexpr float most_ripple = 1.5;    // broad steady power up to this is floor
constexpr float slight_ripple = 1.05; // narrow ripple beyond this may be a faint signal
constexpr double widest_faint = 0.08; // of the spectrum
constexpr float ringing = 1e-3;       // at a channel's sharp edges, when a signal in it is cut off
constexpr float least_noise = 1e-30, rounding_noise = 1e-13;
constexpr float cliff = 4;      // a rise of the floor within two columns
constexpr float stopband = 0.3; // under the floor in the middle
constexpr double mostly = 0.6;

// In the run of heard columns that holds this one.
float strongest_near(const heard_block& block, int column)
{
    float strongest = 0;
    for (const int direction : {-1, 1})
        for (int at = column; const tile* cell = block.at(at); at += direction)
            strongest = std::max(strongest, cell->mean_power());
    return strongest;
}

// Columns run from the centre frequency up; spectra run from the lowest frequency.
std::vector<float> swapped_halves(std::vector<float> values)
{
    std::rotate(values.begin(), values.begin() + values.size() / 2, values.end());
    return values;
}

// Runs of one block, unless there are few. A long survey needs only some. There are none unless
// the whole spectrum was heard for most of the time, or no floor was told.
run_spectra whole_runs(const heard& input)
{
    const int columns = input.columns();
    std::vector<std::pair<int64_t, int>> whole; // block and eighth
    bool any_told = false;
    for (int64_t index = input.first(); index < input.last(); ++index) {
        any_told |= bool(input[index].floor);
        for (int eighth = 0; eighth < 8; ++eighth)
            if (input[index].whole_eighths >> eighth & 1)
                whole.emplace_back(index, eighth);
    }
    run_spectra runs;
    if (whole.empty() ||
        (any_told && whole.size() < mostly * 8 * input.time().length() / input.block()))
        return runs;
    const std::size_t length = std::min<std::size_t>(8, ceil_div(whole.size(), least_runs));
    const std::size_t step = length * ceil_div(whole.size(), length * most_runs);
    runs.count = 8 * length * cell_count(grid::coarse);
    for (std::size_t first = 0; first + length <= whole.size(); first += step) {
        std::vector<float>& powers = runs.powers.emplace_back(columns);
        for (std::size_t i = first; i < first + length; ++i)
            for (int column = 0; column < columns; ++column)
                powers[column ^ columns / 2] +=
                    input[whole[i].first].tiles[column].eighths[whole[i].second] / length;
        runs.blocks.push_back(whole[first + length / 2].first);
    }
    return runs;
}

// The mean of the lowest values that noise alone could have spread so far.
float lowest_level(std::vector<float>& values, double count)
{
    std::sort(values.begin(), values.end());
    std::size_t taken = values.size() / 10 + 1;
    float level = values[taken - 1];
    double total = std::reduce(values.begin(), values.begin() + taken);
    const double reach = 1 + 2.5 / std::sqrt(count);
    for (; taken < values.size() && values[taken] <= level * reach; ++taken) {
        total += values[taken];
        level = std::max<float>(level, total / (taken + 1));
    }
    return level;
}

} // namespace

float levelling::told(const heard_block& block, int column) const
{
    if (!block.floor)
        return d_guessed_noise;
    const std::vector<float>& floor = *block.floor;
    const int size = floor.size(), columns = block.places.size();
    const float at = float(((column + columns / 2) & (columns - 1)) * size) / columns - 0.5f;
    const int below = std::clamp(int(at), 0, size - 1), above = std::min(below + 1, size - 1);
    const float share = std::clamp(at - below, 0.0f, 1.0f);
    return std::max(least_noise, floor[below] * (1 - share) + floor[above] * share);
}

float levelling::shape(const heard_block& block, int column) const
{
    column &= block.places.size() - 1;
    return d_shape.empty() ? told(block, column) : d_shape[column];
}

double levelling::noise(const heard& input, int64_t t, interval bins) const
{
    t = std::clamp(t, input.first() * input.block(), input.last() * input.block() - 1);
    const int64_t index = t / input.block();
    constexpr int points = 8;
    double total = 0;
    for (int i = 0; i < points; ++i)
        total += shape(input[index],
                       std::lround((bins.low + (i + 0.5) / points * bins.width()) / column_bins));
    return total / points * d_gain.at(index, t % input.block() * 8 / input.block());
}

void levelling::level(heard& input, int burst_blocks)
{
    guess_noise(input);
    guess_shape(input);
    const auto floor = [this](const heard_block& block, int column) {
        return shape(block, column);
    };
    d_gain.follow(input, {floor, d_quiet, !d_shape.empty()}, burst_blocks);
    d_steady = baselines(input);
    if (!d_shape.empty())
        refine_shape(d_steady);
    for (float& level : d_steady)
        level = std::max(level - 1, 0.0f);
    set_scales(input);
}

// For a stream that tells no floor: by its channels' SNRs.
void levelling::guess_noise(const heard& input)
{
    d_guessed_noise = least_noise;
    for (int64_t index = input.first(); index < input.last(); ++index)
        for (const mosaic::laid_piece& piece : input[index].pieces)
            if (const tile* cell = input[index].at(piece.bin / column_bins);
                !input[index].floor && !cell->spoiled)
                d_guessed_noise = std::max<float>(
                    d_guessed_noise, cell->mean_power() / std::pow(10, piece.snr_db / 10 + 0.3));
}

// From the times with least power in all, as a loud signal changes the floor while it clips.
void levelling::guess_shape(const heard& input)
{
    const int columns = input.columns();
    const run_spectra runs = whole_runs(input);
    // The detector's floor is too rough for a filter's edges, while any of those are held.
    if (runs.powers.empty() && d_plateau && input[input.first()].whole_eighths)
        return;
    d_plateau.reset();
    d_quiet.assign(columns, true);
    d_shape.clear();
    // What is left beyond a filter's edges was added after the gain.
    if (runs.powers.empty()) {
        const heard_block& block = input[input.last() - 1];
        for (int column = 0; column < columns; ++column)
            d_quiet[column] = told(block, column) > stopband * told(block, columns / 8);
        return;
    }
    std::vector<float> totals;
    float strongest = 0;
    for (const std::vector<float>& run : runs.powers) {
        totals.push_back(std::reduce(run.begin(), run.end()));
        strongest = std::max(strongest, *std::max_element(run.begin(), run.end()));
    }
    const float ceiling = gain_track::loud_total(totals);
    std::vector<float> spectrum(columns), values;
    for (int column = 0; column < columns; ++column) {
        values.clear();
        for (std::size_t run = 0; run < totals.size(); ++run)
            if (totals[run] <= ceiling && (totals[run] > 0 || ceiling == 0))
                values.push_back(runs.powers[run][column]);
        spectrum[column] =
            std::max({quantile(values, 0.25), rounding_noise * strongest, least_noise});
    }
    d_middle = d_watch.judge(input, runs, spectrum);
    const floor_shape floor = floor_under(spectrum, d_middle);
    d_plateau = floor.plateau;
    d_shape = swapped_halves(spectrum);
    const interval passed = floor.plateau.value_or(interval{-1, 1});
    for (int column = 0; column < columns; ++column) {
        const double at = double(centred(column, columns)) / columns;
        d_quiet[column] =
            passed.contains({at, at}) && d_shape[column] < 2.5 * floor.levels[column ^ columns / 2];
    }
}

// Each column's lowest lasting level over the floor so far.
std::vector<float> levelling::baselines(const heard& input) const
{
    const int64_t blocks = input.last() - input.first();
    const int run = blocks >= 40 ? 32 : blocks >= 20 ? 16 : blocks >= 10 ? 8 : 4; // eighths
    struct column_levels {
        std::vector<float> means;
        float total = 0;
        int taken = 0, heard = 0;
    };
    std::vector<column_levels> all(input.columns());
    for (int64_t index = input.first(); index < input.last(); ++index) {
        const heard_block& block = input[index];
        std::array<float, 8> scales;
        int settled = 0;
        for (int eighth = 0; eighth < 8; ++eighth) {
            scales[eighth] = 1 / d_gain.at(index, eighth);
            settled |= d_gain.settled(index, eighth) << eighth;
        }
        if (!d_shape.empty()) // a channel's edges would dent the shape
            settled &= block.whole_eighths;
        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            const tile& cell = block.tiles[i];
            column_levels& column = all[block.columns[i]];
            const float inverse_floor = 1 / shape(block, block.columns[i]);
            const auto add = [&](float sum, int eighths) {
                column.total += sum * inverse_floor;
                if ((column.taken += eighths) >= run)
                    column.means.push_back(std::exchange(column.total, 0) /
                                           std::exchange(column.taken, 0));
            };
            if (!~cell.heard && settled == 0xff && run >= 8) { // as nearly all are
                column.heard += 8;
                add(std::inner_product(scales.begin(), scales.end(), cell.eighths.begin(), 0.0f),
                    8);
                continue;
            }
            for (int eighth = 0; eighth < 8; ++eighth) {
                column.heard += cell.heard_eighth(eighth);
                if (cell.heard_eighth(eighth) && settled >> eighth & 1)
                    add(cell.eighths[eighth] * scales[eighth], 1);
            }
        }
    }
    std::vector<float> levels(all.size(), 1);
    const double eighths = 8.0 * input.time().length() / input.block();
    for (std::size_t i = 0; i < all.size(); ++i) {
        column_levels& column = all[i];
        if ((column.taken == 0 && column.means.empty()) || column.heard + 2 < mostly * eighths)
            continue;
        levels[i] = column.means.empty() ? column.total / column.taken
                                         : lowest_level(column.means, 8 * run);
    }
    return levels;
}

// Replaces the guess, and makes `baseline` relative to the result.
void levelling::refine_shape(std::vector<float>& baseline)
{
    const int columns = baseline.size();
    for (int column = 0; column < columns; ++column)
        baseline[column] = std::max(baseline[column], 1e-3f) * d_shape[column];
    const std::vector<float> smooth =
        swapped_halves(floor_under(swapped_halves(baseline), d_middle).levels);
    // The lower envelope of a noisy curve lies below its mean, so it is taken of a smoother one.
    const std::vector<float> averaged =
        running_quantile(swapped_halves(baseline), std::max(1, columns / 128), 0.5);
    const std::vector<float> broad =
        swapped_halves(without_peaks(averaged, widest_faint * columns, false));
    const std::vector<float> highest = running_quantile(smooth, 2, 1);
    for (int column = 0; column < columns; ++column) {
        // A filter's edge may be steeper than the columns can follow.
        const float floor = highest[column] > cliff * smooth[column]
                                ? highest[column]
                                : std::clamp(std::min(averaged[column ^ columns / 2],
                                                      slight_ripple * broad[column]),
                                             smooth[column], most_ripple * smooth[column]);

        d_shape[column] = std::max(floor, least_noise);
        baseline[column] /= d_shape[column];
    }
}

void levelling::set_scales(heard& input) const
{
    float strongest = 0;
    for (int64_t index = input.first(); index < input.last(); ++index)
        for (const tile& cell : input[index].tiles)
            strongest = std::max(strongest, cell.mean_power());
    const float leakage = strongest / d_dynamic_range;

    for (int64_t index = input.first(); index < input.last(); ++index) {
        heard_block& block = input[index];
        for (int row = 0; row < block_rows; ++row)
            block.row_scales[row] = 1 / d_gain.at(index, row / 8);
        block.fine_scale = 1 / d_gain.highest_around(index);
        const bool whole = block.tiles.size() == block.places.size();
        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            tile& cell = block.tiles[i];
            const int column = block.columns[i];
            const float floor = std::max(shape(block, column), rounding_noise * strongest);
            const bool at_edge = !whole && (!block.at(column - 2) || !block.at(column + 2));
            const float doubt = floor * d_gain.doubt() + leakage +
                                (at_edge ? ringing * strongest_near(block, column) : 0);
            cell.inverse_floor = 1 / floor;
            cell.trust.fill(cell.spoiled ? 1e-9f : floor / (floor + doubt));
            cell.uneven.fill(false);
        }
    }
}

} // namespace gr::dawc::dsp
