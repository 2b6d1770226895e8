#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dawc/plan.h>

namespace gr::dawc
{

// mixer_bank and lpf_decimator in one, computed without forming the mixed signals.
class sampler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sampler>;
    static sptr make(const plan& plan);
};

} // namespace gr::dawc
