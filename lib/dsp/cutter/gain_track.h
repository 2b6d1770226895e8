// Follows the receiver's gain through time, from the quiet columns where all of the spectrum was
// heard.
//
// The floor is what is left when the input has least power in all. So a fall of it under a loud
// signal, which clipping causes, is not followed; nor is a rise that is brief, uneven or made of
// pulses, which is a signal.
#pragma once

#include "heard.h"

#include <functional>

namespace gr::dawc::dsp
{

class gain_track
{
public:
    // The floor at a gain of 1.
    struct reference {
        std::function<float(const heard_block&, int column)> shape;
        const std::vector<char>& quiet; // by column: whether it shows the gain
        bool measured;                  // from what is held, rather than told by the detector
    };

    // Of the input's whole power at several times: the level above which it is loud.
    static float loud_total(std::vector<float> totals);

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

    // Whether a loud signal pressed the floor down.
    bool squeezed() const { return d_squeezed; }

private:
    int64_t d_first = 0; // block
    std::vector<float> d_gains;
    std::vector<char> d_settled;
    bool d_squeezed = false;
    float d_step = 1, d_doubt = 0;
};

} // namespace gr::dawc::dsp
