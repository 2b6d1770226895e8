// The plane's excess over the floor along time or along frequency, and the masking of what has
// been explained.
#pragma once

#include "heard.h"

namespace gr::dawc::dsp
{

enum class grid { coarse, fine };

// Independent samples in one cell, once many are added.
constexpr double cell_count(grid cells)
{
    return cells == grid::coarse ? 0.9 : 3.6;
}

// A masked cell's power is scaled down by its trust, and noise's share of the rest taken off.
inline float unexplained(float excess, float trust)
{
    return excess * trust + 0.5f * (trust - 1);
}

// What was not heard has no excess.
struct profile {
    double origin = 0, step = 1; // the first cell's lower edge, and a cell's size: bins or samples
    double count = 0;            // independent samples in a cell
    std::vector<float> excess, trust;

    int size() const { return excess.size(); }
    double edge(double index) const { return origin + index * step; }
    // The cells that mostly lie in a range, as a half-open range of at least one.
    std::pair<int, int> cells(double low, double high) const;
    double mean() const;
};

enum class view { masked, raw };

profile along_time(const heard& input, grid cells, stretch time, interval bins, view what);
profile along_frequency(const heard& input, grid cells, stretch time, interval bins, view what);

// The mean excess in a box, in which masked cells count for little. NaN if none of it was heard.
double level_in(const heard& input, grid cells, stretch time, interval bins);

// From now on only what exceeds these levels, given along frequency, counts within `time`.
void mask(heard& input, grid cells, stretch time, const profile& levels);

} // namespace gr::dawc::dsp
