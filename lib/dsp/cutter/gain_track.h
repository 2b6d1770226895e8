// Follows the receiver's gain through time, from the quiet columns where all of the spectrum was
// heard.
#pragma once

#include "heard.h"

#include <functional>

namespace gr::dawc::dsp
{

class gain_track
{
public:
    static constexpr float most_doubt = 3;

    // The floor at a gain of 1.
    struct reference {
        std::function<float(const heard_block&, int column)> shape;
        const std::vector<char>& quiet; // by column: whether it shows the gain
        bool measured;                  // from what is held, rather than told by the detector
    };

    // A wide rise shorter than `burst_blocks` is no change of gain.
    void follow(const heard& input, const reference& floor, int burst_blocks);

    // For an eighth of a block.
    float at(int64_t index, int eighth) const { return d_gains[8 * (index - d_first) + eighth]; }
    // Whether that is the gain that was measured there.
    bool settled(int64_t index, int eighth) const
    {
        return d_settled[8 * (index - d_first) + eighth];
    }
    // For a fine cell, which reaches into the blocks on each side.
    float highest_around(int64_t index) const;
    // The largest ratio by which it was taken to have risen for good.
    float step() const { return d_step; }
    // The excess that is put down to its swings.
    float doubt() const { return d_doubt; }
    void doubt_at_least(float excess) { d_doubt = std::max(d_doubt, excess); }

private:
    int64_t d_first = 0; // block
    std::vector<float> d_gains;
    std::vector<char> d_settled;
    float d_step = 1, d_doubt = 0;
};

} // namespace gr::dawc::dsp
