// Counts the samples that a converter would take to hear what the channels heard.
//
// Channels that overlap can be cut from one that spans them, so each bin counts once at any time.
#pragma once

#include "dsp/bands/channel.h"

namespace gr::dawc::dsp
{

class sample_meter
{
public:
    explicit sample_meter(int block) : d_block(block) {}

    // At its full rate, the filter's transitions included.
    void add(const channel& where, stretch time);
    // What is added after this must be later than all that was added before.
    double total();

private:
    struct use {
        int64_t low, high; // bins from 0 to the block
        stretch time;
    };

    int d_block;
    std::vector<use> d_uses;
    double d_total = 0;
};

} // namespace gr::dawc::dsp
