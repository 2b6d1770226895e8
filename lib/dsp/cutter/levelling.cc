#include "levelling.h"

#include "../statistics.h"
#include "envelope.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr int group_columns = 8;
constexpr float most_ripple = 1.5;    // steady power up to this, over the smooth shape, is floor
constexpr float ripple_growth = 1.02; // a survey; faster, and a faint signal would be learnt
constexpr float gain_wander = 1.6;    // a brief rise beyond this is a signal
constexpr float unevenness = 3;       // across the spectrum, beyond which a rise is a signal
constexpr float signals_within = 30;  // a plateau that is at times this much stronger is a passband
// A gain control changes the floor's shape too. The further the gain swings, the more excess
// is put down to that.
constexpr float usual_swing = 1.4, doubt_per_swing = 1.5, most_doubt = 3, doubt_decay = 0.6;
constexpr float ringing = 1e-3; // at a channel's sharp edges, when a signal in it is cut off
constexpr float least_noise = 1e-30, rounding_noise = 1e-13;
constexpr double mostly = 0.6;

float mean_power(const tile& cell)
{
    return std::reduce(cell.eighths.begin(), cell.eighths.end()) / 8;
}

// In the run of heard columns that holds this one.
float strongest_near(const heard_block& block, int column)
{
    float strongest = 0;
    for (const int direction : {-1, 1})
        for (int at = column; const tile* cell = block.at(at); at += direction)
            strongest = std::max(strongest, cell->spoiled ? 0 : mean_power(*cell));
    return strongest;
}

bool whole_eighth(const heard_block& block, int eighth)
{
    return block.tiles.size() == block.places.size() &&
           std::all_of(block.tiles.begin(), block.tiles.end(),
                       [&](const tile& cell) { return cell.heard_eighth(eighth); });
}

