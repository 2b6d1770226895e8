#include <gnuradio/dawc/reconstructor.h>

#include "band_events.h"
#include "band_output.h"
#include "dsp/front_end/front_end.h"
#include "radio_tags.h"
#include "stream_io.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <chrono>

namespace gr::dawc
{
namespace
{

using clock = std::chrono::steady_clock;

// Input is read this far ahead in any case, so that the sampler's thread is never kept waiting.
constexpr std::int64_t read_ahead = 1 << 20;
// And this far while frames are undecided. The detector refuses a longer delay.
constexpr std::int64_t longest_wait = (1 << 27) + (1 << 22);
// Input waits for its frames in the upstream buffer, which saves a copy, if that has room for this
// many frames and steps. The detector usually takes 20 frames.
constexpr int roomy_frames = 40, roomy_steps = 8;
// If it then waits this long with that buffer half full, the detector needs more room.
constexpr std::chrono::milliseconds starvation{200};
constexpr std::chrono::seconds suspect_silence{3};

class reconstructor_impl : public draining_block<reconstructor>
{
public:
    reconstructor_impl(
        const plan& plan, double center_frequency, bool narrow, bool keep_probe, bool rescue)
        : gr::block("reconstructor",
                    io_signature::makev(1, 2, {sizeof(gr_complex), sizeof(char)}),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_channelizer(plan, center_frequency, narrow, keep_probe, rescue),
          d_plan(dsp::without_matrix(plan))
    {
    }

    void set_center_frequency(double center_frequency) override
    {
        dsp::require(std::isfinite(center_frequency), "center_frequency must be finite");
        d_new_center = center_frequency;
    }

    bool start() override
    {
        draining_block::start();
        if ((d_frames_ended = detail()->ninputs() == 1))
            d_channelizer.listen_everywhere();
        d_buffer_items = detail()->input(0)->buffer()->bufsize();
        d_roomy = d_buffer_items >= std::max(roomy_frames * d_plan.frame_samples(),
                                             roomy_steps * d_channelizer.step_length());
        return true;
    }

    // Either input lets the block go on, which a forecast cannot say; so it names one that has
    // items, or else one that may still get some.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        if (!d_output.empty() || d_channelizer.can_step())
            return;
        input_state wideband = peek_input(*this, 0);
        wideband.available -= d_held;
        const input_state frames =
            required.size() > 1 ? peek_input(*this, 1) : input_state{0, true};
        if ((wideband.available > 0 && wants_input()) || frames.available > 0)
            return;
        if (d_held > d_buffer_items / 2 && clock::now() - d_last_work > starvation) {
            d_roomy = false;
            return;
        }
        if (wideband.available == 0 && !wideband.closed)
            explain_silence();
        if (!frames.closed && !(wideband.drained() && !d_input_ended))
            required[1] = 1;
        else if (!wideband.closed && d_frames_ended)
            required[0] = 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        return ending_on_error(*d_logger, [&] {
            if (in.size() > 1)
                take_frames(static_cast<const char*>(in[1]), available[1]);
            take_wideband(static_cast<const gr_complex*>(in[0]),
                          wants_input() ? available[0] : d_held);
            // Several steps a call mean fewer calls downstream, where the blocks are Python.
            const int produced =
                d_output.fill(out[0], room, 4, d_channelizer.records, [&] { return advance(); });
            hand_back();
            d_last_work = clock::now();
            return produced == 0 && d_channelizer.finished() ? WORK_DONE : produced;
        });
    }

private:
    void restart() override
    {
        d_channelizer.resume();
        d_output.clear();
        d_input_ended = false;
        d_held = 0;
        d_last_input.reset();
    }

    // The scheduler asks for a forecast several times a second, also while nothing comes.
    void explain_silence()
    {
        if (!d_last_input || clock::now() - *d_last_input < suspect_silence)
            return;
        d_last_input.reset();
        const buffer_sptr input = detail()->input(0)->buffer();
        const gr::thread::scoped_lock lock(*input->mutex());
        if (input->space_available() + d_held < d_buffer_items / 2)
            d_logger->warn("the input is held up by another block that reads it. If that block "
                           "waits for these bands, it needs a longer buffer; to take the bands "
                           "from the input, use the synthesizer's subtract");
    }

    // With no frames to wait for, more input is what it would wait for, and that needs the room.
    bool may_hold() const
    {
        return !d_channelizer.finished() && (d_frames_ended ? d_channelizer.can_step() : d_roomy);
    }

    bool wants_input() const
    {
        const std::int64_t waiting = d_channelizer.received() - d_channelizer.time();
        return may_hold() || waiting < (d_channelizer.can_step() ? read_ahead : longest_wait);
    }

    // Consumes what is no longer needed, and what must not stay in the upstream buffer.
    void hand_back()
    {
        dsp::block_spectra& input = d_channelizer.input();
        // A probe may look far back.
        input.keep_before(may_hold() ? d_channelizer.time() - d_buffer_items / 8 : dsp::never);
        const int held = input.received() - input.returned();
        consume(0, std::exchange(d_held, held) - held);
    }

    void take_frames(const char* overloaded, int count)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 1, 0, count);
        for (const tag_t& tag : tags)
            read_frame_tag(tag, d_plan, d_channelizer);
        for (int i = 0; i < count; ++i)
            d_channelizer.frame_decided(overloaded[i]);
        consume(1, count);
        if ((d_frames_ended = peek_input(*this, 1).drained()))
            d_channelizer.end_frames();
    }

    // `count` includes the samples that are held already.
    void take_wideband(const gr_complex* samples, int count)
    {
        const auto tune = [this](std::int64_t sample, double center, double rate, double time,
                                 double gap) {
            dsp::band_event event{dsp::action::tune, 0, {}, center, rate, time, gap};
            event.request.sample = sample;
            d_channelizer.add(event);
        };
        if (const double center = d_new_center.exchange(NAN); !std::isnan(center))
            tune(nitems_read(0) + d_held, center, NAN, NAN, NAN);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, d_held, count);
        for (const tag_t& tag : tags) {
            const radio_tag radio(tag);
            d_rate_watch.check(radio, *d_logger);
            if (!radio.empty())
                tune(tag.offset, radio.center_frequency, radio.sample_rate, radio.unix_time,
                     radio.gap);
        }
        if (count > std::exchange(d_held, count))
            d_last_input = clock::now();
        d_channelizer.input().lend(samples, count);
        const input_state wideband = peek_input(*this, 0);
        if ((d_input_ended = wideband.closed && wideband.available == count))
            d_channelizer.end_input();
    }

    bool advance()
    {
        if (!d_channelizer.can_step())
            return false;
        d_channelizer.step();
        return true;
    }

    dsp::channelizer d_channelizer;
    band_output d_output{*this, 1 << 21}; // so that the input goes on during a survey
    plan d_plan;
    rate_watch d_rate_watch{d_plan.sample_rate};
    std::optional<clock::time_point> d_last_input;
    std::atomic<double> d_new_center{NAN};
    clock::time_point d_last_work;
    int d_held = 0; // samples that the channelizer has, and that are not consumed yet
    int d_buffer_items = 0;
    bool d_input_ended = false, d_frames_ended = false, d_roomy = false;
};

} // namespace

reconstructor::sptr reconstructor::make(
    const plan& plan, double center_frequency, bool narrow, bool keep_probe, bool rescue)
{
    return gnuradio::make_block_sptr<reconstructor_impl>(plan, center_frequency, narrow, keep_probe,
                                                         rescue);
}

} // namespace gr::dawc
