// One transmission, as far as it has been heard.
#pragma once

#include "runs.h"

namespace gr::dawc::dsp
{

constexpr double pulse_rate = 1.5e6;    // above it, a click may be a transponder's reply
constexpr double highest_note_hz = 3e3; // that a listener needs, though it lies under the noise

constexpr double whole_share = 0.93; // of the span: a wider band is not worth filtering

struct cutter_options {
    double hold = NAN; // the longest pause within a band, in seconds; NaN goes by its width
    double dynamic_range = 1e8;
    bool ignore_dc = true, keep_plateau = false;
};

struct transmission {
    int64_t key = 0;
    stretch time{};
    spectrum_shape shape{};
    double level = 0;       // the mean excess in its core
    int64_t hold = 0;       // input samples
    int64_t slack = 0;      // by which its start and end may be wrong
    bool began = false;     // after the start of what is held
    bool ended = false;     // and before its end
    bool steady = false;    // it was on throughout the survey that found it
    bool splatters = false; // over much of the span, and for too long for that to be a click
    bool swings = false;    // it is wide FM, or has as constant an envelope
    bool sure = false;      // it or a part of it is no stray, however much a join has diluted it
    bool announced = false, closed = false;
    double speech = 0;     // bins on each side of its heart, in which sound may lie unseen
    int64_t ghost_of = -1; // a key
    profile shadow;        // what else rose and fell with it, across the spectrum

    bool is_long(int64_t block) const { return time.length() >= long_blocks * block; }
    bool is_brief(const heard& input) const;   // as a pulse is, however narrow
    bool is_pulse(const heard& input) const;   // or a click
    bool is_carrier(const heard& input) const; // a line that is never keyed off, as AM has
    bool is_keyed(const heard& input, interval bins) const; // its power there varies, unlike FM's
    // The share of the span in which its shadow is over this level.
    double shadowed_share(float least = 0) const;
    // The passband, with what a carrier's keying or speech may need beyond it.
    interval kept(bool may_splatter = false) const;
    double power() const { return level * shape.core.width(); }
};

} // namespace gr::dawc::dsp
