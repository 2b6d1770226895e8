// Finds the active rows of Y = A X + noise without knowing how many there are.
//
// The model is a covariance, noise * I + sum of power[j] * a_j a_j^H, fitted by maximum
// likelihood. Given the other rows, an idle row's statistic is Gamma(N) / N for N snapshots.
// Rows under the threshold are dropped and the best ones over it added, until neither happens.
#pragma once

#include "dsp/maths/numbers.h"

#include <memory>
#include <vector>

namespace gr::dawc::dsp
{

// What an idle row's statistic exceeds with that chance.
double row_threshold(double chance, int snapshots);

struct row_fit {
    std::vector<int> rows;      // sorted
    std::vector<double> powers; // of those rows, per snapshot
    double noise = 0;           // what an idle row holds, in the same unit
    double true_noise = 0;      // the same, before it was raised to hide a strong row's leakage
    double leakage = 0;         // the power that such leakage may have
    bool full = false;          // more rows passed the test than the channels can tell apart
    bool nearly_full = false;   // so little is left for the noise that weak signals pass for it
    bool crowd = false;         // fitted with the noise known, so it needs no channels to spare
    double steadiness = 1;      // effective share of the snapshots; low after a click or gain step
    std::vector<float> idle_levels; // each row's estimated power over the noise; 1 if active
    double level_error = 0;         // standard deviation of a typical idle row's level
    std::vector<float> clearness;   // that, over each row's own: A hears some rows better

    int freedom = 1; // dimensions that the rows leave to the noise
    // For each snapshot, in the unit of `noise`: the power outside the rows, and that within them.
    std::vector<float> unexplained, explained;
    std::vector<float> activity; // each active row's power over its noise, snapshot by snapshot

    // What is left unexplained came in a few snapshots.
    bool is_unsteady() const { return !(steadiness >= 0.5); }
    // No other start would do better. `ceiling` is the most unexplained power that can be noise.
    bool is_settled(double ceiling) const
    {
        return !full && !is_unsteady() && true_noise <= 1.5 * ceiling;
    }

    int known = 0; // of the rows, those that were taken out of the channels before the fit
    // `heard` has each one's power, snapshot by snapshot.
    void add_known(const std::vector<int>& added, const std::vector<float>& heard);
};

struct row_model_options {
    double false_alarm = 1e-5;  // chance that white noise gives any row in one fit
    double margin = 2.5;        // least power over the floor, which is never known exactly
    double dynamic_range = 1e8; // rows further than this below the strongest are leakage
};

struct matrix_view {
    const cdouble* values; // row by row
    int rows, columns;
};

class row_model
{
public:
    // `whitener` is rank by channels and `matrix`, rank by rows, is whitener * A with orthonormal
    // rows.
    row_model(matrix_view whitener, matrix_view matrix, row_model_options options);
    ~row_model();

    int channels() const;
    double threshold(int snapshots) const;
    int capacity() const; // the most rows that one fit can hold

    // Each row's floor over the mean of all. It is flat until this is called.
    void set_floor(std::vector<float> floors);

    // `snapshots` is count by channels. The search begins from `start`; without `search` those
    // rows are only measured. `peak` is the strongest row power known from other frames.
    row_fit fit(const cfloat* snapshots,
                int count,
                const std::vector<int>& start,
                bool search,
                double peak);

    // The last fit's estimate of one of its rows in each snapshot, the other rows nulled.
    std::vector<cfloat> signal(int row) const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::dawc::dsp
