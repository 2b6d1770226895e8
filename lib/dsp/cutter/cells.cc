#include "cells.h"

#include "thresholds.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr float median_efficiency = 0.65;

// Calls visit(tile, rows, first cell, end cell, its first cell's place in the range). On the coarse
// grid a row counts if the time touches it, and on the fine grid a block does.
template <typename Plane, typename Visitor>
void for_each_tile(Plane& input, stretch time, int first, int end, grid on, Visitor visit)
{
    const int per_tile = on == grid::coarse ? 1 : fine_cells, block = input.block();
    end = std::min(end, first + input.columns() * per_tile);
    const int first_column = floor_div(first, per_tile), end_column = ceil_div(end, per_tile);
    const int64_t last = std::min(input.last(), ceil_div(time.end, block));
    for (int64_t index = std::max(input.first(), floor_div(time.start, block)); index < last;
         ++index) {
        auto& cells = input[index];
        if (cells.tiles.empty())
            continue;
        const std::uint64_t rows =
            rows_before(ceil_div(time.end - index * block, input.row_samples())) &
            ~rows_before(floor_div(time.start - index * block, input.row_samples()));
        for (int column = first_column; column < end_column; ++column)
            if (auto* cell = cells.at(column)) {
                const int lowest = column * per_tile;
                visit(*cell, rows, std::max(first - lowest, 0), std::min(end - lowest, per_tile),
                      lowest - first);
            }
    }
}

template <typename Plane, typename Visitor>
void for_each_tile(Plane& input, const box& where, grid on, Visitor visit)
{
    const auto [first, end] = cells_in(where.bins, on);
    for_each_tile(input, where.time, first, end, on, visit);
}

average fine_average(const tile& cell, int i)
{
    const float count = fine_bins * (cell.fine_scales[i] > 0);
    return {count > 0 ? cell.powers[block_rows + i] * cell.fine_scales[i] * count : 0, count};
}

} // namespace

average usual(std::vector<average>& parts, bool is_steady)
{
    const auto known =
        std::partition(parts.begin(), parts.end(), [](average each) { return each.count > 0; });
    const int count = known - parts.begin();
    if (count == 0)
        return {};
    std::sort(parts.begin(), known,
              [](average a, average b) { return a.sum * b.count < b.sum * a.count; });
    const float median = (parts[count / 2].mean() + parts[(count - 1) / 2].mean()) / 2;
    average near;
    for (int i = 0; i < count && !(is_steady && parts[i].mean() > alike_ratio * median); ++i)
        near += parts[i];
    const float samples = count > 1 ? median_efficiency * near.count : near.count;
    return {(is_steady ? near.mean() : median) * samples, samples};
}

std::vector<float> smoothed(const std::vector<average>& cells, int reach)
{
    const int size = cells.size();
    std::vector<double> sums(size + 1), counts(size + 1);
    for (int i = 0; i < size; ++i) {
        sums[i + 1] = sums[i] + cells[i].sum;
        counts[i + 1] = counts[i] + cells[i].count;
    }
    std::vector<float> levels(size, NAN);
    for (int i = 0; i < size; ++i)
        if (const int from = std::max(0, i - reach), to = std::min(size, i + reach + 1);
            cells[i].count > 0)
            levels[i] = (sums[to] - sums[from]) / (counts[to] - counts[from]) - 1;
    return levels;
}

std::pair<int, int> cells_in(interval bins, grid on)
{
    const double half = cell_bins(on) / 2.0;
    const int first = cell_at(bins.low + half, on), end = cell_at(bins.high + half, on);
    const int nearest = cell_at(bins.middle(), on);
    return first < end ? std::pair(first, end) : std::pair(nearest, nearest + 1);
}

average average_in(const heard& input, const box& where, grid on)
{
    average found;
    for_each_tile(input, where, on,
                  [&](const tile& cell, std::uint64_t rows, int from, int to, int) {
                      if (on == grid::coarse)
                          found += coarse_average(cell, rows);
                      else
                          for (int i = from; i < to; ++i)
                              found += fine_average(cell, i);
                  });
    return found;
}

