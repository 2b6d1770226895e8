// A small fitted network, for the decisions that have no likelihood test.
//
// bench/fit makes the weights from simulated scenes. It learns what was asked from a trace, which
// is appended to the file that the environment's DAWC_TRACE names.
#pragma once

#include "transmission.h"

#include <initializer_list>
#include <string_view>

namespace gr::dawc::dsp
{

struct feature {
    const char* name;
    double value;
};

using features = std::vector<feature>;

double value_of(const features& given, std::string_view name);

struct network {
    // A feature is held within the range that it was fitted on.
    std::vector<float> lowest, highest;
    // Each unit's bias and then its weights. All layers but the last are rectified.
    std::vector<std::vector<float>> layers;

    // The chance of each of `verdicts`. Until it is fitted, the first is certain.
    std::vector<double> chances(const features& given, int verdicts) const;
};

extern const network kinship_network, stray_network;

void trace(const char* decision,
           const heard& input,
           std::initializer_list<const transmission*> finds,
           const features& given);

} // namespace gr::dawc::dsp
