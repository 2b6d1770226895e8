#pragma once

#include "numbers.h"

namespace gr::dawc::dsp
{

enum class direction { forward, inverse };

// Unscaled transform of all of `in`. Plans are estimated once per size and shared: measuring
// them, as gr::fft does, can take a minute and gives results that differ from run to run.
void fft(direction way, const samples& in, samples& out);

// The smallest multiple of 8, at least `size`, with no prime factor above 13.
int fast_size(int size);

} // namespace gr::dawc::dsp
