// Says where the input is not noise and none of the converter's channels listens.
//
// The sensing channels hear a comb, so they can miss what is narrow and brief, faint, or beside
// something strong. The gate is an energy test on the spectra that the channels are taken from. It
// is generous: a false alarm costs a little time, and the cutter judges what was heard.
#pragma once

#include "block_spectra.h"
#include "gate_floor.h"

#include <map>

namespace gr::dawc::dsp
{

class gate
{
public:
    // A channel opens this long before an average passes the test, and stays open this long after.
    static constexpr int lead_hops = 8;

    struct wish {
        interval bins;
        int64_t from; // hop
    };

    // If it `is_alone`, there is no detector to learn the floor or to judge a plateau.
    gate(int block, bool is_alone);

    // One of the converter's channels passes these bins from one hop until another.
    void listened(interval bins, int64_t from, int64_t until);
    // Hops must be looked at in order.
    void look(block_spectra& spectra, int64_t hop);

    // The channels that it wants in this hop, each under a number of its own.
    const std::map<int64_t, wish>& channels(int64_t hop, bool is_overloaded);
    // The noise per input sample, lowest frequency first, if it has a new and sure estimate.
    std::vector<float> take_floor();
    // Lowers the detector's floor to its own, as a new signal raises that one for a while.
    void cap(std::vector<float>& floor) const;

private:
    // Power over the noise in each cell, as a moving average.
    struct average {
        float hops; // its time constant
        std::vector<float> ratios;
    };

    // The step of a channel's edges.
    struct slot {
        int64_t from = -never, until = -never; // the hops in which it is wanted
        int64_t last_hit = -never;
    };

    bool passes_all() const
    {
        return !d_channels.empty() && d_channels.begin()->second.bins.width() == d_block;
    }
    bool is_sure() const { return d_floor.is_learnt() && !d_floor.is_doubtful() && !passes_all(); }
    void test(const std::vector<float>& ratios, float hops, int64_t hop);

    int d_block;
    bool d_is_alone, d_has_new_floor = false;
    gate_floor d_floor;
    // By cell, lowest frequency first. A cell is 1 or 0 in `d_listened`, and in `d_held` if any
    // channel is open.
    std::vector<float> d_powers, d_listened, d_held, d_sums;
    std::vector<int64_t> d_listened_from, d_listened_until;
    std::vector<average> d_averages;
    std::vector<slot> d_slots;
    std::map<int64_t, wish> d_channels;
    int64_t d_next_number = 0;
};

} // namespace gr::dawc::dsp
