// Boxes of many shapes that hold more power than noise would.
#pragma once

#include "profile.h"

namespace gr::dawc::dsp
{

struct seed {
    stretch time;
    interval bins;
    grid cells;
    float power; // excess times width
};

// The excess that the mean of `count` samples must have to be believed. White noise passes it
// with a chance of 1e-10, and there are about two boxes for each five input samples.
double least_excess(double count);

// The most powerful first.
std::vector<seed> find_seeds(const heard& input);

// The rows in which most of the spectrum is raised and was not a moment before or after.
std::vector<stretch> find_flashes(const heard& input);

// Whether a box passes, now that more is masked.
bool stands_out(const heard& input, grid cells, stretch time, interval bins);

} // namespace gr::dawc::dsp
