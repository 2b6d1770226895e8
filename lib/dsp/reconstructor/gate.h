// Says where the input is not noise and none of the converter's channels listens.
//
// The sensing channels hear a comb, so they can miss what is narrow and brief, faint, or beside
// something strong. The gate is an energy test on the spectra that the channels are taken from. It
// is generous: a false alarm costs a little time, and the cutter judges what was heard.
#pragma once

#include "block_spectra.h"

namespace gr::dawc::dsp
{

class gate
{
public:
    // The spectrum is divided into slots, each of which may be given a channel.
    static constexpr int slot_bins = 512;
    // A channel opens this long before the test passes, and stays open this long after.
    static constexpr int lead_hops = 8, tail_hops = 8;

    explicit gate(int block);

    // One of the converter's channels passes these bins from one hop until another.
    void listened(interval bins, int64_t from, int64_t until);
    // Hops must be looked at in order.
    void look(block_spectra& spectra, int64_t hop);

    int slots() const { return d_last_hit.size(); }
    interval bins_of(int slot) const;
    bool wants(int slot, int64_t hop) const { return hop <= d_last_hit[slot] + tail_hops; }

private:
    // Power over the noise in each cell, as a moving average.
    struct average {
        float weight; // of the newest hop
        std::vector<float> ratios;
    };

    void measure(block_spectra& spectra, int64_t hop);
    void follow_floor();
    void test(const average& over, int64_t hop);

    int d_block;
    int64_t d_looks = 0;
    samples d_bins;
    // By cell, lowest frequency first.
    std::vector<float> d_powers, d_lasting, d_scales, d_sums;
    std::vector<int64_t> d_listened_from, d_listened_until;
    std::vector<average> d_averages;
    std::vector<int64_t> d_last_hit; // by slot
};

} // namespace gr::dawc::dsp
