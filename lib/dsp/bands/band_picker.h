// One band of the stream at a fixed rate; see gnuradio/dawc/channel_tap.h.
#pragma once

#include "dsp/maths/resampler.h"
#include "synthesis.h"

#include <map>

namespace gr::dawc::dsp
{

class band_picker
{
public:
    // `tuning` is the stream's first record.
    band_picker(const band_record& tuning, double sample_rate);

    void accept(band_record record);
    void end() { d_synthesis.end(); }
    bool can_render() const { return d_synthesis.can_render(); }
    bool finished() const { return d_synthesis.finished(); }
    samples render(double frequency, int slot);

private:
    struct known_band {
        int slot;
        int64_t bin, start, end = never;
        double low, high; // of all its pieces so far
    };

    int free_slot(int64_t t) const;

    double d_ratio; // outputs per input sample
    synthesis d_synthesis;
    resampler d_resampler;
    std::map<int64_t, known_band> d_bands;
    double d_bin_width;
    int64_t d_rendered, d_clock = 0; // the next block, and an input sample
    std::optional<double> d_frequency;
    double d_turns = 0; // of phase, added to keep it through changes of frequency
};

} // namespace gr::dawc::dsp
