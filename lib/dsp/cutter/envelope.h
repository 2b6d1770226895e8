// Measurements that need a signal's own samples, which the grids are too coarse for.
#pragma once

#include "heard.h"

namespace gr::dawc::dsp
{

// The power within some bins, sample by sample, scaled like a tile's.
struct envelope {
    // `size` is the rate in bins, at least size_for(bins).
    envelope(const heard& input, interval bins, stretch time, int size);
    static int size_for(const heard& input, interval bins);

    int64_t time_of(int64_t index) const { return std::llround(start + index * step); }

    double start, step; // input samples
    std::vector<float> powers;
};

// Whether these bins of one block vary as Gaussian noise does, apart from the narrow signals in
// them. `ceiling` is the power above which a fine cell is such a signal.
bool is_noise_like(const heard& input, int64_t index, interval bins, float ceiling);

// 0 if powers vary no more than a receiver's gain may, which all signals share, and up to 1.
double keyed_share(const std::vector<float>& powers);

// The believed correlation of two bands' powers. FSK's tones take turns, so theirs is negative;
// the products of one keyed signal rise and fall together.
double power_correlation(const heard& input, interval a, interval b, stretch time);

// The variance of a band's power over its mean squared: 1 for noise, and 0 for FM.
double power_variance(const heard& input, interval bins, stretch time);

// The power at exactly 0 Hz, as a density times a width in bins.
double offset_power(const heard& input, stretch time);

// The share of the power in `bins` that is the I/Q image of what lies opposite, or 0 if chance
// could explain it.
double image_share(const heard& input, interval bins, stretch time);

} // namespace gr::dawc::dsp
