// The noise floor as the p channels show it: a shape that is learnt slowly, times a level that
// follows the receiver's gain.
//
// The row test estimates every idle row's power, however full the spectrum is. One frame's
// estimates are rough, but their errors average out.
#pragma once

#include "comb.h"
#include "dsp/maths/floor_shape.h"

#include <deque>

namespace gr::dawc::dsp
{

// With less, a few snapshots would stand for the whole frame.
constexpr double least_steadiness = 0.8;

class learnt_floor
{
public:
    static constexpr int cells = 64;

    learnt_floor(const comb& segments, bool keep_plateau);

    // Returns whether the frame is louder than the floor has lately been.
    bool add(const look& seen);
    // Brings the shape up to date.
    void learn();

    // The mean power of an idle row, as of the last frame.
    double level() const { return d_level; }
    // The most unexplained power that is still noise.
    double ceiling() const;
    // Over the mean, lowest frequency first.
    const std::vector<float>& shape() const { return d_shape; }
    float shape_at(double hz) const { return d_shape[cell_of(hz)]; }
    // How far the shape may be wrong, over its mean: across many rows, and in a single one.
    double broad_error() const { return d_broad_error; }
    double row_error() const { return d_row_error; }

    // Much of the unexplained power is not floor, and has been there for some frames.
    bool crowded() const { return d_share < least_share || d_loud_is_signal; }
    // In most frames it has varied more than noise does, as under pulses that never pause.
    bool restless() const { return 2 * d_usual.restless_frames > d_usual.frames; }
    // What was taken for the receiver's passband, in cycles per sample.
    const std::optional<interval>& plateau() const { return d_plateau; }

private:
    static constexpr double least_share = 0.6;

    // Means of rows' levels over frames.
    struct average {
        std::vector<float> sums = std::vector<float>(cells), weights = sums;
        double frames = 0, restless_frames = 0;

        void forget(float kept);
        std::vector<float> smoothed() const;
    };

    int cell_of(double hz) const;
    double measured_level(const look& seen, double noise) const;
    void include(average& into, const look& seen) const;
    void judge_rise();
    void measure_roughness();

    const comb& d_comb;
    bool d_keep_plateau;
    std::vector<std::uint8_t> d_cells; // for each step of the sweep and row
    average d_usual, d_loud;
    std::vector<float> d_rows; // each row's slow mean, whatever the comb's shift
    std::vector<float> d_shape = std::vector<float>(cells, 1);
    std::deque<double> d_highest; // the level in each recent stretch between two `learn`s
    double d_level = 0, d_share = 1, d_usual_noise = 0, d_broad_error = 1, d_row_error = 0;
    bool d_loud_is_signal = false;
    std::optional<interval> d_plateau;
};

} // namespace gr::dawc::dsp
