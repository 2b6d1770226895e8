// Whether a find that is kin to no other is a signal, or only a swell of the floor, a weak click or
// a scrap of a spur.
#pragma once

#include "levelling.h"
#include "scorer.h"

#include <list>

namespace gr::dawc::dsp
{

// The level of its bins before or after it, whichever is lower; its own if neither was heard.
double level_otherwise(const heard& input, const transmission& found);

// `all` are the survey's finds.
features stray_features(const heard& input,
                        const transmission& found,
                        const std::list<transmission>& all,
                        const levelling& floor);

bool is_stray(const heard& input,
              const transmission& found,
              const std::list<transmission>& all,
              const levelling& floor);

// Whether it is kept whatever it is: it is strong, or may be a transponder's reply.
bool is_sure(const heard& input, const transmission& found, double sample_rate);

} // namespace gr::dawc::dsp
