// What the sources of `noise_floor` share.
#pragma once

#include "dsp/maths/statistics.h"
#include "noise_floor.h"

namespace gr::dawc::dsp
{

constexpr float least_noise = 1e-30, rounding_noise = 1e-13;
constexpr int most_runs = 32; // of time, that a quantile is taken of

// Columns run from the centre frequency up, and spectra from the lowest frequency.
inline int place_of(int column, int columns)
{
    return column ^ columns / 2;
}

// What noise of mean 1 has at the floor's quantile.
inline float quantile_bias(double count)
{
    return noise_ceiling(count, floor_sigmas);
}

inline bool is_whole(const heard& input, int64_t eighth)
{
    return input[input.first() + eighth / 8].whole_eighths >> eighth % 8 & 1;
}

inline float power_at(const heard& input, int64_t eighth, int column)
{
    return input[input.first() + eighth / 8].tiles[column].eighths[eighth % 8];
}

} // namespace gr::dawc::dsp
