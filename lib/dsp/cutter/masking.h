// Masks what a transmission explains, so that the search can go on to weaker ones.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

// Its own box.
void claim(heard& input, const transmission& found);

// Its shadow: the far weaker skirts, images and harmonics that rise and fall with it, wherever
// they lie in the spectrum. That is measured the first time.
void cast_shadow(heard& input, transmission& found);

// So that later surveys do not take what was the host's for a new signal.
void add_to_shadow(const heard& input, transmission& host, const transmission& guest);

// For a click that cannot be measured yet: masks it on the fine grid alone.
void mask_flash(heard& input, stretch row);

} // namespace gr::dawc::dsp
