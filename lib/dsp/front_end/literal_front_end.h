// The front end as the paper draws it: every channel is mixed and filtered at the input rate.
#pragma once

#include "front_end.h"

namespace gr::dawc::dsp
{

class multitone_mixers
{
public:
    explicit multitone_mixers(const plan& plan);

    // Writes p values for each input sample.
    void mix(const cfloat* in, int count, cfloat* out);
    void restart() { d_time = 0; }

private:
    plan d_plan;
    samples d_tones;
    comb_shift d_comb;
    int64_t d_time = 0;
};

// Has the interface of polyphase_sampler, but takes vectors of p.
class channel_decimator
{
public:
    explicit channel_decimator(const plan& plan);

    void push(const cfloat* in, int count, samples& out);
    void flush(samples& out);
    void restart();

private:
    void emit(samples& out);

    int d_channels, d_decimation;
    samples d_taps;
    samples d_sums; // of the filter_span outputs under way, by index modulo filter_span
    int64_t d_time = 0, d_next = 0;
};

} // namespace gr::dawc::dsp
