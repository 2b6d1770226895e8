#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dawc/plan.h>

namespace gr::dawc
{

// One retuning channel per band. Input 0 is the wideband stream, input 1 the detector's frames,
// and the output is the band stream. With `narrow`, a channel drops to the edges that it measures.
// With `keep_probe` it sends the wider samples that it measured them from, which a cutter can use.
// With `rescue` it also listens wherever the input is not noise and the detector opened nothing.
// With no input 1, it listens wherever the input is not noise, or without `rescue` to all of it.
class reconstructor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<reconstructor>;
    static sptr make(const plan& plan,
                     double center_frequency = 0,
                     bool narrow = true,
                     bool keep_probe = false,
                     bool rescue = false);

    // Like an rx_freq tag on the next input sample.
    virtual void set_center_frequency(double center_frequency) = 0;
};

} // namespace gr::dawc
