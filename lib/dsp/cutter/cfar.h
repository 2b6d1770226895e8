// Finds the boxes that stand out of the noise, at every scale, and gives the strongest first.
#pragma once

#include "cells.h"

#include <optional>
#include <queue>

namespace gr::dawc::dsp
{

struct seed {
    box where{};
    grid on = grid::coarse;
    average power;
    float score = 0; // its power over its threshold, spread over a column; 0 if it is under that
};

class cfar
{
public:
    explicit cfar(const heard& input);

    // The strongest, as the plane now stands. It must be explained before the next call.
    std::optional<seed> next();
    float score(average power, double sigmas) const;

private:
    // Tiles, which are tested together; and if they are one block long or one column wide, by their
    // eighths or their fine cells too.
    struct region {
        int64_t block;
        int column, blocks, columns;
        grid on;
        float score; // when it was last tested

        bool operator<(const region& other) const { return score < other.score; }
    };

    void scan();
    seed best_in(const region& tiles) const;

    const heard& d_input;
    std::priority_queue<region> d_queue;
    // Boxes that are both long and wide come last, so that narrow neighbours are not seen as one.
    bool d_is_wide = false;
};

} // namespace gr::dawc::dsp
