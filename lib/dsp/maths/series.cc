#include "series.h"

#include "kernels.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr int gate_blocks = 7;     // a dozen independent values, so that noise's dips do not count
constexpr int fade_blocks = 65;    // over which a change of level is fading, not modulation
constexpr int ranked_levels = 256; // enough for a histogram

// The level under which half of the energy comes.
double usual_level(const reals& levels)
{
    reals some;
    for (std::size_t i = 0; i < levels.size(); i += levels.size() / ranked_levels | 1)
        some.push_back(levels[i] >= 0 ? levels[i] : 0);
    std::sort(some.begin(), some.end());
    double left = std::accumulate(some.begin(), some.end(), 0.0) / 2;
    return *std::find_if(some.begin(), some.end() - 1,
                         [&](double level) { return (left -= level) <= 0; });
}

template <typename T>
samples transformed(direction way, const T* x, int length, int size)
{
    require(length <= size, "the rows are longer than the FFT");
    samples in(size), out;
    std::copy_n(x, length, in.begin());
    fft(way, in, out);
    return out;
}

} // namespace

void transform(direction way, const cdouble* x, int length, int size, cdouble* out)
{
    const double scale = way == direction::inverse ? 1.0 / size : 1;
    for (const cdouble bin : transformed(way, x, length, size))
        *out++ = bin * scale;
}

template <typename T>
void power_spectrum(const T* x, int length, int size, double* out)
{
    for (const cdouble bin : transformed(direction::forward, x, length, size))
        *out++ = std::norm(bin);
}

template <typename T>
std::vector<T> moving_mean(const std::vector<T>& x, int reach)
{
    require(reach >= 0, "reach must not be negative");
    const int size = x.size();
    std::vector<T> sums(size + 1), means(size);
    T sum = 0;
    for (int i = 0; i < size; ++i)
        sums[i + 1] = sum += x[i];
    const double scale = 1 / (2.0 * reach + 1);
    reach = std::min(reach, size);
    for (int i = 0; i < size; ++i)
        means[i] = (sums[std::min(i + reach + 1, size)] - sums[std::max(i - reach, 0)]) * scale;
    return means;
}

template <typename T>
std::vector<T> at_times(const std::vector<T>& x, const reals& times)
{
    require(!x.empty(), "there are no samples to interpolate");
    std::vector<T> values;
    for (const double time : times) {
        const double at = time > 0 ? std::min(time, x.size() - 1.0) : 0;
        const std::size_t before = at, after = std::min(before + 1, x.size() - 1);
        values.push_back(x[before] + (x[after] - x[before]) * (at - before));
    }
    return values;
}

template void power_spectrum(const double*, int, int, double*);
template void power_spectrum(const cdouble*, int, int, double*);
template reals moving_mean(const reals&, int);
template complexes moving_mean(const complexes&, int);
template reals at_times(const reals&, const reals&);
template complexes at_times(const complexes&, const reals&);

std::pair<complexes, double> passed(const complexes& bins, const trapezoid& filter, int size)
{
    const int count = bins.size();
    require(count > 0 && size > 0 && filter.edge >= 0 && filter.skirt > 0,
            "a filter needs bins, a size and a skirt");
    const int reach = std::min<double>(filter.edge, (std::min(count, size) - 1) / 2);
    samples moved(size), values;
    double energy = 0;
    for (int k = -reach, at = modulo(filter.middle - reach, count); k <= reach; ++k) {
        const double depth = std::min((filter.edge - std::abs(k)) / filter.skirt, 1.0);
        const double gain = filter.is_root_cosine && depth < 1 ? std::sin(pi / 2 * depth) : depth;
        moved[k < 0 ? k + size : k] = cfloat(bins[at] * (gain / count));
        energy += gain * gain;
        at = at + 1 < count ? at + 1 : 0;
    }
    fft(direction::inverse, moved, values);
    return {{values.begin(), values.end()}, energy};
}

