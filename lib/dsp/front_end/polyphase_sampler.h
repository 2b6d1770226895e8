// The front end as two matrix products, a real one and a complex one.
//
// With the sample index written uL + v, the m f_p tones depend on v alone. About the middle of an
// interval, the k f_c tones are conjugate pairs of phasors in u. So the windowed input is folded
// over u against n real sinusoids, and one constant matrix, which holds A, the DFT over v and the
// twiddles, turns the nL sums into the p channels.
//
// A planned comb has f_p and f_c as multiples of f_s. The sinusoids then only change sign from one
// output to the next, so the window's six parts are added first and the fold is a sixth as long.
#pragma once

#include "dsp/maths/matrices.h"
#include "front_end.h"

namespace gr::dawc::dsp
{

class polyphase_sampler
{
public:
    explicit polyphase_sampler(const plan& plan);

    // Appends p values to `out` for each output that is finished.
    void push(const cfloat* in, int count, samples& out);
    // Ends the input; there are ceil(inputs / decimation) outputs in all.
    void flush(samples& out);
    // A new input follows.
    void restart();

private:
    void make_combiner(const samples& tones);
    void shift_comb(const cfloat* in, int64_t t);
    void make_sinusoids(int64_t first, int count);
    void add_parts(int first, int outputs);
    void compute(int outputs, samples& out, fetch_ahead next = {});
    int64_t window_start(int64_t output) const;
    int64_t span_start() const;
    int64_t span_end() const;

    plan d_plan;
    comb_shift d_comb;
    int d_batch; // outputs computed together; fixed, so that rounding ignores the buffer sizes
    aligned_floats d_window; // between margins of zeros
    int d_margin;
    complex_rows d_part_taps; // the window's parts with their signs; none unless they can be added
    right_factor d_combiner;

    samples d_input; // from input sample d_base
    int64_t d_base, d_span_end, d_received = 0, d_next = 0;
    std::vector<float> d_sinusoids;
    complex_rows d_added, d_fold, d_folds, d_channels;
};

} // namespace gr::dawc::dsp
