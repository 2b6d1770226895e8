// The noise floor under a spectrum.
//
// A receiver's floor is smooth, is highest near the centre and falls about equally on both sides;
// or it rises a little to both edges. What stands above the highest such curve is signal.
#pragma once

#include "dsp/bands/channel.h"

#include <optional>
#include <string>
#include <vector>

namespace gr::dawc::dsp
{

struct floor_shape {
    std::vector<float> levels;
    // A raised middle that was taken for the receiver's passband, in cycles per sample. It may
    // as well be one wide signal.
    std::optional<interval> plateau;
};

// What a raised middle of the spectrum is known to be.
enum class middle { unknown, signal };

// `spectrum` is lowest frequency first.
floor_shape floor_under(const std::vector<float>& spectrum, middle known);

// The highest swell of a floor, within `reach` cycles per sample of the centre. Only its samples
// can tell ripple from a weak, wide signal.
struct hump {
    interval cycles; // where it has over half of its height, in dB
    float top, foot;
};
std::optional<hump> hump_in(const std::vector<float>& floor, double reach);

// Whether it lies where a receiver's passband could.
bool is_centred(interval plateau);

// A sentence that tells the user of that doubt.
std::string plateau_doubt(interval plateau);

} // namespace gr::dawc::dsp
