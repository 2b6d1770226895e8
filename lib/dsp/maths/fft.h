#pragma once

#include "numbers.h"

struct fftwf_plan_s;

namespace gr::dawc::dsp
{

enum class direction { forward, inverse };

// Unscaled transforms of one size. Plans are estimated once per size and shared: measuring
// them, as gr::fft does, can take a minute and gives results that differ from run to run.
class fft_plan
{
public:
    fft_plan(direction way, int size);
    void operator()(const samples& in, samples& out) const;

private:
    fftwf_plan_s* d_plan;
};

// Of all of `in`.
inline void fft(direction way, const samples& in, samples& out)
{
    fft_plan(way, in.size())(in, out);
}

// Adds the power spectrum of each windowed snippet, in DFT order, to the line of `sums` that it
// names.
void add_power_spectra(const cfloat* snippets,
                       const std::vector<float>& window,
                       const std::vector<int>& lines,
                       float* sums);

// The smallest multiple of 8, at least `size`, with no prime factor above 13.
int fast_size(int size);

} // namespace gr::dawc::dsp
