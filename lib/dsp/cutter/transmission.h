// One transmission: the components that belong together, followed from survey to survey.
#pragma once

#include "component.h"
#include "thresholds.h"

#include <deque>

namespace gr::dawc::dsp
{

// Lengths in the plane's units.
struct scales {
    int block;
    double sample_rate, hold; // the user's, in seconds, or not a number

    int64_t samples(double seconds) const { return seconds * sample_rate; }
    double bins(double hz) const { return hz / sample_rate * block; }
    double reply_bins() const { return std::min<double>(block, bins(reply_hz)); }
};

// The fields of `component` are those of all its parts in this survey, and of its strongest for
// what cannot be added up. Its time begins with its first part ever.
struct transmission : component {
    explicit transmission(const component& first);

    int64_t key = -1;      // once it is announced
    int64_t ghost_of = -1; // a key
    bool closed = false;
    bool drifts = false;
    bool is_glimpse = false; // it began as the survey ended, and the next will see it sharply
    bool is_seen = true;     // in this survey
    interval lines{};        // where its carriers lie
    struct end_part {
        interval bins;
        double power;
    };
    end_part head, tail;                    // its first part and its last
    int64_t run_start = 0, longest_run = 0; // of its unbroken stretches
    int64_t carrier_run = 0; // the longest that its carrier was seen to be on, within one survey

    // What it took in the surveys before, and when it was last on in each.
    struct past {
        int64_t end;
        interval body, passband;
        double power;
        bool ended, has_carrier;
    };
    std::deque<past> earlier;

    // Takes in a part that lies at its own turn of the spectrum.
    void join(const transmission& part, const scales& units);
    // Begins a survey that holds the time from `start` on.
    void forget_after(int64_t start, const scales& units);
    transmission turned_to(const transmission& other, int span) const;

    bool is_carrier(const scales& units) const;    // a tone that is not keyed, as AM has
    bool may_be_hidden(const scales& units) const; // by a stronger signal, where no edge is seen
    bool is_faint_line(const scales& units) const; // such as a spur
    bool is_pulse(const scales& units) const;      // so brief that its band keeps the whole span
    bool is_click(const scales& units) const;
    int64_t hold(const scales& units) const; // the longest pause within it
    interval recent_body() const;
    interval kept(const scales& units) const; // what its band passes
    bool is_outshone_by(const transmission& other, double ratio) const;

private:
    transmission within_voice(transmission part, const scales& units) const;
};

} // namespace gr::dawc::dsp
