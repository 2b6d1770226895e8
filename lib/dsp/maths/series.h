// Estimators on a band's own samples, for describing it. A busy band has hundreds of bursts a
// second, and each takes dozens of these passes. Frequencies are in cycles a sample.
#pragma once

#include "fft.h"

namespace gr::dawc::dsp
{

using reals = std::vector<double>;
using complexes = std::vector<cdouble>;

// Each T is double or cdouble.

// The FFT of `length` values and then zeros, in single precision. The inverse is scaled by 1 /
// size.
void transform(direction way, const cdouble* x, int length, int size, cdouble* out);
template <typename T>
void power_spectrum(const T* x, int length, int size, double* out);

// The mean of each value and `reach` more on each side. Beyond the ends are zeros.
template <typename T>
std::vector<T> moving_mean(const std::vector<T>& x, int reach);

// Linear between the samples, and constant beyond the ends.
template <typename T>
std::vector<T> at_times(const std::vector<T>& x, const reals& times);

// A band-pass filter, in bins. Its gain falls to 0 at `edge` from its middle, over `skirt`.
struct trapezoid {
    int middle;
    double edge, skirt;
    bool is_root_cosine; // its skirts are a root-raised cosine's, and not straight
};

// What it passes of a spectrum, moved to 0 Hz, as `size` samples. Also the sum of its squared
// gains.
std::pair<complexes, double> passed(const complexes& bins, const trapezoid& filter, int size);

// Each value over the mean that noise has there, by the medians of blocks that overlap by half.
reals over_floor(const reals& spectrum, int block);

// Where the line at `rate` in `beat` peaks, in samples. Its phase is summed over nine steps.
reals symbol_times(const reals& beat, double rate, int step);

// For each lag, the mean phasor of the phase's second difference at these places.
complexes
mean_bends(const complexes& y, const std::vector<int>& places, const std::vector<int>& lags);

// When a signal is on, less its edges, and how it fades meanwhile.
struct envelope {
    // `block` samples share one level, and `noise` is a power.
    envelope(const reals& power, int block, double noise);

    reals gains;              // that bring it to a power of 1 while it is on; 0 elsewhere
    int count = 0, edges = 0; // of the samples in which it is on, and of its starts and ends
    double mean_power = 0, mean_amplitude = 0; // while it is on; the second is after the gains
};

} // namespace gr::dawc::dsp
