// A component's skirts: the power on both sides of it that falls away from it. Keying, phase noise
// and a driven amplifier all leave them. What lies on them must stand above them to be found.
#pragma once

#include "passband.h"

namespace gr::dawc::dsp
{

// The cells of a grid that its body shows in.
box reach_on(const heard& input, const component& found, grid on);

// Power that rises again on both sides of it is its sidebands if the two sides vary together, and
// else its neighbours'. Sets `skirt_share` and `lobes` by that.
void bound_skirts(const heard& input, component& found);

// Those that are its own: not what is there anyway, nor what an error of the floor could be.
std::vector<step>
own_steps(const heard& input, const component& found, const std::vector<float>& lasting);

// Adds them to the noise, and sets the component's `passband` and `sidebands`. `lasting` is what
// each column has anyway, over the noise.
void add_skirts(heard& input,
                component& found,
                const std::vector<float>& lasting,
                double sample_rate);

} // namespace gr::dawc::dsp
