#pragma once

#include "levelling.h"
#include "transmission.h"

namespace gr::dawc::dsp
{

// Moves the start and the end to where the signal's own samples meet the noise. `slack` must be
// the length of the cells that they were found in, and becomes how far they may still be wrong.
void trim(const heard& input, const levelling& levels, transmission& found);

} // namespace gr::dawc::dsp
