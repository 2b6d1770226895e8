// Whether two things on the plane are parts of one transmission, by their boxes and levels.
#pragma once

#include "transmission.h"

namespace gr::dawc::dsp
{

// These bins, moved by whole turns of the spectrum to lie nearest to the others.
inline interval near(interval bins, interval other, int span)
{
    return bins.moved(span * std::rint((other.middle() - bins.middle()) / span));
}

// How well two things fit as parts of one transmission.
struct fit {
    double score = 0;          // 0 for not at all
    bool adds_nothing = false; // the weaker is dropped
    bool drifts = false;
};

fit fit_of(const transmission& one, const transmission& other, const scales& units);

// A slow chirp is found in pieces. Each begins where and when the last one ends, at the same power.
bool may_be_sweep(const component& piece, const scales& units);
bool sweeps_on(const component& first, const component& second, const scales& units);

// Surveys overlap, so an open band has seen the beginning of what carries it on.
bool carries_on(const transmission& open, const transmission& part, const scales& units);

} // namespace gr::dawc::dsp
