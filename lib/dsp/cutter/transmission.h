// One transmission, as far as it has been heard.
#pragma once

#include "runs.h"

namespace gr::dawc::dsp
{

struct cutter_options {
    double hold = NAN; // the longest pause within a band, in seconds; NaN goes by its width
    double dynamic_range = 1e8;
    bool ignore_dc = true, keep_plateau = false;
};

struct transmission {
    int64_t key = 0;
    stretch time{};
    spectrum_shape shape{};
    double level = 0;     // the mean excess in its core
    int64_t hold = 0;     // input samples
    int64_t slack = 0;    // by which its start and end may be wrong
    bool began = false;   // after the start of what is held
    bool ended = false;   // and before its end
    bool steady = false;  // it was on throughout the survey that found it
    bool ignored = false; // the receiver's own, and not to be stored
    bool announced = false, closed = false;
    int64_t ghost_of = -1; // a key
    profile shadow;        // what else rose and fell with it, across the spectrum

    bool is_long(int64_t block) const { return time.length() >= long_blocks * block; }
    double power() const { return level * shape.core.width(); }
};

} // namespace gr::dawc::dsp
