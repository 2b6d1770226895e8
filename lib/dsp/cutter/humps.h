// A component may be only the peak of something wider, as the line of a keyed carrier is.
#pragma once

#include "component.h"

namespace gr::dawc::dsp
{

// Its body; and if that is only a peak on a hump that has much of the power, the hump too.
interval with_hump(const heard& input,
                   const component& found,
                   const std::vector<float>& lasting,
                   double sample_rate);

} // namespace gr::dawc::dsp
