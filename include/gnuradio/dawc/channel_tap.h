#pragma once

#include <gnuradio/block.h>

namespace gr::dawc
{

// One band as a plain stream at `sample_rate`, zero while it is absent. With `slot` at -1 it is
// the band that holds `frequency`, which moves to 0 Hz. Otherwise it is whichever band has that
// slot, about its own centre; each band takes the lowest free slot when it opens.
// A message on the `freq` port, (freq . Hz) or a dictionary with that key, picks by that frequency.
class channel_tap : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_tap>;
    static sptr make(double sample_rate, double frequency = 0, int slot = -1);

    virtual void set_frequency(double frequency) = 0;
    virtual void set_slot(int slot) = 0;
};

} // namespace gr::dawc
