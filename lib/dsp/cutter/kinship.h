// Whether two boxes are one transmission.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

struct kinship {
    enum {
        none,
        parts,  // of one transmission, whose band must hold both
        inside, // the second is the first's own structure or splatter, and adds nothing
        ghost,  // the second is an image or a distortion product of the first
    } kind;
    bool swapped = false; // the first is the second, and the second the first
};

// Their frequencies must be in the same turn of the spectrum.
kinship judge(const heard& input, const transmission& a, const transmission& b, double bins_per_hz);

} // namespace gr::dawc::dsp
