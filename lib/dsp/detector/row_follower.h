// Carries the active rows from sweep to sweep, and takes plain frames without Python.
//
// A frame is plain if the row test settles it at once, and none of its rows could be the receiver's
// DC offset. Most are. All others are left to tracking/observer.py.
#pragma once

#include "lookout.h"

namespace gr::dawc::dsp
{

class row_follower
{
public:
    // For each step of the comb's sweep, the rows in which 0 Hz shows.
    explicit row_follower(std::vector<std::vector<int>> dc_rows);

    // The last rows that were found at this frame's step.
    const std::vector<int>& support(int64_t frame) const { return d_supports[step_of(frame)]; }
    // The strongest row's power. A signal in a gap still leaks, so it is remembered for a sweep.
    double peak() const { return *std::max_element(d_peaks.begin(), d_peaks.end()); }
    void add_peak(double power);
    // The rows of a fit that is `full` are no support, unless they are a crowd's.
    void remember(int64_t frame, const row_fit& fit);

    // Gives the lookout these frames, from its frame in hand on, and returns how many. It stops at
    // one that is not plain, at an overload, and at the end of a round, when the floor changes.
    // `guard` snapshots at each end of a frame are not fitted.
    int take_plain_frames(
        row_model& model, lookout& watcher, const cfloat* snapshots, int frames, int guard);

private:
    std::size_t step_of(int64_t frame) const { return modulo(frame, d_supports.size()); }
    bool may_hold_offset(int64_t frame, const std::vector<int>& rows) const;

    std::vector<std::vector<int>> d_dc_rows, d_supports; // by step
    std::deque<double> d_peaks{0};
};

} // namespace gr::dawc::dsp
