// What the literal and the fused front end have in common.
#pragma once

#include "dsp/maths/numbers.h"

#include <gnuradio/dawc/plan.h>

#include <vector>

namespace gr::dawc::dsp
{

// Length of the channel filter, in channel samples. The detector's guard depends on it.
constexpr int filter_span = 6;

// The real prototype of the channel filter, with its centre at index size / 2. It has unit gain,
// is 3 dB down at f_s / 2 so that white noise stays white, and 80 dB down from 1.05 f_s.
std::vector<double> channel_filter(int decimation);

// The input sample on which output i is centred.
constexpr int64_t output_centre(int64_t i, int decimation)
{
    return i * decimation + decimation / 2;
}

// The plan's figures alone, to be kept by what has no more use for a matrix of up to 64 MB.
plan without_matrix(const plan& plan);

// The sum over m of A[l, m, k] exp(-j 2 pi m v / L), at index (k * L + v) * p + l.
samples interval_tones(const plan& plan);

// The oscillator that moves the comb. Shifts are multiples of f_s, so it repeats every
// `decimation` samples and its phase is continuous from frame to frame.
class comb_shift
{
public:
    explicit comb_shift(const plan& plan);

    // One period, for the frame that holds input sample t; null when the comb is not shifted.
    const cfloat* period_at(int64_t t);

private:
    std::vector<int> d_schedule;
    int64_t d_frame_samples;
    samples d_unit, d_period;
    int d_shift = 0;
};

} // namespace gr::dawc::dsp
