// Turns the wideband input and the detector's events into band records.
#pragma once

#include "dsp/bands/timeline.h"
#include "gate.h"
#include "open_band.h"

#include <deque>
#include <map>
#include <set>

namespace gr::dawc::dsp
{

// At one sample, events take effect in this order.
enum class action { close, tune, open, move };

struct band_event {
    action what = action::open;
    int64_t track = 0;
    band_request request; // bounds in cycles per sample
    // For `tune`; NaN leaves a value as it is.
    double center_frequency = NAN, sample_rate = NAN, unix_time = NAN;
    double gap = NAN; // seconds of input that are missing before this sample
};

// Results depend on the input and the events alone, not on how they are split between calls.
class channelizer
{
public:
    channelizer(const plan& plan,
                double center_frequency,
                bool narrow,
                bool keep_first_probe = false,
                bool rescue = false);

    block_spectra& input() { return d_spectra; }
    void end_input() { d_input_ended = true; }
    // Another input follows this one, on the same clock. The samples of its events and floors, and
    // its frames, count from its own start.
    void resume();
    int64_t received() const { return d_spectra.received(); }
    int64_t time() const { return d_time; } // up to which it has stepped
    int64_t step_length() const { return d_step; }

    void add(band_event event);
    // The noise per input sample across the spectrum, from this sample on.
    void add_floor(int64_t sample, std::vector<float> floor)
    {
        d_floors.emplace_back(d_origin + sample, std::move(floor));
    }
    // Every event before the end of this frame has been added.
    void frame_decided(bool overloaded) { d_frames.push_back(overloaded); }
    void end_frames() { d_frames_ended = true; }

    // In place of a detector: the gate alone, or without one a channel of the whole spectrum.
    void listen_everywhere();

    bool can_step() const;
    bool finished() const { return d_finished; }
    // Processes a block or a few, appending to `records`.
    void step();

    std::deque<band_record> records;

private:
    int64_t step_end() const { return (d_time / d_step + 1) * d_step; }
    int64_t frame_start(int64_t frame) const { return d_origin + frame * d_context.frame_samples; }
    void announce_tuning();
    void close_silent(int64_t t);
    void open_whole_span(bool rescued);
    void restart_gate();
    bool is_alone() const { return d_tunings.latest().everywhere; }
    void tell_gate(const open_band& band, int64_t until);
    void follow_gate(stretch time);
    void apply(band_event event);
    void tune(const band_event& event);
    void send(band_record record);
    void send_clock(band_record::kind type, int64_t t);

    block_spectra d_spectra;
    open_band::context d_context;
    bool d_rescues_whole_span;
    std::optional<gate> d_gate;
    std::multimap<std::pair<int64_t, action>, band_event> d_events;
    std::map<int64_t, open_band> d_bands; // by track
    std::set<int64_t> d_silent;           // tracks whose band has closed by itself
    // The newest last. Older ones stay while a probe may still open a piece in their time.
    timeline d_tunings;
    std::deque<std::pair<int64_t, std::vector<float>>> d_floors;
    std::deque<bool> d_frames; // from frame d_frames_counted on
    int64_t d_step;            // input samples
    int64_t d_origin = 0;      // the first sample of the present input
    int64_t d_clock = 0;       // the last that was sent
    int64_t d_time = 0, d_next_id = 0, d_frames_counted = 0, d_overloaded = 0;
    bool d_input_ended = false, d_frames_ended = false, d_finished = false;
};

} // namespace gr::dawc::dsp
