// synthesizer and channel_tap: one block around two engines, as both turn bands into a waveform.
#include <gnuradio/dawc/channel_tap.h>
#include <gnuradio/dawc/synthesizer.h>

#include "band_stream.h"
#include "dsp/band_picker.h"
#include "dsp/synthesis.h"
#include "stream_io.h"

#include <gnuradio/io_signature.h>

#include <atomic>

namespace gr::dawc
{
namespace
{

io_signature::sptr one_stream()
{
    return io_signature::make(1, 1, sizeof(gr_complex));
}

template <typename Interface, typename Engine>
class rendering_block : public Interface
{
public:
    rendering_block() { this->set_tag_propagation_policy(gr::block::TPP_DONT); }

    void forecast(int, gr_vector_int& required) override
    {
        const bool busy = !d_queue.empty() || !d_records.empty() ||
                          (d_engine && (d_engine->can_render() || d_engine->finished()));
        required[0] = !busy && !peek_input(*this, 0).closed;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        try {
            if (d_queue.empty() && !refill(static_cast<const gr_complex*>(in[0]), available[0]))
                return gr::block::WORK_DONE;
        } catch (const std::exception& error) { // a thread that dies leaves the flowgraph hanging
            this->d_logger->error("{:s}", error.what());
            return gr::block::WORK_DONE;
        }
        return d_queue.drain(out[0], room);
    }

protected:
    virtual Engine make_engine(const band_record& tuning) const = 0;
    virtual dsp::samples render(Engine& engine) const = 0;

private:
    // Records are taken only as output is needed, so a long silence takes no memory.
    bool refill(const gr_complex* in, int available)
    {
        if (d_records.empty() && !(d_engine && d_engine->can_render())) {
            d_reader.read(*this, in, available, d_records);
            this->consume(0, available);
        }
        for (; !d_records.empty() && !(d_engine && d_engine->can_render()); d_records.pop_front()) {
            if (!d_engine) {
                dsp::require(d_records.front().type == band_record::kind::tuning,
                             "the band stream must begin with a band_tuning tag");
                d_engine.emplace(make_engine(d_records.front()));
            }
            d_engine->accept(std::move(d_records.front()));
        }
        if (d_records.empty() && !(d_engine && d_engine->can_render()) &&
            peek_input(*this, 0).drained()) {
            if (!d_engine)
                return false;
            d_engine->end();
        }
        if (d_engine && d_engine->can_render())
            d_queue.values = render(*d_engine);
        return !d_queue.empty() || !d_engine || !d_engine->finished();
    }

    band_reader d_reader;
    std::deque<band_record> d_records;
    std::optional<Engine> d_engine;
    output_queue d_queue;
};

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
        return dsp::synthesis({block, 0, int(d_interpolation * tuning.block), 0});
    }

    dsp::samples render(dsp::synthesis& engine) const override { return engine.render(); }

    int d_interpolation;
};

class channel_tap_impl : public rendering_block<channel_tap, dsp::band_picker>
{
public:
    channel_tap_impl(double sample_rate, double frequency, int slot)
        : gr::block("channel_tap", one_stream(), one_stream()), d_sample_rate(sample_rate)
    {
        dsp::require(std::isfinite(sample_rate) && sample_rate > 0,
                     "sample_rate must be above zero");
        set_frequency(frequency);
        set_slot(slot);
        message_port_register_in(pmt::mp("freq"));
        set_msg_handler(pmt::mp("freq"), [this](const pmt::pmt_t& message) { tune(message); });
    }

    void set_frequency(double frequency) final
    {
        dsp::require(std::isfinite(frequency), "frequency must be finite");
        d_frequency = frequency;
    }

    void set_slot(int slot) final
    {
        dsp::require(slot >= -1, "slot must be -1, to pick by frequency, or above");
        d_slot = slot;
    }

private:
    void tune(const pmt::pmt_t& message)
    {
        const pmt::pmt_t key = pmt::mp("freq");
        try {
            const bool is_pair = pmt::is_pair(message) && pmt::eq(pmt::car(message), key);
            set_frequency(pmt::to_double(is_pair ? pmt::cdr(message)
                                                 : pmt::dict_ref(message, key, pmt::PMT_NIL)));
            set_slot(-1);
        } catch (const std::exception&) { // it would end the block's thread
            d_logger->warn("ignoring a message that is not (freq . Hz) or a dictionary with freq");
        }
    }

    dsp::band_picker make_engine(const band_record& tuning) const override
    {
        return {tuning, d_sample_rate};
    }

    dsp::samples render(dsp::band_picker& engine) const override
    {
        return engine.render(d_frequency, d_slot);
    }

    double d_sample_rate;
    std::atomic<double> d_frequency;
    std::atomic<int> d_slot;
};

} // namespace

synthesizer::sptr synthesizer::make(int interpolation)
{
    return gnuradio::make_block_sptr<synthesizer_impl>(interpolation);
}

channel_tap::sptr channel_tap::make(double sample_rate, double frequency, int slot)
{
    return gnuradio::make_block_sptr<channel_tap_impl>(sample_rate, frequency, slot);
}

} // namespace gr::dawc
