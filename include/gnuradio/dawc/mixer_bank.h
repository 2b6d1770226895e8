#pragma once

#include <gnuradio/dawc/plan.h>
#include <gnuradio/sync_block.h>

namespace gr::dawc
{

// The paper's p multitone mixers. Complex samples in, vectors of p out, at the same rate.
class mixer_bank : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<mixer_bank>;
    static sptr make(const plan& plan);
};

} // namespace gr::dawc
