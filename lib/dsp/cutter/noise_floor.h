// The noise floor: a shape along frequency, times a gain along time.
//
// Where the whole spectrum is heard, the shape is a low quantile along time, without the bumps that
// stand above the floor's own ripple. Narrow channels hold too little noise for that, so there the
// floor that the stream tells is used.
#pragma once

#include "rises.h"
#include "thresholds.h"

#include <optional>

namespace gr::dawc::dsp
{

class noise_floor
{
public:
    explicit noise_floor(const cutter_options& options) : d_options(options) {}

    // Sets the noise of every cell that is held, and frees them all. `stride` and `lookahead` are
    // in blocks. The floor does not rise in the bins that are known to be `occupied`.
    void measure(heard& input, int stride, int lookahead, const std::vector<interval>& occupied);

    // Pulses that fill the span never pause for long, so all of the time is one rise.
    bool is_hidden() const { return d_is_hidden; }
    // A raised part of the spectrum is known to be a signal, however weak and wide.
    bool is_under_signal() const { return d_is_under_signal; }
    // What was taken for the receiver's passband, in cycles per sample.
    const std::optional<interval>& plateau() const { return d_plateau; }
    // The largest lasting rise that was taken for one of the gain.
    double gain_step() const { return d_gain_step; }

    // Times in which most of the spectrum rose, though not for good: a click, splatter, or a signal
    // that fills the span. The cells' noise includes that, so what lies on it must stand above it.
    const std::vector<rise>& rises() const { return d_rises; }

private:
    // One eighth of a block, against the lasting spectrum.
    struct moment {
        float low = 0;   // the quantile along frequency; 0 if not all of the spectrum was heard
        float least = 0; // nearly the lowest
        float total = 0; // the mean
    };

    float told(const heard& input, int64_t index, int column) const;
    std::vector<moment> moments(const heard& input) const;
    void follow_gain(const std::vector<moment>& all, int stride, int lookahead);
    std::vector<float> lasting_spectrum(const heard& input) const;
    bool is_restless(const heard& input, interval cycles) const;
    std::vector<float> between_lines(const heard& input) const;
    void smooth(const heard& input);
    bool has_pauses(const heard& input) const;
    void find_rises(const heard& input, const std::vector<moment>& all);
    void set_noise(heard& input) const;

    cutter_options d_options;
    // By column, from the lowest frequency; empty while the told floor is used.
    std::vector<float> d_lasting, d_shape;
    std::vector<float> d_last_told;      // likewise, from the last survey that used the told floor
    std::vector<float> d_gains, d_risen; // by eighth; the second is on top of the first
    std::vector<rise> d_rises;
    float d_next_gain = 1, d_guess = 0;
    double d_gain_step = 1;
    bool d_is_hidden = false, d_is_under_signal = false;
    std::optional<interval> d_plateau;
};

} // namespace gr::dawc::dsp
