// What a receiver or a transmitter makes of a stronger signal.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

// Whether it is the mirror image or a clipping product of `source`, by their samples.
bool is_ghost(const heard& input, const transmission& weak, const transmission& source);

// Whether it is the source's sidelobe or splatter, by their samples.
bool is_splatter(const heard& input, const transmission& weak, const transmission& source);

// Whether it is the receiver's own steady line at the centre.
bool is_offset(const heard& input, const component& found);

} // namespace gr::dawc::dsp
