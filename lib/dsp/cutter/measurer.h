// Grows a seed into a transmission.
//
// Growing takes turns at two projections: the spectrum over the box's time gives its edges, and
// the envelope between those edges gives its start and end.
#pragma once

#include "levelling.h"
#include "transmission.h"

namespace gr::dawc::dsp
{

class measurer
{
public:
    // `more` says that the input goes on past what is held.
    measurer(const heard& input, const levelling& floor, double sample_rate, double hold, bool more)
        : d_input(input), d_floor(floor), d_sample_rate(sample_rate), d_hold(hold), d_more(more)
    {
    }

    // With `steady`, what is there for only a part of the time does not count towards the edges.
    std::optional<transmission> grow(stretch seed, interval seed_bins, bool steady) const;
    // Carries one from an earlier survey on through this one.
    void follow(transmission& known) const;
    // Two parts of one transmission, under the first one's key. A `needed` second is kept whole.
    transmission joined(const transmission& first, const transmission& second, bool needed) const;

private:
    std::optional<spectrum_shape> spectrum_near(stretch time, interval bins, bool steady) const;
    std::optional<run> time_near(stretch time,
                                 const spectrum_shape& shape,
                                 int64_t hold,
                                 stretch allowed,
                                 bool steady) const;
    int64_t own_hold(const spectrum_shape& shape) const; // as its width alone gives it
    int64_t hold_for(const transmission& found) const;
    void gauge(transmission& found) const;  // sets its level, and settles it
    void settle(transmission& found) const; // sets what follows from its shape and time

    const heard& d_input;
    const levelling& d_floor;
    double d_sample_rate, d_hold;
    bool d_more;
};

} // namespace gr::dawc::dsp
