#include "noise_floor.h"

#include "cells.h"
#include "dsp/maths/kernels.h"
#include "floor_cells.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int group_columns = 4; // summed before a quantile along frequency

// Unless most of what is held was heard whole, a floor that is told is the better one.
bool can_measure(const heard& input)
{
    int64_t whole = 0;
    bool is_told = false;
    for (int64_t index = input.first(); index < input.last(); ++index) {
        whole += __builtin_popcount(input[index].whole_eighths);
        is_told |= bool(input[index].floor);
    }
    return whole > 0 && (!is_told || whole * input.block() >= 0.6 * 8 * input.time().length());
}

// For a stream that tells no floor: by its channels' SNRs.
float guessed_noise(const heard& input)
{
    float guess = least_noise;
    for (int64_t index = input.first(); index < input.last(); ++index)
        for (const mosaic::laid_piece& piece : input[index].pieces)
            if (const tile* cell = input[index].at(piece.bin / column_bins);
                !input[index].floor && !cell->spoiled)
                guess = std::max<float>(guess,
                                        cell->mean_power() / std::pow(10, piece.snr_db / 10 + 0.3));
    return guess;
}

} // namespace

float noise_floor::told(const heard& input, int64_t index, int column) const
{
    // All of the spectrum is listened to while the gain rises, and the new floor is told later.
    const heard_block& block = input[index];
    const auto at_column = [&](const told_floor& floor) {
        if (!floor)
            return d_guess;
        const int size = floor->size(), columns = input.columns();
        const float at = float(place_of(column, columns) * size) / columns - 0.5f;
        const int below = std::clamp(int(at), 0, size - 1), above = std::min(below + 1, size - 1);
        const float share = std::clamp(at - below, 0.0f, 1.0f);
        return std::max(least_noise, (*floor)[below] * (1 - share) + (*floor)[above] * share);
    };
    const float now = at_column(block.floor);
    return block.tiles.size() == block.places.size()
               ? std::max(now, at_column(input[input.last() - 1].floor))
               : now;
}

void noise_floor::measure(heard& input,
                          int stride,
                          int lookahead,
                          const std::vector<interval>& occupied)
{
    d_guess = guessed_noise(input);
    d_is_hidden = false;
    d_is_under_signal = d_options.keep_plateau;
    d_gains.assign(8 * (input.last() - input.first()), 1);
    if (!can_measure(input)) {
        d_lasting.clear();
        d_last_told.resize(input[input.first()].floor ? input.columns() : 0);
        for (std::size_t column = 0; column < d_last_told.size(); ++column)
            d_last_told[place_of(column, input.columns())] = told(input, input.first(), column);
    } else if (d_lasting.empty()) {
        d_lasting = lasting_spectrum(input);
        // What has risen since then is why all of the spectrum is heard now, and is no floor.
        for (std::size_t i = 0; i < d_last_told.size(); ++i)
            if (d_lasting[i] > least_hump * d_last_told[i])
                d_lasting[i] = d_last_told[i];
    }
    const std::vector<moment> all = moments(input);
    follow_gain(all, 8 * stride, 8 * lookahead);
    if (!d_lasting.empty()) {
        const std::vector<float> now = lasting_spectrum(input);
        std::vector<double> rises(now.size(), floor_rise);
        for (const interval bins : occupied)
            for (int column = cell_at(bins.low, grid::coarse);
                 column <= cell_at(bins.high, grid::coarse); ++column)
                rises[place_of(column & (input.columns() - 1), input.columns())] = occupied_rise;
        for (std::size_t i = 0; i < now.size(); ++i) {
            float& level = d_lasting[i];
            level = now[i] < level / least_ripple
                        ? now[i]
                        : std::min<float>(level * rises[i], level + (now[i] - level) / 3);
        }
        smooth(input);
    }
    find_rises(input, all);
    set_noise(input);
    for (float& level : d_lasting) // so that the next survey begins with a gain of 1
        level = std::max(level * d_next_gain, least_noise);
}

