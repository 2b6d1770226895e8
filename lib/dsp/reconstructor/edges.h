// Measures where a signal ends, from its own channel's samples.
#pragma once

#include "dsp/bands/channel.h"

#include <optional>

namespace gr::dawc::dsp
{

struct edges {
    interval certain; // what stands above the noise, less what the measurement may have smeared
    interval needed;  // the same plus a margin, which is wider where the signal fades slowly
};

// `noise` is the input's noise power per sample. Nothing is returned when the signal is too weak
// or the samples too few to trust the result.
std::optional<edges> find_edges(const samples& values, const channel& channel, double noise);

} // namespace gr::dawc::dsp
