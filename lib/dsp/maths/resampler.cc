#include "resampler.h"

#include <algorithm>

namespace gr::dawc::dsp
{
namespace
{

constexpr int half_span = 6, phases = 256; // errors near -85 dB

} // namespace

resampler::resampler(double step) : d_step(step), d_input(half_span), d_first(-half_span)
{
    for (int i = 0; i <= 2 * half_span * phases + 1; ++i) {
        const double t = double(i) / phases - half_span;
        d_taps.push_back(sinc(t) * kaiser(t / half_span, 9));
    }
}

void resampler::push(const samples& in, samples& out)
{
    append(d_input, in.data(), in.size());
    while (int64_t(d_next * d_step) + half_span < d_first + int64_t(d_input.size()))
        emit(out);
    const int64_t used =
        std::clamp<int64_t>(int64_t(d_next * d_step) - half_span - d_first, 0, d_input.size());
    d_input.erase(d_input.begin(), d_input.begin() + used);
    d_first += used;
}

void resampler::flush(int64_t total, samples& out)
{
    d_input.resize(std::max<int64_t>(d_input.size(), total * d_step + half_span + 1 - d_first));
    while (d_next < total)
        emit(out);
}

void resampler::emit(samples& out)
{
    const double t = d_next++ * d_step;
    const int64_t whole = t;
    const double position = (t - whole) * phases;
    const float between = position - int(position);
    const cfloat* newest = &d_input[whole + half_span - d_first];
    cfloat sum = 0;
    for (int k = 0; k < 2 * half_span; ++k) {
        const float* tap = &d_taps[k * phases + int(position)];
        sum += newest[-k] * (tap[0] + between * (tap[1] - tap[0]));
    }
    out.push_back(sum);
}

} // namespace gr::dawc::dsp
