#include <gnuradio/dawc/mixer_bank.h>

#include "dsp/front_end/literal_front_end.h"
#include "stream_io.h"

#include <gnuradio/io_signature.h>

namespace gr::dawc
{
namespace
{

class mixer_bank_impl : public draining_block<mixer_bank>
{
public:
    explicit mixer_bank_impl(const plan& plan)
        : gr::sync_block("mixer_bank",
                         io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(1, 1, plan.p * sizeof(gr_complex))),
          d_mixers(plan)
    {
        set_min_output_buffer(0, whole_pages(2048));
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        d_mixers.mix(static_cast<const gr_complex*>(in[0]), count,
                     static_cast<gr_complex*>(out[0]));
        return count;
    }

private:
    void restart() override { d_mixers.restart(); }

    dsp::multitone_mixers d_mixers;
};

} // namespace

mixer_bank::sptr mixer_bank::make(const plan& plan)
{
    return gnuradio::make_block_sptr<mixer_bank_impl>(plan.checked());
}

} // namespace gr::dawc
