// Looks for clicks in the snapshots that are not fitted, around a step of the comb.
//
// A strong signal splatters there, but with no more power than it has. So a snapshot that holds
// far more than any frame of the last sweep, and than those beside it, holds something new.
#pragma once

#include "dsp/bands/channel.h"

#include <deque>
#include <optional>

namespace gr::dawc::dsp
{

class guard_watch
{
public:
    explicit guard_watch(const plan& plan) : d_channels(plan.p), d_sweep(plan.schedule.size()) {}

    // Takes a frame's snapshots, of which those from `from` up to `to` are fitted. Returns the
    // snapshots before those, counted like `first`, if they hold a click.
    std::optional<stretch> add(const cfloat* snapshots, int count, int64_t first, int from, int to);
    // The same for the snapshots after the last that was fitted.
    std::optional<stretch> finish(int64_t end);

private:
    std::optional<stretch> judge(int64_t end, float after);

    int d_channels;
    std::size_t d_sweep;
    std::deque<float> d_usual; // each frame's energy in a snapshot
    float d_loudest = 0, d_before = 0;
    int64_t d_start = 0;
};

} // namespace gr::dawc::dsp
