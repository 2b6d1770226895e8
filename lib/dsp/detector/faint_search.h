// Finds signals too faint for one frame, by adding the idle rows' power over frequency and frames.
#pragma once

#include "learnt_floor.h"

namespace gr::dawc::dsp
{

class faint_search
{
public:
    // Sums are kept by the round: a sweep, or a few if they are short.
    static constexpr int rounds_kept = 4;
    static int round_frames(int sweep) { return sweep * ceil_div(4, sweep); }

    faint_search(const comb& segments, double false_alarm);

    // `level` is the floor's in that frame. What lies in `strong` is left out.
    void add(int64_t frame, const row_fit& fit, double level, const std::vector<interval>& strong);
    // Ends the round with this frame. Less evidence keeps a signal in `held` than finds one.
    std::vector<sighting>
    end_round(int64_t frame, const learnt_floor& floor, const std::vector<interval>& held);

private:
    struct frame_rows {
        int64_t frame;
        std::vector<float> levels, weights; // the weight is 0 for a row that is left out
    };
    struct frame_sum {
        int64_t frame;
        double excess, weight; // both are sums, weighted by the inverse variance
    };
    struct round {
        int64_t first_frame = -1;
        std::vector<double> sums, weights; // by cell; cumulative once the round has ended
        std::vector<frame_rows> frames;
    };
    struct estimate {
        double excess, sigma;
    };
    struct box {
        int from, to, rounds; // cells, and the newest rounds
        double score;
    };

    double hz(double cell) const;
    int cell_of(double hz) const;
    estimate measure(int from, int to, int newest, int count) const;
    double
    least_excess(const box& where, double sigma, double sigmas, const learnt_floor& floor) const;
    box widened(box where, const std::vector<char>& taken) const;
    std::vector<frame_sum> history(const box& where, int rounds, const learnt_floor& floor) const;
    std::optional<int64_t> only_frame(const box& where, const learnt_floor& floor) const;
    stretch time_of(const box& where,
                    int rounds,
                    double excess,
                    int64_t frame,
                    const learnt_floor& floor) const;
    sighting describe(const box& where, int64_t frame, const learnt_floor& floor) const;

    const comb& d_comb;
    int d_size;
    double d_sigmas;
    std::vector<int> d_cells; // for each step of the sweep and row
    round d_current;
    std::deque<round> d_rounds; // the newest first
};

} // namespace gr::dawc::dsp
