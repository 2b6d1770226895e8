// Where the edges go when two finds are parts of one transmission.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

constexpr double negligible_part = 1e-3; // of the energy

// The first has more energy. A `needed` second is kept whole.
spectrum_shape joined_shape(const heard& input,
                            const transmission& first,
                            const transmission& second,
                            bool needed,
                            double sample_rate);

} // namespace gr::dawc::dsp
