#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

// A tone's modulation is a comb of lines, with the floor between them. Together they have FM's
// steady envelope, or AM's symmetry about its carrier.
// Returns all of the comb, if `line` is a part of one.
std::optional<spectrum_shape>
comb_around(const heard& input, double sample_rate, const transmission& line, bool steady);

} // namespace gr::dawc::dsp
