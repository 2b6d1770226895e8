// Finds the noise floor, over frequency and time, and sets the scales that give each cell's excess
// over it.
//
// Narrow channels hold little noise, so there the detector's floor is used. Where the whole
// spectrum was heard the floor is measured: a shape, times a gain that follows the receiver's.
#pragma once

#include "gain_track.h"
#include "plateau.h"

namespace gr::dawc::dsp
{

// Neither floor is trusted to better than this share.
constexpr double floor_error = 0.08;

class levelling
{
public:
    // `dynamic_range` is the power ratio below the strongest column at which leakage begins.
    levelling(double dynamic_range, bool keep_plateau)
        : d_dynamic_range(dynamic_range), d_watch(keep_plateau)
    {
    }

    // Levels all that `input` holds. A wide rise shorter than `burst_blocks` is no change of gain.
    void level(heard& input, int burst_blocks);

    // The noise per input sample in some bins, as of the last levelling.
    double noise(const heard& input, int64_t t, interval bins) const;
    // For each column, the excess that it nearly always has; 0 if it was not mostly heard.
    const std::vector<float>& steady_excess() const { return d_steady; }
    // What the last levelling took for the receiver's passband, in cycles per sample.
    const std::optional<interval>& plateau() const { return d_plateau; }
    // The largest ratio by which it took the gain to have risen for good.
    double gain_step() const { return d_gain.step(); }
    // The excess that is put down to the gain's swings.
    double doubt() const { return d_gain.doubt(); }
    // Whether a loud signal pressed the floor down, as it does when the receiver clips.
    bool squeezed() const { return d_gain.squeezed(); }

private:
    float told(const heard_block& block, int column) const;
    float shape(const heard_block& block, int column) const;
    void guess_noise(const heard& input);
    void guess_shape(const heard& input);
    std::vector<float> baselines(const heard& input) const;
    void refine_shape(std::vector<float>& baseline);
    void set_scales(heard& input) const;

    double d_dynamic_range;
    plateau_watch d_watch;
    middle d_middle = middle::unknown;
    std::vector<float> d_shape; // by column; empty while the detector's floor is used
    std::vector<char> d_quiet;  // by column: whether it shows the gain
    gain_track d_gain;
    std::vector<float> d_steady;
    float d_guessed_noise = 0;
    std::optional<interval> d_plateau;
};

} // namespace gr::dawc::dsp