std::vector<noise_floor::moment> noise_floor::moments(const heard& input) const
{
    const int columns = input.columns(), groups = columns / group_columns;
    std::vector<moment> all(d_gains.size());
    std::vector<float> expected(groups), ratios;
    // What lies outside the receiver's passband does not follow its gain.
    const float deadest =
        d_lasting.empty() || d_shape.empty() ? 0 : quantile(d_shape, 0.85) / dead_ratio;
    std::vector<std::array<float, 8>> sums(groups);
    for (int64_t index = input.first(); index < input.last(); ++index) {
        const heard_block& block = input[index];
        if (!block.whole_eighths)
            continue;
        std::fill(expected.begin(), expected.end(), 0.0f);
        std::fill(sums.begin(), sums.end(), std::array<float, 8>{});
        for (int column = 0; column < columns; ++column) {
            const int place = place_of(column, columns);
            expected[place / group_columns] +=
                d_lasting.empty() ? told(input, index, column) : d_lasting[place];
            for (int eighth = 0; eighth < 8; ++eighth)
                sums[place / group_columns][eighth] += block.tiles[column].eighths[eighth];
        }
        const float all_expected = std::reduce(expected.begin(), expected.end());
        for (int eighth = 0; eighth < 8; ++eighth) {
            if (!(block.whole_eighths >> eighth & 1))
                continue;
            moment& now = all[8 * (index - input.first()) + eighth];
            ratios.clear();
            for (int group = 0; group < groups; ++group) {
                if (deadest == 0 || d_shape[group * group_columns + group_columns / 2] > deadest)
                    ratios.push_back(sums[group][eighth] / expected[group]);
                now.total += sums[group][eighth] / all_expected;
            }
            const int rank = std::lround(floor_quantile * (ratios.size() - 1));
            now.least = ranked_power(ratios.data(), ratios.size(), rank / 3);
            now.low =
                ranked_power(ratios.data(), ratios.size(), rank) / quantile_bias(8 * group_columns);
        }
    }
    return all;
}

void noise_floor::follow_gain(const std::vector<moment>& all, int stride, int lookahead)
{
    const int count = all.size();
    std::vector<float> lows(count);
    std::transform(all.begin(), all.end(), lows.begin(), [](moment each) { return each.low; });
    lows = running_quantile(lows, 3, 0.5);
    // A change of gain lasts, and moves all of the spectrum alike.
    const auto lasting_gain = [&](int from) -> float {
        std::vector<float> later;
        int alike = 0;
        for (int t = from; t < std::min(count, from + lookahead); ++t)
            if (all[t].low > 0) {
                later.push_back(all[t].low);
                alike += all[t].total < 2 * all[t].low && all[t].low < alike_ratio * all[t].least;
            }
        if (4 * int(later.size()) < lookahead || alike < 0.75 * later.size() ||
            quantile(later, 0.9) > gain_wander * quantile(later, 0.03))
            return 0;
        return quantile(later, 0.5);
    };
    float level = 1;
    for (int t = 0; t < count; ++t) {
        const auto is_near = [&] {
            return lows[t] < gain_wander * level && level < gain_wander * lows[t];
        };
        if (const float gain = lows[t] > 0 && !is_near() ? lasting_gain(t) : 0;
            gain > 0 && gain < gain_wander * lows[t] && lows[t] < gain_wander * gain) {
            d_gain_step = std::max<double>(d_gain_step, t > 0 && t < stride ? gain / level : 1);
            level = gain;
            for (int before = std::max(0, t - 2); before < t; ++before)
                d_gains[before] = std::max(d_gains[before], gain);
        }
        // Noise falls while a loud signal clips, which is no change of gain.
        const bool is_loud = all[t].total > loud_ratio * level;
        d_gains[t] = !is_near() ? level : is_loud ? std::max(lows[t], level) : lows[t];
        if (is_near() && !is_loud)
            level += (lows[t] - level) / lookahead;
        if (t < stride)
            d_next_gain = level;
    }
}

void noise_floor::set_noise(heard& input) const
{
    float strongest = 0;
    for (int64_t index = input.first(); index < input.last(); ++index)
        for (const tile& cell : input[index].tiles)
            strongest = std::max(strongest, cell.mean_power());
    const float leakage =
        strongest * std::max<float>(1 / (range_margin * d_options.dynamic_range), rounding_noise);
    for (int64_t index = input.first(); index < input.last(); ++index) {
        heard_block& block = input[index];
        const auto gains = d_gains.begin() + 8 * (index - input.first());
        const float mean_gain = std::reduce(gains, gains + 8) / 8;
        // A fine cell's transform reaches half a block each way.
        const float highest_gain =
            *std::max_element(gains - std::min<int>(4, gains - d_gains.begin()),
                              gains + std::min<int>(12, d_gains.end() - gains));
        const auto risen = d_risen.begin() + (gains - d_gains.begin());
        const float fine_gain =
            (highest_gain > gain_wander * mean_gain ? highest_gain : mean_gain) +
            skirt_margin / 10 *
                std::reduce(risen - std::min<int>(4, risen - d_risen.begin()),
                            risen + std::min<int>(12, d_risen.end() - risen));
        float coarse_gains[8];
        for (int eighth = 0; eighth < 8; ++eighth)
            coarse_gains[eighth] = gains[eighth] + rise_margin * risen[eighth];
        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            tile& cell = block.tiles[i];
            const int column = block.columns[i];
            const float shape = d_lasting.empty() ? told(input, index, column)
                                                  : d_shape[place_of(column, input.columns())];
            cell.floor = shape * mean_gain;
            cell.free_rows = cell.heard;
            for (int eighth = 0; eighth < 8; ++eighth)
                cell.coarse_scales[eighth] = 1 / (shape * coarse_gains[eighth] + leakage);
            cell.fine_scales.fill(cell.fine_heard ? 1 / (shape * fine_gain + leakage) : 0);
        }
    }
}

} // namespace gr::dawc::dsp
