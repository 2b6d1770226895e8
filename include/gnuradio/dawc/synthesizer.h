#pragma once

#include <gnuradio/block.h>

namespace gr::dawc
{

// The band stream back to one waveform, aligned with the reconstructor's input, at
// `interpolation` (1 or 2) times its rate. With `subtract`, input 1 is the reconstructor's input,
// and the output is that less the bands.
class synthesizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<synthesizer>;
    static sptr make(int interpolation = 1, bool subtract = false);
};

} // namespace gr::dawc
