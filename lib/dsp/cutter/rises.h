// Rises of the whole span: clicks, splatter, and transponders' replies.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

// A time in which most of the spectrum stands over the floor.
struct rise {
    stretch time;
    double level, density; // the second is a power per input sample
};

// Rows that stand over the quieter ones of their block in every quarter of the span. Dense traffic
// raises the floor itself, so CFAR does not see the fainter of them.
std::vector<rise> faint_pulses(const heard& input);

// Many transponders' carriers run together, and pass for one narrow signal with splatter. If that
// is what this is, its passband takes in their sidebands.
void keep_replies(const heard& input, transmission& found, const scales& units);

} // namespace gr::dawc::dsp
