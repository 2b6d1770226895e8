// A receiver's DC offset, which is no signal.
#pragma once

#include "levelling.h"
#include "transmission.h"

namespace gr::dawc::dsp
{

bool is_offset(const heard& input, const levelling& floor, const transmission& found);

// For one that is heard too seldom to be found as a steady signal.
void mask_offset(heard& input, const levelling& floor);

} // namespace gr::dawc::dsp
