#include <gnuradio/dawc/channel_tap.h>

#include "dsp/bands/band_picker.h"
#include "rendering_block.h"

#include <atomic>

namespace gr::dawc
{
namespace
{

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

channel_tap::sptr channel_tap::make(double sample_rate, double frequency, int slot)
{
    return gnuradio::make_block_sptr<channel_tap_impl>(sample_rate, frequency, slot);
}

} // namespace gr::dawc
