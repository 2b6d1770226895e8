// Whether two finds are one transmission, or the weaker is a by-product of the stronger.
#pragma once

#include "scorer.h"

namespace gr::dawc::dsp
{

struct kinship {
    enum verdict {
        apart,
        parts,      // of one transmission, whose band must hold both
        by_product, // splatter, an image or distortion, which no decoder needs
    };

    verdict kind = apart;
    double chance = 0;
    bool needed = false; // the weaker part carries the message too, as a tone of FSK does
};

// In all of these, the two lie in the same turn of the spectrum, and `strong` has more energy.

// Whether they are near enough, or share enough of their time, to be worth judging.
bool may_be_kin(const transmission& strong, const transmission& weak, double bins_per_hz);

kinship
judge(const heard& input, const transmission& strong, const transmission& weak, double bins_per_hz);

} // namespace gr::dawc::dsp
