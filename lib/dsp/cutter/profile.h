// The plane's excess over the floor along time or along frequency, and the masking of what has
// been explained.
#pragma once

#include "heard.h"

namespace gr::dawc::dsp
{

enum class grid { coarse, fine };

// The fine grid serves signals of this many blocks, and times those that are narrow too.
constexpr int long_blocks = 3;
constexpr double narrow_bins = 6 * column_bins;
constexpr int pulse_rows = 4; // the coarse grid cannot tell the length of anything briefer

// The fine grid for a long box, unless its channels were too brief to have fine cells.
grid spectrum_grid(const heard& input, stretch time, interval bins);

inline grid envelope_grid(const heard& input, stretch time, interval bins)
{
    return bins.width() < narrow_bins ? spectrum_grid(input, time, bins) : grid::coarse;
}

// Independent samples in one cell, once many are added.
constexpr double cell_count(grid cells)
{
    return cells == grid::coarse ? 0.9 : 3.6;
}

constexpr float no_trust = 1e-6; // as where a sample was no number

// A masked cell's power is scaled down by its trust, and noise's share of the rest taken off.
inline float unexplained(float excess, float trust)
{
    return excess * trust + 0.5f * (trust - 1);
}

// Zeroes each value whose bit is not set, in a form that compilers vectorise.
template <int Size>
void keep_only(std::uint64_t bits, float (&values)[Size])
{
#pragma GCC unroll 8
    for (int at = 0; at < Size; at += 8) {
        const std::uint32_t own = bits >> at;
#pragma GCC unroll 1
        for (int i = 0; i < 8; ++i) {
            const float value = values[at + i];
            values[at + i] = own >> i & 1 ? value : 0;
        }
    }
}

// A tile's cells on one grid. What was not heard has no excess.
template <grid Cells>
struct tile_values {
    static constexpr bool coarse = Cells == grid::coarse;
    static constexpr int size = coarse ? block_rows : fine_cells, offset = coarse ? 0 : block_rows;

    tile_values(const heard_block& block, const tile& cell)
    {
        const float* __restrict powers = cell.powers + offset;
        for (int i = 0; i < size; ++i)
            excess[i] = powers[i] * (cell.inverse_floor *
                                     (coarse ? block.row_scales[i] : block.fine_scale)) -
                        1;
        if (coarse ? ~cell.heard : !cell.fine_heard)
            keep_only(coarse ? cell.heard : 0, excess);
        if (cell.uneven[!coarse])
            std::copy_n(cell.trusts + offset, size, trust);
        else
            std::fill_n(trust, size, cell.trust[!coarse]);
    }

    float excess[size], trust[size];
};

struct profile {
    double origin = 0, step = 1; // the first cell's lower edge, and a cell's size: bins or samples
    double count = 0;            // independent samples in a cell
    std::vector<float> excess, trust;

    int size() const { return excess.size(); }
    double edge(double index) const { return origin + index * step; }
    // The cells that mostly lie in a range, as a half-open range of at least one.
    std::pair<int, int> cells(double low, double high) const;
    double mean() const;
    double mean(interval part) const;
};

enum class view { masked, raw };

profile along_time(const heard& input, grid cells, stretch time, interval bins, view what);
profile along_frequency(const heard& input, grid cells, stretch time, interval bins, view what);

// A low rank among many stretches' spectra: what is there for nearly all of the time.
profile lasting_spectrum(const heard& input, stretch time, interval bins, grid finest, view what);

// Its mean. A few columns are read together, as a carrier may wander within them.
double lasting_level(const heard& input, grid cells, stretch time, interval bins);

// The mean excess in a box, in which masked cells count for little. NaN if none of it was heard.
double level_in(const heard& input, grid cells, stretch time, interval bins);

// From now on only what exceeds these levels, given along frequency, counts within `time`.
void mask(heard& input, grid cells, stretch time, const profile& levels);

} // namespace gr::dawc::dsp
