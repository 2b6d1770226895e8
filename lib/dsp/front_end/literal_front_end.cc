#include "literal_front_end.h"

#include <algorithm>

namespace gr::dawc::dsp
{

multitone_mixers::multitone_mixers(const plan& plan)
    : d_plan(without_matrix(plan)), d_tones(interval_tones(plan)), d_comb(plan)
{
}

void multitone_mixers::mix(const cfloat* in, int count, cfloat* out)
{
    const int64_t L = d_plan.intervals, D = d_plan.decimation, p = d_plan.p;
    std::fill_n(out, count * p, cfloat());
    for (int i = 0; i < count; ++i, ++d_time, out += p) {
        const cfloat* shift = d_comb.period_at(d_time);
        const cdouble step = turn(L - D, d_time, L * D * (d_plan.n - 1)); // -f_c
        cdouble value = shift ? in[i] * shift[d_time % D] : in[i];
        for (int k = 0; k < d_plan.n; ++k, value *= step) {
            const cfloat* tones = &d_tones[(k * L + d_time % L) * p];
            const cfloat shifted(value);
            for (int l = 0; l < p; ++l)
                out[l] += shifted * tones[l];
        }
    }
}

channel_decimator::channel_decimator(const plan& plan)
    : d_channels(plan.checked().p), d_decimation(plan.decimation), d_sums(filter_span * plan.p)
{
    const std::vector<double> prototype = channel_filter(d_decimation);
    const int64_t size = prototype.size();
    for (int64_t i = 0; i < size; ++i)
        d_taps.push_back(cfloat(prototype[i] * turn(-1, i - size / 2, 2 * d_decimation)));
}

void channel_decimator::push(const cfloat* in, int count, samples& out)
{
    const int64_t size = d_taps.size();
    for (int i = 0; i < count; ++i, ++d_time, in += d_channels) {
        const int64_t oldest_tap = d_time - output_centre(d_next, d_decimation) + size / 2;
        for (int64_t tap = oldest_tap, index = d_next; tap >= 0; tap -= d_decimation, ++index) {
            cfloat* sums = &d_sums[index % filter_span * d_channels];
            const cfloat weight = d_taps[tap];
            for (int l = 0; l < d_channels; ++l)
                sums[l] += weight * in[l];
        }
        if (oldest_tap == size - 1)
            emit(out);
    }
}

void channel_decimator::flush(samples& out)
{
    while (d_next < ceil_div(d_time, d_decimation))
        emit(out);
}

void channel_decimator::restart()
{
    d_time = d_next = 0;
    std::fill(d_sums.begin(), d_sums.end(), cfloat());
}

void channel_decimator::emit(samples& out)
{
    cfloat* sums = &d_sums[d_next++ % filter_span * d_channels];
    append(out, sums, d_channels);
    std::fill_n(sums, d_channels, cfloat());
}

} // namespace gr::dawc::dsp
