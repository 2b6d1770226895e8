// What two finds' boxes and levels alone say of them. `strong` has the more energy.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

constexpr double line_spacing_hz = 4e3; // a voice channel's tones put lines up to this far apart
constexpr double channel_gap = column_bins / 4;        // the least between neighbours' cores
constexpr double far_stronger = 30, faint_ratio = 100; // power ratios

bool are_near(const transmission& a, const transmission& b, double bins_per_hz);

bool are_alike(const transmission& a, const transmission& b);

// As on adjacent channels: together they are wider than a voice, and are no lines of one comb.
bool are_neighbours(const transmission& a, const transmission& b, double bins_per_hz);

// It has spread into the bins beside it, with no gap, or its band would cut the other in two.
bool spreads_into(const heard& input, const transmission& a, const transmission& b);

bool end_together(const transmission& a, const transmission& b);

bool may_be_product(const transmission& strong, const transmission& weak);

// They are too different in length or kind to be parts of one transmission.
bool are_unlike(const heard& input, const transmission& a, const transmission& b);

// One band must hold both, whatever else is true of them.
bool plainly_belong(const heard& input,
                    const transmission& strong,
                    const transmission& weak,
                    double bins_per_hz);

} // namespace gr::dawc::dsp
