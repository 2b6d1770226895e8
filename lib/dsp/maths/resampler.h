#pragma once

#include "numbers.h"

#include <vector>

namespace gr::dawc::dsp
{

// Any ratio, with no delay: output i is the input at time i * step. The input must be
// oversampled at least twice.
class resampler
{
public:
    explicit resampler(double step);

    void push(const samples& in, samples& out);
    // Ends the input, and goes on until there are `total` outputs in all.
    void flush(int64_t total, samples& out);

private:
    void emit(samples& out);

    double d_step;
    std::vector<float> d_taps;
    samples d_input; // from index d_first
    int64_t d_first, d_next = 0;
};

} // namespace gr::dawc::dsp
