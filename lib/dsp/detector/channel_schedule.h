// What the tracker's channels and the wide ones share: their numbers, and when they can change.
#pragma once

#include "sighting.h"

namespace gr::dawc::dsp
{

struct channel_schedule {
    detector_timing timing;
    int64_t frame_samples;
    int64_t start = 0; // the input sample of the last retune
    int64_t next_number = 0;

    // At `wanted` if that is still undecided, or if causal after the frame `now`.
    int64_t when(int64_t wanted, int64_t now) const
    {
        if (timing.reaction >= 0)
            return std::max(start, (now + 1) * frame_samples + timing.reaction);
        return std::max({wanted, start, (now - timing.delay) * frame_samples});
    }

    // Events before this input sample must be sent now. `limit` is where all channels end, if so.
    int64_t due(int64_t now, int64_t limit) const
    {
        return timing.reaction >= 0 || limit < never ? never
                                                     : (now - timing.delay + 1) * frame_samples;
    }
};

} // namespace gr::dawc::dsp
