// Wide FM has one power, and at any moment puts all of it at one frequency. So its spectrum is no
// bound on it: loud sound swings it past its edges, and silence gathers it into a line.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

// Whether it is wide and lasting, and its power varies no more than the noise makes it.
bool has_constant_envelope(const heard& input, const transmission& found);

// Whether a box of this power is where such a station swung. It must cross the bins between.
bool is_swing(
    const heard& input, const transmission& station, stretch time, interval bins, double power);

} // namespace gr::dawc::dsp
