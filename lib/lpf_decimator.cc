#include <gnuradio/dawc/lpf_decimator.h>

#include "decimating_block.h"
#include "dsp/front_end/literal_front_end.h"

namespace gr::dawc
{

lpf_decimator::sptr lpf_decimator::make(const plan& plan)
{
    using block = decimating_block<lpf_decimator, dsp::channel_decimator>;
    return gnuradio::make_block_sptr<block>("lpf_decimator", plan.checked(), plan.p);
}

} // namespace gr::dawc