std::vector<average> spectrum_in(const heard& input, stretch time, int first, int count, grid on)
{
    std::vector<average> found(count);
    for_each_tile(input, time, first, first + count, on,
                  [&](const tile& cell, std::uint64_t rows, int from, int to, int place) {
                      if (on == grid::coarse)
                          found[place] += coarse_average(cell, rows);
                      else
                          for (int i = from; i < to; ++i)
                              found[place + i] += fine_average(cell, i);
                  });
    return found;
}

DAWC_WIDE_LOOPS
void rows_in(const heard& input, int64_t block, interval bins, std::array<average, block_rows>& out)
{
    float sums[block_rows] = {}, counts[block_rows] = {}, whole = 0;
    const box where{{block * input.block(), (block + 1) * input.block()}, bins};
    for_each_tile(input, where, grid::coarse, [&](const tile& cell, std::uint64_t, int, int, int) {
        if (!~cell.free_rows) {
            for (int eighth = 0; eighth < 8; ++eighth)
                for (int row = 8 * eighth; row < 8 * eighth + 8; ++row)
                    sums[row] += cell.powers[row] * cell.coarse_scales[eighth];
            ++whole;
            return;
        }
        for (std::uint64_t bits = cell.free_rows; bits; bits &= bits - 1) {
            const int row = __builtin_ctzll(bits);
            sums[row] += cell.powers[row] * cell.coarse_scales[row / 8];
            ++counts[row];
        }
    });
    for (int row = 0; row < block_rows; ++row)
        out[row] = {sums[row], counts[row] + whole};
}

powers powers_in(const heard& input, const box& where, grid on, bool only_free)
{
    powers total;
    double count = 0;
    for_each_tile(input, where, on,
                  [&](const tile& cell, std::uint64_t rows, int from, int to, int) {
                      int cells = 0;
                      rows &= only_free ? cell.free_rows : cell.heard;
                      if (on == grid::fine) {
                          for (int i = from; i < to && cell.fine_heard; ++i)
                              if (!only_free || cell.fine_scales[i] > 0) {
                                  total.power += cell.powers[block_rows + i];
                                  ++cells;
                              }
                      } else if (!~rows) {
                          cells = block_rows;
                          total.power += block_rows * cell.mean_power();
                      } else {
                          for (; rows; rows &= rows - 1, ++cells)
                              total.power += cell.powers[__builtin_ctzll(rows)];
                      }
                      total.floor += cells * cell.floor;
                      count += cells;
                  });
    return count > 0 ? powers{total.power / count, total.floor / count} : powers{};
}

bool suits_fine_grid(const heard& input, const box& where)
{
    int known = 0, all = 0;
    const double middle = where.bins.middle();
    for_each_tile(input, {where.time, {middle, middle}}, grid::coarse,
                  [&](const tile& cell, std::uint64_t, int, int, int) {
                      known += cell.fine_heard;
                      ++all;
                  });
    return 2 * where.time.length() >= 3 * input.block() && 2 * known > all;
}

void take(heard& input, const box& where, grid on)
{
    for_each_tile(input, where, on, [&](tile& cell, std::uint64_t rows, int from, int to, int) {
        if (on == grid::coarse)
            cell.free_rows &= ~rows;
        else
            std::fill(&cell.fine_scales[from], &cell.fine_scales[0] + to, 0.0f);
    });
}

void raise_noise(heard& input, const box& where, grid on, float factor)
{
    const float scale = 1 / factor;
    for_each_tile(input, where, on, [&](tile& cell, std::uint64_t rows, int from, int to, int) {
        if (on == grid::coarse)
            for (int eighth = 0; eighth < 8; ++eighth)
                cell.coarse_scales[eighth] *= rows >> 8 * eighth & 0xff ? scale : 1;
        else
            for (int i = from; i < to; ++i)
                cell.fine_scales[i] *= scale;
    });
}

} // namespace gr::dawc::dsp
