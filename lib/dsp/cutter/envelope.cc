#include "envelope.h"

#include "dsp/maths/fft.h"
#include "dsp/maths/statistics.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr double soft_edge = 0.15; // of the width, on each side: a sharp filter would ring
constexpr double least_edge_bins = 6;
constexpr double samples_compared = 4000; // independent ones; enough to see a correlation of 0.1
constexpr double gain_variance = 0.1;     // of a steady power, over its mean squared
constexpr double most_widening = 1.5;     // of a band, on each side, in its widths
constexpr int trend_samples = 64;         // slower changes may be the receiver's gain

double edge_of(interval bins)
{
    return std::max(soft_edge * bins.width(), least_edge_bins);
}

// In DFT order, with the gain that keeps white noise at its power per input sample.
DAWC_WIDE_LOOPS std::vector<float> soft_filter(const heard& input, interval bins, int size)
{
    std::vector<float> gains(transform_blocks * size);
    const float edge = edge_of(bins), off_centre = std::round(bins.middle()) - bins.middle();
    const float flat = (bins.width() - edge) / 2, slope = 1 / (1.5 * edge);
    for (int i = 0; i < 2 * size; ++i) {
        const float outside = std::abs(off_centre + 0.5f * (i < size ? i : i - 2 * size)) - flat;
        const float fall = std::min(std::max(outside * slope, 0.0f), 1.0f);
        gains[i] = 1 - fall * fall * (3 - 2 * fall);
    }
    const double energy = std::transform_reduce(gains.begin(), gains.end(), gains.begin(), 0.0);
    const float scale = std::sqrt(transform_blocks * input.block() / energy);
    for (float& gain : gains)
        gain *= scale;
    return gains;
}

// The middle of a stretch, as much of it as a comparison needs.
stretch sample_of(const heard& input, stretch time, double width)
{
    const double wanted = samples_compared * input.block() / width;
    return time.widened(-std::max<int64_t>(time.length() / 10, (time.length() - wanted) / 2));
}

void remove_trend(std::vector<float>& values, int reach)
{
    std::vector<double> sums(values.size() + 1);
    for (std::size_t i = 0; i < values.size(); ++i)
        sums[i + 1] = sums[i] + values[i];
    for (int i = 0, size = values.size(); i < size; ++i) {
        const int from = std::max(0, i - reach), to = std::min(size, i + reach + 1);
        values[i] -= (sums[to] - sums[from]) / (to - from);
    }
}

// Of values whose mean is 0.
double autocorrelation(const std::vector<float>& values, std::size_t lag)
{
    const double energy = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
    return lag < values.size() && energy > 0
               ? std::inner_product(values.begin() + lag, values.end(), values.begin(), 0.0) /
                     energy
               : 0;
}

} // namespace

int envelope::size_for(const heard& input, interval bins)
{
    int size = 16; // few sizes, as each needs an FFT plan
    while (size < bins.width() + 2 * edge_of(bins) && size < input.block())
        size *= 2;
    return size;
}

envelope::envelope(const heard& input, interval bins, stretch time, int size)
    : step(double(input.block()) / size)
{
    time = time.clipped(input.time());
    const int64_t from = std::ceil(time.start / step), to = std::ceil(time.end / step);
    start = from * step;
    const std::vector<float> gains = soft_filter(input, bins, size);
    samples slice, values;
    for (int64_t at = from; at < to;) {
        input.read(at / size, std::lround(bins.middle()), size, slice);
        for (std::size_t k = 0; k < slice.size(); ++k)
            slice[k] *= gains[k];
        fft(direction::inverse, slice, values);
        for (const int64_t end = std::min(to, (at / size + 1) * size); at < end; ++at) {
            const float power = std::norm(values[size / 2 + at % size]);
            powers.push_back(std::isfinite(power) ? power : 0);
        }
    }
}

