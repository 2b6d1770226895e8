#include <gnuradio/dawc/synthesizer.h>

#include "dsp/synthesis.h"
#include "rendering_block.h"

namespace gr::dawc
{
namespace
{

class synthesizer_impl : public rendering_block<synthesizer, dsp::synthesis>
{
public:
    explicit synthesizer_impl(int interpolation)
        : gr::block("synthesizer", one_stream(), one_stream()), d_interpolation(interpolation)
    {
        dsp::require(interpolation == 1 || interpolation == 2, "interpolation must be 1 or 2");
        set_min_output_buffer(0, 1 << 17);
    }

private:
    dsp::synthesis make_engine(const band_record& tuning) const override
    {
        const int block = tuning.block;
        return dsp::synthesis({block, 0, int(d_interpolation * tuning.block), tuning.sample});
    }

    dsp::samples render(dsp::synthesis& engine) const override { return engine.render(); }

    int d_interpolation;
};

} // namespace

synthesizer::sptr synthesizer::make(int interpolation)
{
    return gnuradio::make_block_sptr<synthesizer_impl>(interpolation);
}

} // namespace gr::dawc
