#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dawc/plan.h>

namespace gr::dawc
{

// Keeps [0, f_s] of each of p channels and samples it at f_s. Vectors of p in and out.
// Output i is centred on input i * decimation + decimation / 2.
class lpf_decimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lpf_decimator>;
    static sptr make(const plan& plan);
};

} // namespace gr::dawc
