#include "rises.h"

#include "excerpts.h"
#include "floor_cells.h"

#include <Eigen/Core>

namespace gr::dawc::dsp
{
namespace
{

// The power that is spread over `width` bins around a box and follows the box's own from row to
// row, as a share of that. The median of the width's parts leaves narrow neighbours out.
double share_spread(const heard& input, const box& where, double width)
{
    constexpr int parts = 16, most_blocks = 8;
    using rows = Eigen::Vector<float, block_rows>;
    using changes = Eigen::Vector<double, block_rows - 2>;
    const auto changes_in = [&](int64_t index, interval bins) -> changes {
        rows sums = rows::Zero();
        const auto [first, end] = cells_in(bins, grid::coarse);
        for (int column = first; column < end; ++column)
            if (const tile* cell = input[index].at(column); cell && !cell->spoiled)
                sums += rows::Map(cell->powers);
        // Only quick changes count. Neighbouring rows overlap.
        return (sums.tail<block_rows - 2>() - sums.head<block_rows - 2>()).cast<double>();
    };
    const interval lowest = interval{0, width / parts}.moved(where.bins.middle() - width / 2);
    double variance = 0, variances[parts] = {}, shared[parts] = {};
    for (const int64_t index : blocks_of(input, where.time, enough_samples / most_blocks)) {
        const changes own = changes_in(index, where.bins);
        variance += own.dot(own);
        for (int part = 0; part < parts; ++part) {
            const changes other = changes_in(index, lowest.moved(part * width / parts));
            shared[part] += own.dot(other), variances[part] += other.dot(other);
        }
    }
    std::vector<float> slopes(parts);
    for (int part = 0; part < parts; ++part)
        if (shared[part] * shared[part] > least_coherence * variance * variances[part])
            slopes[part] = shared[part] / variance;
    // If something far stronger comes and goes with it, this is that one's product.
    return quantile(slopes, 1) < reply_imbalance ? parts * quantile(slopes, 0.5) : 0;
}

} // namespace

DAWC_WIDE_LOOPS std::vector<rise> faint_pulses(const heard& input)
{
    constexpr int quarters = 4, summed = 32; // columns of each
    const int step = input.columns() / (quarters * summed);
    std::vector<rise> found;
    for (int64_t index = input.first(); index < input.last() && step > 0; ++index) {
        const heard_block& block = input[index];
        const auto is_gain_step = [&](int64_t other) {
            const tile* cell =
                other >= input.first() && other < input.last() ? input[other].at(0) : nullptr;
            return cell &&
                   std::abs(std::log(cell->floor / block.tiles[0].floor)) > std::log(gain_wander);
        };
        if (block.whole_eighths != 0xff || is_gain_step(index - 1) || is_gain_step(index + 1))
            continue;
        std::array<float, block_rows> sums{}, least;
        least.fill(INFINITY);
        for (int quarter = 0; quarter < quarters; ++quarter) {
            std::array<float, block_rows> part{};
            for (int i = 0; i < summed; ++i) {
                const tile& cell = block.tiles[(quarter * summed + i) * step];
                // The next block's, as no cache holds them.
                if (const tile* next = input[std::min(index + 1, input.last() - 1)].at(
                        (quarter * summed + i) * step))
                    for (int row = 0; row < block_rows; row += 16)
                        __builtin_prefetch(next->powers + row);
                std::array<float, block_rows> ratios;
                ratios.fill(1);
                const float scale = 1 / cell.floor, highest = weak_level;
                for (int row = 0; row < block_rows && cell.free_rows; ++row)
                    ratios[row] = cell.powers[row] * scale;
                for (std::uint64_t taken = ~cell.free_rows; taken && cell.free_rows;
                     taken &= taken - 1)
                    ratios[__builtin_ctzll(taken)] = 1;
                for (int row = 0; row < block_rows; ++row)
                    part[row] += ratios[row] < highest ? ratios[row] : highest;
            }
            const float low = quantile({part.begin(), part.end()}, floor_quantile);
            const float quiet = low > summed / core_ratio ? low : INFINITY; // or digital silence
            for (int row = 0; row < block_rows; ++row) {
                sums[row] += part[row] / quiet / quarters;
                least[row] = std::min(least[row], part[row] / quiet);
            }
        }
        for (int row = 0; row < block_rows; ++row) {
            if (!(sums[row] > pulse_ratio && least[row] > 1 + least_pulse_level))
                continue;
            const stretch time = stretch{0, input.row_samples()}.moved(index * input.block() +
                                                                       row * input.row_samples());
            std::vector<float> ratios;
            for (int column = 0; column < input.columns(); column += step)
                ratios.push_back(block.tiles[column].powers[row] / block.tiles[column].floor);
            const double level = std::max<double>(sums[row], quantile(std::move(ratios), 0.7)) - 1;
            if (found.empty() || found.back().time.end < time.start)
                found.push_back({time, level, level * block.tiles[input.columns() / 8].floor});
            found.back().time.end = time.end;
        }
    }
    return found;
}

void keep_replies(const heard& input, transmission& found, const scales& units)
{
    if (units.sample_rate < pulse_rate || found.core.width() < 2 * column_bins)
        return;
    const double width = units.reply_bins();
    const double share = share_spread(input, {found.time, found.body}, width);
    // A click is as dense within it as around it.
    if (share > 1 / reply_imbalance && share < reply_imbalance &&
        carried_ratio * share * found.body.width() < width)
        found.passband =
            found.passband.hull(interval{-width / 2, width / 2}.moved(found.body.middle()));
}

// Pulses that fill the span, and seldom pause for an eighth of a block, pass for the floor. Most
// blocks then have a row that lies far below it.
bool noise_floor::has_pauses(const heard& input) const
{
    const int columns = input.columns(), step = std::max(1, columns / 32);
    int blocks = 0, with_pause = 0;
    for (int64_t index = input.first(); index < input.last();
         index += ceil_div(input.last() - input.first(), 2 * most_runs)) {
        if (input[index].whole_eighths != 0xff)
            continue;
        float sums[block_rows] = {};
        for (int column = 0; column < columns; column += step) {
            const float *powers = input[index].tiles[column].powers,
                        scale = 1 / d_lasting[place_of(column, columns)];
            for (int row = 0; row < block_rows; ++row)
                sums[row] += powers[row] * scale;
        }
        const auto gains = d_gains.begin() + 8 * (index - input.first());
        const float least = *std::min_element(sums, sums + block_rows) * step / columns;
        ++blocks;
        with_pause += least > 0 && least * alike_ratio < *std::min_element(gains, gains + 8);
    }
    return blocks >= 4 && 3 * with_pause > 2 * blocks;
}

void noise_floor::find_rises(const heard& input, const std::vector<moment>& all)
{
    const int count = all.size(), columns = input.columns();
    // What it stands on is the lasting spectrum, signals and all; the floor is what is raised.
    const auto shape = [&](int64_t index, int column) {
        return d_lasting.empty() ? told(input, index, column) : d_shape[place_of(column, columns)];
    };
    const auto row_level = [&](int64_t row) {
        const int64_t index = input.first() + row / block_rows;
        std::vector<float> ratios;
        for (int column = 0; column < columns; column += std::max(1, columns / 64))
            ratios.push_back(input[index].tiles[column].powers[row % block_rows] /
                             shape(index, column));
        return quantile(std::move(ratios), 0.5) / noise_ceiling(1, 0) / d_gains[row / 8] - 1;
    };
    d_risen.assign(count, 0);
    d_rises.clear();
    for (int first = 0, end = 0; first < count; first = end + 1) {
        for (end = first;
             end < count && all[end].low > (d_is_hidden ? 0 : gain_wander * d_gains[end]); ++end)
            d_risen[end] = d_is_hidden ? all[end].low * weak_level : all[end].low - d_gains[end];
        if (end == first)
            continue;
        // Within a long one, eighths will do.
        const bool is_long = d_is_hidden || end - first > 8;
        std::vector<float> levels;
        for (int row = 8 * first; row < 8 * end; ++row)
            levels.push_back(is_long && row >= 8 * (first + 1) && row < 8 * (end - 1)
                                 ? d_risen[row / 8] / d_gains[row / 8]
                                 : row_level(row));
        const float least = std::min(1.0f, *std::max_element(levels.begin(), levels.end()) / 2);
        const auto time_of = [&](int row) {
            return input.first() * input.block() + (8 * first + row) * int64_t(input.row_samples());
        };
        const int size = levels.size(), pause = is_long ? size : 8;
        for (int from = 0, to = 0; from < size; from = std::max(to, from + 1)) {
            if (levels[from] < least)
                continue;
            to = from + 1;
            for (int row = to; row < std::min(size, to + pause); ++row)
                to = levels[row] >= least ? row + 1 : to;
            const double level = std::reduce(&levels[from], &levels[0] + to) / (to - from);
            d_rises.push_back(
                {{time_of(from), time_of(to)},
                 level,
                 level * d_gains[first] * shape(input.first() + first / 8, columns / 8)});
        }
    }
}

} // namespace gr::dawc::dsp