bool is_noise_like(const heard& input, int64_t index, interval bins, float ceiling)
{
    const int size = envelope::size_for(input, bins);
    const std::vector<float> gains = soft_filter(input, bins, size);
    samples slice, values;
    input.read(index, std::lround(bins.middle()), size, slice);
    constexpr int cell = transform_blocks * fine_bins;
    for (std::size_t at = 0; at < slice.size(); at += cell) {
        float total = 0;
        for (int k = 0; k < cell; ++k)
            total += std::norm(slice[at + k]);
        const bool kept = total * slice.size() / size * input.block() < ceiling * cell;
        for (int k = 0; k < cell; ++k)
            slice[at + k] = kept ? slice[at + k] * gains[at + k] : 0;
    }
    fft(direction::inverse, slice, values);
    std::vector<float> powers(size);
    for (int i = 0; i < size; ++i)
        powers[i] = std::norm(values[size / 2 + i]);
    // Quartiles, which clicks do not move.
    const double spread = quantile(powers, 0.75) / quantile(powers, 0.25);
    const double expected = std::log(0.25) / std::log(0.75);
    return !(std::abs(std::log(spread / expected)) > 0.12 + 2.2 * 4 / std::sqrt(bins.width()));
}

double keyed_share(const std::vector<float>& powers)
{
    const double total = std::reduce(powers.begin(), powers.end(), 0.0);
    const double squares = std::inner_product(powers.begin(), powers.end(), powers.begin(), 0.0);
    const double variance = total > 0 ? squares * powers.size() / (total * total) - 1 : 0;
    return std::clamp(variance / gain_variance - 1, 0.0, 1.0);
}

double power_correlation(const heard& input, interval a, interval b, stretch time)
{
    // Both must follow the same keying, so the narrower is widened, as far as there is room.
    const double wide = std::max(a.width(), b.width());
    interval& least = a.width() < b.width() ? a : b;
    least = least.widened(std::clamp(std::min(-a.overlap(b) / 4, (wide - least.width()) / 2), 0.0,
                                     most_widening * least.width()));
    const double narrow = least.width();
    time = sample_of(input, time, std::max(narrow, wide / 8));
    const int size = std::max(envelope::size_for(input, a), envelope::size_for(input, b));
    envelope first(input, a, time, size), second(input, b, time, size);
    const double depth = std::min(keyed_share(first.powers), keyed_share(second.powers));
    remove_trend(first.powers, trend_samples * size / narrow);
    remove_trend(second.powers, trend_samples * size / narrow);
    // Powers that change slowly, as speech's do, are few independent values (Bartlett's formula).
    const int lag = std::ceil(size / narrow);
    const double memory =
        std::max(0.0, autocorrelation(first.powers, lag) * autocorrelation(second.powers, lag));
    const double count = first.powers.size() * narrow / size * (1 - memory) / (1 + memory);
    return depth * believed_correlation(first.powers, second.powers, count);
}

double power_variance(const heard& input, interval bins, stretch time)
{
    const int size = envelope::size_for(input, bins);
    std::vector<float> powers =
        envelope(input, bins, sample_of(input, time, bins.width()), size).powers;
    const double mean = std::reduce(powers.begin(), powers.end(), 0.0) / powers.size();
    remove_trend(powers, 4 * trend_samples * size / bins.width());
    return std::transform_reduce(powers.begin(), powers.end(), 0.0, std::plus(),
                                 [&](double each) { return each * each; }) /
           (powers.size() * mean * mean);
}

double offset_power(const heard& input, stretch time)
{
    constexpr int size = 2 * column_bins;
    const int step = input.block() / size;
    time = time.clipped(input.time());
    samples slice, values;
    cdouble total = 0;
    int64_t count = 0;
    for (int64_t at = time.start / step; at * step < time.end;) {
        input.read(at / size, 0, size, slice);
        fft(direction::inverse, slice, values);
        for (const int64_t end = (at / size + 1) * size; at < end && at * step < time.end;
             ++at, ++count)
            total += values[size / 2 + at % size];
    }
    return std::norm(total / double(count)) * input.block();
}

double image_share(const heard& input, interval bins, stretch time)
{
    time = sample_of(input, time, bins.width()).clipped(input.time());
    const int bin = std::lround(bins.middle());
    const int size = std::clamp<int>(bins.width(), fine_bins, input.block());
    samples here, opposite;
    cdouble product = 0;
    double own = 0, other = 0, chance = 0;
    for (int64_t index = time.start / input.block(); index * input.block() < time.end; ++index) {
        input.read(index, bin, size, here);
        input.read(index, -bin, size, opposite);
        for (std::size_t k = 0; k < here.size(); ++k) {
            const cdouble x = here[k], y = opposite[(here.size() - k) % here.size()];
            product += x * y;
            own += std::norm(x);
            other += std::norm(y);
            chance += std::norm(x * y);
        }
    }
    const double shared = std::norm(product);
    return shared > 4 * transform_blocks * chance ? shared / (own * other) : 0;
}

} // namespace gr::dawc::dsp
