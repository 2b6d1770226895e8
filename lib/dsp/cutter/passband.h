// How much of a component's skirts its band keeps.
#pragma once

#include "component.h"

namespace gr::dawc::dsp
{

// One stretch of frequency on each side.
struct step {
    double distance, width; // from the edges
    double levels[2];
};

inline interval side_of(const box& own, const step& at, int side)
{
    const double low = side ? own.bins.high + at.distance : own.bins.low - at.distance - at.width;
    return {low, low + at.width};
}

// The body, and the steps that leave out no more than a share of all the power.
interval
holding(const heard& input, const component& found, const std::vector<step>& steps, double share);

void set_passband(const heard& input,
                  component& found,
                  const std::vector<step>& steps,
                  double bin_hz);

} // namespace gr::dawc::dsp
