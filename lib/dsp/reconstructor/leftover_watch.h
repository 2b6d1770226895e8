// Tests whether what no channel listens to is noise.
//
// The sensing channels hear a comb, so a burst that is both narrow and brief can pass between its
// teeth. Here the input's own spectra are searched for one: a cell far above both its own past
// and its neighbours.
#pragma once

#include "block_spectra.h"

#include <optional>

namespace gr::dawc::dsp
{

class leftover_watch
{
public:
    struct burst {
        int64_t sample;
        double bin;
    };

    // It looks at one block in every `stride`.
    leftover_watch(int block, int stride);

    // A channel has these bins open at this input time.
    void listened(interval bins, int64_t sample);
    // Looks at the blocks that begin in this time, which has been decided. Returns a burst that
    // no channel came near.
    std::optional<burst> look(block_spectra& spectra, stretch time);
    // For a new tuning.
    void forget();

private:
    struct suspect {
        int64_t sample;
        int cell;
    };

    void measure(block_spectra& spectra, int64_t index);
    void find_suspects(int64_t sample);

    int d_block, d_stride;
    samples d_bins;
    std::vector<float> d_powers, d_rises, d_past; // by cell, lowest frequency first
    std::vector<int64_t> d_listened;              // by cell: when it last was
    std::deque<suspect> d_suspects;
};

} // namespace gr::dawc::dsp
