#include "polyphase_sampler.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::dawc::dsp
{

constexpr int added_rows = column_filter::rows_at_once; // few, so that they stay in the cache

polyphase_sampler::polyphase_sampler(const plan& plan)
    : d_plan(without_matrix(plan)), d_comb(plan), d_batch(plan.decimation < 1024 ? 32 : 12),
      d_margin(padded(plan.intervals) + kernel_lanes)
{
    d_window.resize(d_margin);
    for (double tap : channel_filter(plan.decimation))
        d_window.push_back(tap);
    d_window.resize(d_window.size() + d_margin);
    if (const int L = plan.intervals, D = plan.decimation; (D - L) % (L * (plan.n - 1)) == 0) {
        d_part_taps.resize(filter_span, D);
        for (int part = 0; part < filter_span; ++part)
            for (int t = 0; t < D; ++t)
                d_part_taps[part][t] =
                    cfloat(1, 1) * d_window[d_margin + part * D + t] * (part % 2 ? -1.0f : 1.0f);
        d_added.resize(added_rows, D + 2 * d_margin);
    }
    make_combiner(interval_tones(plan));
    d_fold.resize(plan.n, plan.intervals);
    restart();
}

void polyphase_sampler::restart()
{
    d_received = d_next = 0;
    d_base = span_start();
    d_span_end = span_end();
    d_input.assign(int64_t(d_batch + filter_span + 1) * d_plan.decimation + 2 * d_margin, cfloat());
}

// Fold row k is the cosine of a pair and row n - 1 - k its sine; an odd n has a middle cosine.
void polyphase_sampler::make_combiner(const samples& tones)
{
    const int64_t L = d_plan.intervals, D = d_plan.decimation, n = d_plan.n, p = d_plan.p;
    const cdouble centring = turn(1, D / 2, 2 * D);
    d_combiner.resize(n * L, p);
    for (int low = 0, high = n - 1; low <= high; ++low, --high) {
        for (int v = 0; v < L; ++v) {
            const auto twiddle = [&](int k) { // k f_c + f_s / 2
                return cfloat(centring * turn(k * (L - D), v, L * D * (n - 1)) *
                              turn(-1, v, 2 * D));
            };
            const cfloat low_twiddle = twiddle(low), high_twiddle = twiddle(high);
            for (int l = 0; l < p; ++l) {
                const cfloat below = low_twiddle * tones[(low * L + v) * p + l];
                const cfloat above = high_twiddle * tones[(high * L + v) * p + l];
                d_combiner.set(high * L + v, l, cfloat(0, -1) * (above - below));
                d_combiner.set(low * L + v, l, low == high ? below : above + below);
            }
        }
    }
}

void polyphase_sampler::make_sinusoids(int64_t first, int count)
{
    const int64_t L = d_plan.intervals, D = d_plan.decimation, n = d_plan.n;
    d_sinusoids.resize(n * count);
    for (int low = 0, high = n - 1; low <= high; ++low, --high) {
        // Turns per u: the pair's offset from the middle, and a half for the middle itself.
        const int64_t period = 2 * D * (n - 1), turns = (high - low) * (D - L) + period / 2;
        const cdouble step = turn(turns, 1, period);
        cdouble phasor = turn(turns, first, period);
        const int cycle = std::min<int64_t>(count, period / std::gcd(turns, period));
        float *sines = &d_sinusoids[high * count], *cosines = &d_sinusoids[low * count];
        for (int u = 0; u < cycle; ++u, phasor *= step) {
            sines[u] = phasor.imag();
            cosines[u] = phasor.real();
        }
        for (int done = cycle; done < count; done *= 2) // planned combs repeat within a batch
            for (float* wave : {sines, cosines})
                std::copy_n(wave, std::min(done, count - done), wave + done);
    }
}

int64_t polyphase_sampler::window_start(int64_t output) const
{
    return output_centre(output - filter_span / 2, d_plan.decimation);
}

// The whole periods of L that the next batch reads.
int64_t polyphase_sampler::span_start() const
{
    return floor_div(window_start(d_next), d_plan.intervals) * d_plan.intervals;
}

int64_t polyphase_sampler::span_end() const
{
    const int64_t end = window_start(d_next + d_batch - 1 + filter_span);
    return ceil_div(end, d_plan.intervals) * d_plan.intervals;
}

void polyphase_sampler::push(const cfloat* in, int count, samples& out)
{
    while (count > 0) {
        const int period = d_plan.decimation, filled = d_received % period;
        const int taken = std::min(count, period - filled);
        cfloat* const to = &d_input[d_received - d_base];
        if (taken < period)
            std::copy_n(in, taken, to);
        if (filled + taken == period)
            shift_comb(filled ? to - filled : in, d_received - filled);
        in += taken;
        count -= taken;
        d_received += taken;
        if (filled + taken == period && d_received >= d_span_end)
            compute(d_batch, out, {in, in + std::min(count, d_batch * period)});
    }
}

void polyphase_sampler::flush(samples& out)
{
    const int64_t total = ceil_div(d_received, d_plan.decimation);
    if (const int64_t t = d_received / d_plan.decimation * d_plan.decimation;
        t < d_received && d_next < total)
        shift_comb(&d_input[t - d_base], t);
    while (d_next < total) {
        std::fill(d_input.begin() + (d_received - d_base), d_input.end(), cfloat());
        compute(std::min<int64_t>(d_batch, total - d_next), out);
    }
}

// Always a whole period at once: VOLK rounds the end of a run differently from the rest.
void polyphase_sampler::shift_comb(const cfloat* in, int64_t t)
{
    cfloat* const to = &d_input[t - d_base];
    if (const cfloat* oscillator = d_comb.period_at(t))
        volk_32fc_x2_multiply_32fc(to, in, oscillator, d_plan.decimation);
    else if (in != to)
        std::copy_n(in, d_plan.decimation, to);
}

// Each output's row starts at a multiple of L, with zeros before and after its window.
void polyphase_sampler::add_parts(int first, int outputs)
{
    static_assert(column_filter::length == filter_span);
    const int start = window_start(d_next) - d_base, width = 2 * d_plan.decimation;
    chosen_kernel().filter({outputs, width, floats(&d_input[start]) + first * width, width,
                            floats(d_part_taps[0]), floats(d_added[0] + start), d_added.stride()});
}

void polyphase_sampler::compute(int outputs, samples& out, fetch_ahead next)
{
    const int L = d_plan.intervals, n = d_plan.n;
    const int periods = (d_span_end - d_base) / L;
    const bool added = d_part_taps.rows() > 0, unpadded = d_fold.stride() == 2 * L;
    make_sinusoids(d_base / L, periods);
    d_folds.resize(outputs, n * L);
    for (int i = 0; i < outputs; ++i) {
        if (added && i % added_rows == 0)
            add_parts(i, std::min(added_rows, outputs - i));
        const int64_t start = window_start(d_next + i) - d_base;
        const int first = start / L, lead = start % L;
        const int depth = ceil_div(lead + int64_t(added ? 1 : filter_span) * d_plan.decimation, L);
        chosen_kernel().multiply(
            product{n, depth, 2 * L, &d_sinusoids[first], periods,
                    floats(added ? d_added[i % added_rows] : &d_input[int64_t(first) * L]),
                    added ? nullptr : &d_window[d_margin - lead], 2 * L,
                    floats(unpadded ? d_folds[i] : d_fold[0]), d_fold.stride()});
        for (int k = 0; k < n && !unpadded; ++k)
            std::copy_n(d_fold[k], L, d_folds[i] + k * L);
    }
    d_combiner.apply(d_folds, d_channels, next);
    for (int i = 0; i < outputs; ++i, ++d_next) {
        append(out, d_channels[i], d_plan.p);
        if (d_next % 2) // back up by f_s / 2
            std::transform(out.end() - d_plan.p, out.end(), out.end() - d_plan.p, std::negate());
    }

    const int64_t base = span_start();
    std::copy(&d_input[base - d_base], &d_input[d_received - d_base], d_input.begin());
    d_base = base;
    d_span_end = span_end();
}

} // namespace gr::dawc::dsp
