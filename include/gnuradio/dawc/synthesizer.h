#pragma once

#include <gnuradio/block.h>

namespace gr::dawc
{

// The band stream back to one waveform, aligned with the reconstructor's input, at
// `interpolation` (1 or 2) times its rate.
class synthesizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<synthesizer>;
    static sptr make(int interpolation = 1);
};

} // namespace gr::dawc
