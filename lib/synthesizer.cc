#include <gnuradio/dawc/synthesizer.h>

#include "dsp/bands/synthesis.h"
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

// The waveform trails its input by more than any buffer holds, so that input waits here.
class subtracting_synthesizer : public synthesizer_impl
{
public:
    subtracting_synthesizer()
        : gr::block("synthesizer", io_signature::make(2, 2, sizeof(gr_complex)), one_stream()),
          synthesizer_impl(1)
    {
    }

    bool stop() override
    {
        synthesizer_impl::stop();
        // The receiver may have been stopped a few samples before or after this block.
        const std::int64_t surplus = std::exchange(d_received, heard()) - heard();
        d_waiting.resize(std::max<std::int64_t>(0, d_waiting.size() - surplus));
        return true;
    }

    // Either input may let the block go on; see the reconstructor's forecast.
    void forecast(int, gr_vector_int& required) override
    {
        const input_state bands = peek_input(*this, 0), wideband = peek_input(*this, 1);
        required[0] = required[1] = 0;
        if (is_draining())
            required[bands.drained()] = !bands.available && !wideband.available;
        else if (d_waiting.empty())
            required[1] = 1;
        else if (starved() && !wideband.available)
            required[0] = 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (is_draining() || starved() || std::int64_t(d_waiting.size()) < room) {
            const auto* wideband = static_cast<const gr_complex*>(in[1]);
            d_waiting.insert(d_waiting.end(), wideband, wideband + available[1]);
            d_received += available[1];
            consume(1, available[1]);
        }
        room = std::min<std::size_t>(room, d_waiting.size());
        const int produced = synthesizer_impl::general_work(room, available, in, out);
        if (produced > 0) {
            auto* items = static_cast<gr_complex*>(out[0]);
            const auto end = d_waiting.begin() + produced;
            std::transform(d_waiting.begin(), end, items, items, std::minus());
            d_waiting.erase(d_waiting.begin(), end);
        }
        return produced;
    }

private:
    bool starved() const
    {
        const input_state bands = peek_input(*this, 0);
        return !busy() && !bands.available && !bands.closed;
    }

    void put_back(const dsp::samples& unread) override
    {
        d_waiting.insert(d_waiting.begin(), unread.begin(), unread.end());
        synthesizer_impl::put_back(dsp::samples(unread.size(), gr_complex()));
    }

    std::deque<gr_complex> d_waiting;
    std::int64_t d_received = 0;
};

} // namespace

synthesizer::sptr synthesizer::make(int interpolation, bool subtract)
{
    dsp::require(!subtract || interpolation == 1, "subtract needs an interpolation of 1");
    if (subtract)
        return gnuradio::make_block_sptr<subtracting_synthesizer>();
    return gnuradio::make_block_sptr<synthesizer_impl>(interpolation);
}

} // namespace gr::dawc
