// What is measured of two finds for the kinship network. Each is free of scale.
#pragma once

#include "scorer.h"

namespace gr::dawc::dsp
{

features kinship_features(const heard& input,
                          const transmission& strong,
                          const transmission& weak,
                          double bins_per_hz);

} // namespace gr::dawc::dsp