reals over_floor(const reals& spectrum, int block)
{
    const int size = spectrum.size();
    require(block > 1 && block <= size, "a block must lie within the spectrum");
    const std::vector<float> values(spectrum.begin(), spectrum.end());
    const auto floor_from = [&](int start) {
        return ranked_power(&values[start], block, block / 2) / std::log(2) + 1e-30;
    };
    reals heights(size);
    double floor = floor_from(0);
    int at = 0;
    for (; at < block / 2; ++at)
        heights[at] = spectrum[at] / floor;
    for (int start = 0; start < size - block;) {
        const int step = std::min(block / 2, size - block - start);
        const double slope = (floor_from(start += step) - floor) / step;
        for (int i = 0; i < step; ++i, ++at, floor = std::max(floor + slope, 1e-30))
            heights[at] = spectrum[at] / floor;
    }
    for (; at < size; ++at)
        heights[at] = spectrum[at] / floor;
    return heights;
}

reals symbol_times(const reals& beat, double rate, int step)
{
    const int size = beat.size();
    require(size > 0 && step > 0 && rate > 0 && rate <= 1,
            "a symbol clock needs samples, a step and a rate up to 1");
    complexes tone(std::min(step, size), 1), sums;
    for (std::size_t done = 1; done < tone.size(); done *= 2) { // sines are slow
        const cdouble later = std::polar(1.0, -2 * pi * rate * done);
        for (std::size_t i = done; i < std::min(2 * done, tone.size()); ++i)
            tone[i] = tone[i - done] * later;
    }
    for (int first = 0; first < size; first += step)
        sums.push_back(std::polar(1.0, -2 * pi * rate * first) *
                       std::inner_product(&beat[first], beat.data() + std::min(first + step, size),
                                          tone.begin(), cdouble()));
    sums = moving_mean(sums, 4);
    reals times;
    double lead = 0, place = 0, count = 0; // the last in symbols
    for (std::size_t i = 0; i <= sums.size(); ++i) {
        const double phase = std::arg(sums[std::min(i, sums.size() - 1)]) / (2 * pi);
        lead += std::isfinite(phase) ? wrapped(phase - lead, 1) : 0;
        const double next_place = std::min<double>(double(i) * step, size - 1);
        const double next_count = i ? std::max(count, rate * next_place + lead) : lead;
        for (double symbol = std::ceil(count); i && symbol < next_count; ++symbol)
            times.push_back(place + (next_place - place) * (symbol - count) / (next_count - count));
        place = next_place, count = next_count;
    }
    return times;
}

complexes
mean_bends(const complexes& y, const std::vector<int>& places, const std::vector<int>& lags)
{
    require(!y.empty() && !places.empty(), "there are no samples to find a bend in");
    const auto at = [&](int64_t place) { return y[std::clamp<int64_t>(place, 0, y.size() - 1)]; };
    complexes means(lags.size());
    for (const int64_t place : places) {
        const cdouble twice = std::conj(at(place) * at(place));
        for (std::size_t i = 0; i < lags.size(); ++i) {
            const cdouble bend = at(place + lags[i]) * at(place - lags[i]) * twice;
            means[i] += bend * (1 / (std::sqrt(std::norm(bend)) * places.size() + 1e-30));
        }
    }
    return means;
}

envelope::envelope(const reals& power, int block, double noise) : gains(power.size())
{
    require(block > 0, "block must be above zero");
    const int size = power.size() / block, length = std::min(gate_blocks, size / 8);
    if (size == 0)
        return;
    reals blocks(size);
    for (int i = 0; i < size; ++i)
        blocks[i] = std::reduce(&power[i * block], &power[i * block] + block) / block;
    reals on = moving_mean(blocks, length / 2);
    const double usual = usual_level(on);
    for (double& level : on)
        level = level > std::max(usual / 10, std::min(2.5 * noise, usual / 2));
    on = moving_mean(on, length / 2 + 1);
    for (int i = 0; i < size; ++i) {
        on[i] = on[i] > 0.999;
        blocks[i] *= on[i];
        edges += i > 0 && on[i] != on[i - 1];
    }
    const reals levels = moving_mean(blocks, fade_blocks / 2),
                shares = moving_mean(on, fade_blocks / 2);
    for (int i = 0; i < size; ++i) {
        if (!on[i])
            continue;
        const double gain = std::sqrt(shares[i] / (std::abs(levels[i]) + 1e-30));
        float amplitudes = 0;
        for (int at = i * block; at < (i + 1) * block; ++at) {
            gains[at] = gain;
            amplitudes += std::sqrt(float(power[at]));
        }
        count += block;
        mean_power += block * blocks[i];
        mean_amplitude += gain * amplitudes;
    }
    mean_power /= std::max(count, 1);
    mean_amplitude /= std::max(count, 1);
}

} // namespace gr::dawc::dsp
