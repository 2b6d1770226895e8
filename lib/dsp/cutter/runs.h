// How far a signal reaches along one profile.
#pragma once

#include "profile.h"

#include <optional>

namespace gr::dawc::dsp
{

// Each interval holds the one before it.
struct spectrum_shape {
    interval heart;    // within 6 dB of the density
    interval core;     // within 17 dB, and nearly all of the power
    interval passband; // what is kept: to the noise, but at most half the core further each way
    interval extent;   // to the noise, or to the valley before a neighbour
    double level;      // the mean excess in the core
    double density;    // the highest excess, not counting bare lines

    spectrum_shape hull(const spectrum_shape& other) const;
    spectrum_shape moved(double by) const;
};

// The signal that is strongest within `seed`. Lines up to `blur` bins apart count as one.
std::optional<spectrum_shape>
find_spectrum(const profile& spectrum, interval seed, double blur = 0);

// All that a profile holds, taken as one signal.
std::optional<spectrum_shape> whole_spectrum(const profile& spectrum);

struct run {
    stretch time;
    std::vector<stretch> pauses;
    int64_t step; // of the cells that it was measured in
};

// The time of the signal that is strongest within `seed`, across pauses of up to `hold` samples.
// Its excess is taken to be at most `level`.
std::optional<run>
find_time(const profile& envelope, stretch seed, int64_t hold, double level = INFINITY);

// The new end of a signal of this excess that was heard in `time`.
int64_t follow_time(const profile& envelope, stretch time, double level, int64_t hold);

// The time in samples over which a signal of this excess and width can be told from noise.
double time_to_tell(double level, double width, int block);

} // namespace gr::dawc::dsp
