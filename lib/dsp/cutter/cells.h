// Reads the plane in units of its noise, and marks what has been explained.
#pragma once

#include "heard.h"

namespace gr::dawc::dsp
{

enum class grid { coarse, fine };

struct box {
    stretch time;
    interval bins;
};

// Of power over noise. `count` is in independent samples, and 0 where nothing is known.
struct average {
    float sum = 0, count = 0;

    float mean() const { return count > 0 ? sum / count : 1; }
    float level() const { return mean() - 1; }
    average& operator+=(average other)
    {
        sum += other.sum;
        count += other.count;
        return *this;
    }
};

// The median of what some parts of a time have; or, for a steady signal, the mean of those that are
// near it. Either way, what crosses a few parts adds nothing.
average usual(std::vector<average>& parts, bool is_steady);

// Levels, as means over `reach` cells each way. Not a number where a cell is unknown.
std::vector<float> smoothed(const std::vector<average>& cells, int reach);

constexpr int cell_bins(grid on)
{
    return on == grid::coarse ? column_bins : fine_bins;
}

// Cells are numbered up from the lowest of column 0, and wrap around the spectrum.
inline int cell_at(double bin, grid on)
{
    return std::floor((bin + column_bins / 2) / cell_bins(on));
}

inline interval bins_of(int first, int end, grid on)
{
    return interval{1.0 * first * cell_bins(on), 1.0 * end * cell_bins(on)}.moved(-column_bins / 2);
}

// Those whose middles lie in these bins, or else the nearest one, as a half-open range.
std::pair<int, int> cells_in(interval bins, grid on);

// Of the rows of one eighth of a tile, with a bit for each.
inline average eighth_average(const tile& cell, int eighth, std::uint8_t rows)
{
    average found{8 * cell.eighths[eighth], 8};
    if (rows != 0xff)
        for (found = {}; rows; rows &= rows - 1)
            found += {cell.powers[8 * eighth + __builtin_ctz(rows)], 1};
    return {found.sum * cell.coarse_scales[eighth], found.count};
}

// Of these rows of a tile, as far as they are free.
inline average coarse_average(const tile& cell, std::uint64_t rows = ~0ull)
{
    average found;
    rows &= cell.free_rows;
    for (int eighth = rows ? __builtin_ctzll(rows) / 8 : 8; eighth < 8 && rows >> 8 * eighth;
         ++eighth)
        found += eighth_average(cell, eighth, rows >> 8 * eighth);
    return found;
}

// Of the free cells in a box.
average average_in(const heard& input, const box& where, grid on);
// The same for each of `count` cells along frequency.
std::vector<average> spectrum_in(const heard& input, stretch time, int first, int count, grid on);
// And for each row of one block.
void rows_in(const heard& input,
             int64_t block,
             interval bins,
             std::array<average, block_rows>& out);

// The mean power and the mean floor per input sample, whatever the noise has been raised to.
struct powers {
    double power = 0, floor = 0;
};
powers powers_in(const heard& input, const box& where, grid on, bool only_free = false);
// Whether the fine grid knows most of the box, and that lasts long enough to gain from it.
bool suits_fine_grid(const heard& input, const box& where);

// Masks the cells, so that they count for nothing else.
void take(heard& input, const box& where, grid on);
void raise_noise(heard& input, const box& where, grid on, float factor);

} // namespace gr::dawc::dsp
