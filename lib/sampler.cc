#include <gnuradio/dawc/sampler.h>

#include "decimating_block.h"
#include "dsp/front_end/polyphase_sampler.h"

namespace gr::dawc
{

sampler::sptr sampler::make(const plan& plan)
{
    using block = decimating_block<sampler, dsp::polyphase_sampler>;
    return gnuradio::make_block_sptr<block>("sampler", plan.checked(), 1);
}

} // namespace gr::dawc
