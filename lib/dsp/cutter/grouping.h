// Puts components together into transmissions.
#pragma once

#include "transmission.h"

#include <list>

namespace gr::dawc::dsp
{

using transmissions = std::list<transmission>;

// Joins simultaneous components of like power whose samples depend on each other, as FSK's tones
// do. Pairs that the `open` transmissions have settled are not tested again.
void join_partners(const heard& input,
                   const scales& units,
                   transmissions& fresh,
                   const transmissions& open);

// Joins the pieces of each sweep of a slow chirp.
void join_sweeps(const scales& units, transmissions& fresh);

// Joins those that follow or overlap one another on one frequency, and moves them all to `open`.
void join_neighbours(const scales& units, transmissions& fresh, transmissions& open);

} // namespace gr::dawc::dsp
