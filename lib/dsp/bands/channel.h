// A retuning channel on the grid of one long FFT, shared by analysis and synthesis.
#pragma once

#include "dsp/maths/numbers.h"

#include <gnuradio/dawc/plan.h>

#include <algorithm>

namespace gr::dawc::dsp
{

// Width of each edge of a channel's filter, in bins: 75 dB from a response a quarter of a block
// long. Both edges lie inside the channel's rate, so nothing aliases.
constexpr int transition_bins = 20;
// The narrowest passband whose rate is within 1.1 times its width.
constexpr int least_passband_bins = 20 * transition_bins;
constexpr int min_block = 4096, max_block = 1 << 20;

// The FFT length for a plan: long enough for channels about as narrow as the comb's gaps.
int block_size(const plan& plan);

// The filter's gain at a distance in bins inside the end of its transition.
float edge_gain(double depth);

// Frequencies in bins. The spectrum is circular, so they may lie past its edge.
struct interval {
    double low, high;

    double width() const { return high - low; }
    double middle() const { return (low + high) / 2; }
    bool contains(interval other) const { return low <= other.low && other.high <= high; }
    // Negative by the width of the gap between two that do not meet.
    double overlap(interval other) const
    {
        return std::min(high, other.high) - std::max(low, other.low);
    }
    interval moved(double by) const { return {low + by, high + by}; }
    interval mirrored(double about) const { return {2 * about - high, 2 * about - low}; }
    interval widened(double by) const { return {low - by, high + by}; }
    interval hull(interval other) const
    {
        return {std::min(low, other.low), std::max(high, other.high)};
    }
    interval clipped(interval to) const
    {
        return {std::clamp(low, to.low, to.high), std::clamp(high, to.low, to.high)};
    }
};

// Input samples.
struct stretch {
    int64_t start, end;

    int64_t length() const { return end - start; }
    // Negative by the length of the gap between two that do not meet.
    int64_t overlap(stretch other) const
    {
        return std::min(end, other.end) - std::max(start, other.start);
    }
    stretch hull(stretch other) const
    {
        return {std::min(start, other.start), std::max(end, other.end)};
    }
    stretch clipped(stretch to) const
    {
        return {std::clamp(start, to.start, to.end), std::clamp(end, to.start, to.end)};
    }
    stretch moved(int64_t by) const { return {start + by, end + by}; }
    stretch part(int index, int count) const
    {
        return {start + length() * index / count, start + length() * (index + 1) / count};
    }
    stretch widened(int64_t by) const { return {start - by, end + by}; }
};

// Sample i is the input at time start + i * block / size, filtered and multiplied by
// exp(-j 2 pi bin t / block), with t counted from the first input sample.
struct channel {
    int block = 0; // a power of two
    int bin = 0;   // the centre
    int size = 0;  // the rate, in bins; a multiple of 8
    int64_t start = 0;

    // The narrowest that passes these bins, or the whole spectrum.
    static channel
    passing(interval bins, int block, int64_t start, int least_width = least_passband_bins);

    const channel& checked() const;
    bool whole() const { return size >= block; }
    interval passband() const;
    float gain(double offset) const; // at an offset from the centre, in bins

    // The number of samples before input time t; negative before the start.
    int64_t count_before(int64_t t) const;
    // Multiplies the DFT, `scale` blocks long, of samples that begin at a multiple of block / 8
    // to give that of this channel's next samples. In DFT order, without the filter.
    samples alignment(int scale) const;
};

} // namespace gr::dawc::dsp
