// Turns one frame's fit into sightings: where, from the active rows, and when, from their samples.
#pragma once

#include "row_model.h"
#include "sighting.h"

namespace gr::dawc::dsp
{

// The snapshots of a frame that were fitted: the others lie too near a step of the comb or a cut.
struct look {
    int64_t frame, first_snapshot;
    const row_fit& fit;
    std::vector<int> ignored_rows;
    std::vector<float> weights; // by which the snapshots were multiplied; may be empty
};

class comb
{
public:
    // `below` and `above` give, for each segment of an interval, how far in Hz from its lower
    // edge a band that touches it can reach (Lemma 2).
    comb(const plan& plan, std::vector<double> below, std::vector<double> above);

    const plan& front_end() const { return d_plan; }
    double f_s() const { return d_plan.sample_rate / d_plan.decimation; }
    double f_c() const { return (d_plan.sample_rate / d_plan.intervals - f_s()) / (d_plan.n - 1); }
    int sweep() const { return d_plan.schedule.size(); }
    double segment(int row, int64_t frame) const; // its lower edge

    // `noise` is an idle row's power. What is on only at times that are `heard` anyway is left out.
    std::vector<sighting>
    sightings(const look& seen, double noise, const std::vector<stretch>& heard) const;
    // The times at which the power that no row explains has jumped. `ceiling` is the most that
    // is still noise.
    std::vector<stretch> jumps(const look& seen, double ceiling) const;
    // The time for which a channel must be open to hear these snapshots, counted from `first`.
    stretch in_samples(int64_t first, double from, double to) const;

private:
    bool outlasts(const look& seen, int member, const std::vector<stretch>& jumps) const;
    void set_time(sighting& found, const look& seen, const std::vector<int>& members) const;

    plan d_plan;
    std::vector<double> d_below, d_above;
    int64_t d_margin; // input samples that a channel needs around a signal
};

// Each snapshot's unexplained power, as it was before any weighting.
std::vector<float> unexplained_powers(const look& seen);

} // namespace gr::dawc::dsp
