// What gets no band: a receiver has many faint lines and clicks of its own, and its floor has
// swells.
#pragma once

#include "grouping.h"

namespace gr::dawc::dsp
{

// Whether it is one of the faint lines that come and go with a far stronger signal.
bool is_driven(const transmission& faint, const transmissions& all);

// Of those that have no band yet. The survey before saw the input until `seen_until`.
void remove_strays(const heard& input, const scales& units, transmissions& all, int64_t seen_until);

} // namespace gr::dawc::dsp
