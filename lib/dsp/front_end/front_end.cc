#include "front_end.h"

#include "dsp/maths/fft.h"

#include <numeric>

namespace gr::dawc::dsp
{

std::vector<double> channel_filter(int decimation)
{
    constexpr double cutoff = 0.575, beta = 8;
    std::vector<double> taps(std::size_t(filter_span) * decimation);
    for (std::size_t i = 0; i < taps.size(); ++i) {
        const double t = double(i) / decimation - filter_span / 2;
        taps[i] = sinc(2 * cutoff * t) * kaiser(t / (filter_span / 2), beta);
    }
    const double gain = std::accumulate(taps.begin(), taps.end(), 0.0);
    for (double& tap : taps)
        tap /= gain;
    return taps;
}

plan without_matrix(const plan& plan)
{
    return {plan.checked().sample_rate,
            plan.intervals,
            plan.decimation,
            plan.n,
            plan.p,
            plan.frame,
            plan.schedule,
            {}};
}

samples interval_tones(const plan& plan)
{
    const int L = plan.intervals;
    samples tones(std::size_t(plan.rows()) * plan.p), weights(L), period;
    for (int l = 0; l < plan.p; ++l) {
        for (int k = 0; k < plan.n; ++k) {
            for (int interval = 0; interval < L; ++interval)
                weights[modulo(interval - L / 2, L)] =
                    cfloat(plan.matrix[std::size_t(l) * plan.rows() + interval * plan.n + k]);
            fft(direction::forward, weights, period);
            for (int v = 0; v < L; ++v)
                tones[(std::size_t(k) * L + v) * plan.p + l] = period[v];
        }
    }
    return tones;
}

comb_shift::comb_shift(const plan& plan)
    : d_schedule(plan.schedule), d_frame_samples(plan.frame_samples()), d_unit(plan.decimation),
      d_period(plan.decimation)
{
    for (int t = 0; t < plan.decimation; ++t)
        d_unit[t] = cfloat(turn(-1, t, plan.decimation));
}

const cfloat* comb_shift::period_at(int64_t t)
{
    const int shift = d_schedule[t / d_frame_samples % d_schedule.size()];
    if (shift == 0)
        return nullptr;
    if (shift != d_shift) {
        d_shift = shift;
        std::size_t phase = 0;
        for (cfloat& value : d_period) {
            value = d_unit[phase];
            phase += shift;
            phase -= phase >= d_unit.size() ? d_unit.size() : 0;
        }
    }
    return d_period.data();
}

} // namespace gr::dawc::dsp