// Columns run from the centre frequency up; spectra run from the lowest frequency.
std::vector<float> swapped_halves(std::vector<float> values)
{
    std::rotate(values.begin(), values.begin() + values.size() / 2, values.end());
    return values;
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

float levelling::told(const heard& input, int64_t index, int column) const
{
    const told_floor& floor = input[index].floor;
    if (!floor)
        return d_guessed_noise;
    const int size = floor->size();
    const double at =
        double((column + input.columns() / 2) & (input.columns() - 1)) / input.columns() * size -
        0.5;
    const int below = std::clamp(int(at), 0, size - 1), above = std::min(below + 1, size - 1);
    const float share = std::clamp(at - below, 0.0, 1.0);
    return std::max(least_noise, (*floor)[below] * (1 - share) + (*floor)[above] * share);
}

float levelling::shape(const heard& input, int64_t index, int column) const
{
    return d_shape.empty() ? told(input, index, column) *
                                 (d_lift.empty() ? 1 : d_lift[column & (input.columns() - 1)])
                           : d_shape[column & (input.columns() - 1)];
}

float levelling::gain(const heard& input, int64_t index, int eighth) const
{
    return d_gains[8 * (index - input.first()) + eighth];
}

double levelling::noise(const heard& input, int64_t t, interval bins) const
{
    t = std::clamp(t, input.first() * input.block(), input.last() * input.block() - 1);
    const int64_t index = t / input.block();
    constexpr int points = 8;
    double total = 0;
    for (int i = 0; i < points; ++i)
        total += shape(input, index,
                       std::lround((bins.low + (i + 0.5) / points * bins.width()) / column_bins));
    return total / points * gain(input, index, t % input.block() * 8 / input.block());
}

void levelling::level(heard& input, int burst_blocks)
{
    d_lift.clear();
    guess_shape(input);
    follow_gain(input, burst_blocks);
    d_steady = baselines(input);
    if (!d_shape.empty())
        refine_shape(d_steady);
    else
        lift_passband(input, d_steady);
    for (float& level : d_steady)
        level = std::max(level - 1, 0.0f);
    set_excess(input);
}

// From the quieter blocks, if the whole spectrum was heard for most of the time.
void levelling::guess_shape(const heard& input)
{
    const int columns = input.columns();
    std::vector<std::pair<int64_t, int>> whole; // block and eighth
    float strongest = 0;
    bool any_told = false;
    d_guessed_noise = 0;
    for (int64_t index = input.first(); index < input.last(); ++index) {
        const heard_block& block = input[index];
        any_told |= bool(block.floor);
        for (int eighth = 0; eighth < 8; ++eighth)
            if (whole_eighth(block, eighth))
                whole.emplace_back(index, eighth);
        // A stream that tells no floor: go by its channels' SNRs.
        for (const mosaic::laid_piece& piece : block.pieces)
            if (const tile* cell = block.at(piece.bin / column_bins);
                !block.floor && !cell->spoiled)
                d_guessed_noise = std::max<float>(
                    d_guessed_noise, mean_power(*cell) / std::pow(10, piece.snr_db / 10 + 0.3));
    }
    d_guessed_noise = std::max(d_guessed_noise, least_noise);
    d_plateau.reset();
    d_quiet.assign(columns, true);
    const double eighths = 8.0 * input.time().length() / input.block();
    if (whole.empty() || (any_told && whole.size() < mostly * eighths)) {
        d_shape.clear();
        return;
    }

    std::vector<std::vector<float>> means(columns);
    std::vector<std::pair<float, int64_t>> middles; // of each whole block, to find a quiet one
    const std::size_t run = std::min<std::size_t>(8, ceil_div(whole.size(), 4));
    for (std::size_t at = 0; at + run <= whole.size(); at += run) {
        float middle = 0;
        for (int column = 0; column < columns; ++column) {
            float total = 0;
            for (std::size_t i = at; i < at + run; ++i)
                total += input[whole[i].first].tiles[column].eighths[whole[i].second];
            means[column].push_back(total / run);
            strongest = std::max(strongest, total / run);
            middle += column < columns / 8 || column >= columns - columns / 8 ? total : 0;
        }
        middles.emplace_back(middle, whole[at + run / 2].first);
    }
    d_shape.resize(columns);
    for (int column = 0; column < columns; ++column)
        d_shape[column] = std::max(
            {quantile(std::move(means[column]), 0.25), rounding_noise * strongest, least_noise});

    floor_shape floor = floor_under(swapped_halves(d_shape), d_keep_plateau);
    d_plateau_is_signal = d_keep_plateau;
    if (floor.plateau) {
        std::sort(middles.begin(), middles.end());
        const interval bins{floor.plateau->low * input.block(),
                            floor.plateau->high * input.block()};
        const float ceiling = 100 * floor.levels[columns / 2];
        d_plateau_is_passband |=
            middles.back().first > signals_within * middles[middles.size() / 4].first;
        d_plateau_is_signal =
            !d_plateau_is_passband &&
            !is_noise_like(input, middles[middles.size() / 4].second, bins, ceiling);
        if (d_plateau_is_signal)
            floor = floor_under(swapped_halves(d_shape), true);
    }
    d_plateau = floor.plateau;
    const std::vector<float> levels = swapped_halves(floor.levels);
    for (int column = 0; column < columns; ++column)
        d_quiet[column] = d_shape[column] < 2.5 * levels[column];
}

void levelling::follow_gain(const heard& input, int burst_blocks)
{
    const int count = 8 * (input.last() - input.first()), columns = input.columns();
    // Gains are compared as absolute levels, since the detector's floor has steps of its own.
    std::vector<float> levels(count), bases(count), ratios, inverses(columns);
    std::vector<char> measured(count);
    float even_level = 0;
    for (int i = 0; i < count; ++i) {
        const int64_t index = input.first() + i / 8;
        levels[i] = bases[i] = shape(input, index, columns / 8);
        if (!whole_eighth(input[index], i % 8))
            continue;
        if (i % 8 == 0 || !measured[i - 1])
            for (int column = 0; column < columns; ++column)
                inverses[column] = 1 / shape(input, index, column);
        ratios.clear();
        float total = 0;
        for (int column = 0, taken = 0; column < columns; ++column) {
            if (!d_quiet[column])
                continue;
            total += input[index].tiles[column].eighths[i % 8] * inverses[column];
            if (++taken % group_columns == 0)
                ratios.push_back(std::exchange(total, 0) / group_columns);
        }
        if (ratios.empty())
            continue;
        // A change of gain moves all of the spectrum alike. 0.91 is noise's lower quartile.
        const float lowest = quantile(ratios, 0.06);
        const float level =
            bases[i] * std::max(1e-3f, std::min(quantile(ratios, 0.25) / 0.91f, 1.6f * lowest));
        const bool uneven = quantile(ratios, 0.7) > unevenness * lowest;
        levels[i] = uneven ? std::min(level, gain_wander * std::max(bases[i], even_level))
                           : even_level = level;
        measured[i] = true;
    }
    d_gains.assign(count, 1);
    d_settled.assign(count, true);
    d_gain_step = 1;
    d_doubt *= doubt_decay;
    const int first = std::find(measured.begin(), measured.end(), true) - measured.begin();
    if (first == count)
        return;
    for (int i = 0, last = first; i < count && !d_shape.empty(); ++i)
        levels[i] = levels[last = measured[i] ? i : last];

    const std::vector<float> smooth = running_quantile(levels, 2, 0.5);
    const std::vector<float> lasting =
        without_peaks(running_quantile(levels, 4, 0.5), 8 * burst_blocks, true);
    const float usual = quantile(smooth, 0.5);
    std::vector<float> followed(count);
    for (int i = 0; i < count; ++i) {
        const float ceiling = std::max(lasting[i], d_shape.empty() ? bases[i] : usual);
        followed[i] = smooth[i] > gain_wander * gain_wander * ceiling
                          ? ceiling
                          : std::min(smooth[i], gain_wander * ceiling);
    }
    const float swing = quantile(followed, 0.92) / quantile(followed, 0.08);
    d_doubt = std::max(d_doubt, std::min(doubt_per_swing * (swing - usual_swing), most_doubt));
    // The higher level holds across a step, whose exact place is not known.
    followed = running_quantile(followed, 1, 1);
    for (int i = 0; i < count; ++i) {
        if (measured[i] || !d_shape.empty() || followed[i] > gain_wander * bases[i])
            d_gains[i] = followed[i] / bases[i];
        d_settled[i] = levels[i] * gain_wander > followed[i] && d_gains[i] > 2e-3;
        if (i >= 8 && i + 8 < count && d_gains[i - 8] > 2e-3)
            d_gain_step = std::max(d_gain_step, lasting[i] / lasting[i - 8]);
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
        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            column_levels& column = all[block.columns[i]];
            const float floor = shape(input, index, block.columns[i]);
            for (int eighth = 0; eighth < 8; ++eighth) {
                if (!block.tiles[i].heard_eighth(eighth))
                    continue;
                ++column.heard;
                if (!d_settled[8 * (index - input.first()) + eighth])
                    continue;
                column.total +=
                    block.tiles[i].eighths[eighth] / (floor * gain(input, index, eighth));
                if (++column.taken % run == 0)
                    column.means.push_back(std::exchange(column.total, 0) / run);
            }
        }
    }
    std::vector<float> levels(all.size(), 1);
    const double eighths = 8.0 * input.time().length() / input.block();
    for (std::size_t i = 0; i < all.size(); ++i) {
        column_levels& column = all[i];
        if (column.taken == 0 || column.heard + 2 < mostly * eighths)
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
        swapped_halves(floor_under(swapped_halves(baseline), d_plateau_is_signal).levels);
    d_ripple.resize(columns, most_ripple);
    for (int column = 0; column < columns; ++column) {
        const float ripple = baseline[column] / smooth[column];
        d_ripple[column] = std::clamp(ripple > most_ripple ? std::sqrt(most_ripple) : ripple, 1.0f,
                                      d_ripple[column] * ripple_growth);
        d_shape[column] = std::max(smooth[column] * d_ripple[column], least_noise);
        baseline[column] /= d_shape[column];
    }
}

// To the detector, a narrow passband is a signal. Far stronger ones that come and go within it
// show that it is not.
void levelling::lift_passband(const heard& input, std::vector<float>& baseline)
{
    const int columns = baseline.size();
    if (d_keep_plateau || std::min(baseline[columns / 10], baseline[columns - columns / 10]) < 2)
        return;
    std::vector<float> middles;
    for (int64_t index = input.first(); index < input.last(); ++index) {
        float& middle = middles.emplace_back(0);
        for (int column = -columns / 8; column < columns / 8; ++column)
            if (const tile* cell = input[index].at(column); cell && !cell->spoiled)
                middle += mean_power(*cell);
    }
    const float quiet = quantile(middles, 0.25);
    d_plateau_is_passband |= quiet > 0 && quantile(middles, 1) > signals_within * quiet;
    if (!d_plateau_is_passband)
        return;
    d_lift = swapped_halves(without_peaks(swapped_halves(baseline), columns / 5, false));
    int raised = 0;
    for (int column = 0; column < columns; ++column) {
        raised += d_lift[column] > 2;
        d_lift[column] =
            std::clamp(baseline[column], 1.0f, std::max(1.0f, most_ripple * d_lift[column]));
        baseline[column] /= d_lift[column];
    }
    d_doubt = std::max(d_doubt, most_doubt / 2);
    d_plateau = interval{0, 0}.widened(0.5 * raised / columns);
}

void levelling::set_excess(heard& input) const
{
    float strongest = 0;
    for (int64_t index = input.first(); index < input.last(); ++index)
        for (const tile& cell : input[index].tiles)
            strongest = std::max(strongest, cell.spoiled ? 0 : mean_power(cell));
    const float leakage = strongest / d_dynamic_range;

    for (int64_t index = input.first(); index < input.last(); ++index) {
        heard_block& block = input[index];
        std::array<float, 8> inverse_gains;
        float top_gain = 0;
        for (int eighth = 0; eighth < 8; ++eighth)
            inverse_gains[eighth] = 1 / gain(input, index, eighth);
        // A fine cell reaches into the blocks on each side.
        const int at = 8 * (index - input.first());
        for (int i = std::max(0, at - 3); i < std::min<int>(at + 11, d_gains.size()); ++i)
            top_gain = std::max(top_gain, d_gains[i]);

        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            tile& cell = block.tiles[i];
            const float floor =
                std::max(shape(input, index, block.columns[i]), rounding_noise * strongest);
            const int column = block.columns[i];
            const bool at_edge = !block.at(column - 2) || !block.at(column + 2);
            const float doubt =
                floor * d_doubt + leakage + (at_edge ? ringing * strongest_near(block, column) : 0);
            const float trust = cell.spoiled ? 1e-9f : floor / (floor + doubt);
            cell.trust.fill(trust);
            cell.fine_trust.fill(trust);
            for (int eighth = 0; eighth < 8; ++eighth) {
                const float scale = inverse_gains[eighth] / floor;
                for (int row = 8 * eighth; row < 8 * eighth + 8; ++row)
                    cell.excess[row] = cell.power[row] * scale - 1;
            }
            for (int row = 0; row < block_rows && ~cell.heard; ++row)
                if (!(cell.heard >> row & 1))
                    cell.excess[row] = 0;
            const float scale = 1 / (floor * top_gain);
            for (int j = 0; j < fine_cells; ++j)
                cell.fine_excess[j] = cell.fine_heard ? cell.fine_power[j] * scale - 1 : 0;
        }
    }
}

} // namespace gr::dawc::dsp
