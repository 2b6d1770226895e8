#pragma once

#include "numbers.h"

namespace gr::dawc::dsp
{

enum class direction { forward, inverse };

// Of all of `in`, unscaled. Each size is planned once, and never by measuring: that, as gr::fft
// does it, can take a minute and gives results that differ from run to run.
void fft(direction way, const samples& in, samples& out);

// Adds the power spectrum of each windowed snippet, in DFT order, to the line of `sums` that it
// names.
void add_power_spectra(const cfloat* snippets,
                       const std::vector<float>& window,
                       const std::vector<int>& lines,
                       float* sums);

// The smallest multiple of 8, at least `size`, with no prime factor above 13.
int fast_size(int size);

} // namespace gr::dawc::dsp
