// How far a signal reaches along one profile.
#pragma once

#include "profile.h"

#include <optional>

namespace gr::dawc::dsp
{

// A heart narrower than this is a carrier's, and its keying may need as much on each side.
constexpr double carrier_bins = 10 * column_bins;

constexpr double mostly_line = 0.5; // the least line share of a carrier

// One turn of the spectrum, around the middle of these bins.
inline interval spanning(interval bins, double span)
{
    return bins.widened((span - bins.width()) / 2);
}

// docs/cutter.md defines these. The core holds the heart, and the other two hold the core.
struct spectrum_shape {
    interval heart, core, passband, extent;
    double level, density;
    double line_share; // of its power, in the strongest cell: a carrier has much

    spectrum_shape hull(const spectrum_shape& other) const;
    // Moved by whole turns of the spectrum, to lie beside the other: across the spectrum's edge
    // only if they nearly meet there.
    spectrum_shape turned_to(const spectrum_shape& other, double span) const;
};

// The signal that is strongest within `seed`.
std::optional<spectrum_shape> find_spectrum(const profile& spectrum, interval seed);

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
