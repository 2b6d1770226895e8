#include "channel.h"

#include "dsp/maths/fft.h"

#include <array>

namespace gr::dawc::dsp
{

int block_size(const plan& plan)
{
    const double gap = double(plan.decimation - plan.rows()) /
                       (double(plan.intervals) * plan.decimation * (plan.n - 1));
    // Segments wider than the gaps set the resolution instead.
    const double resolution = std::max(gap, 1.0 / plan.decimation);
    int block = min_block;
    while (block < max_block &&
           (block * resolution < least_passband_bins / 2 || 2 * block <= plan.frame_samples()))
        block *= 2;
    return block;
}

float edge_gain(double depth)
{
    constexpr int per_bin = 2, steps = transition_bins * per_bin, points = 256;
    // An ideal edge, smoothed by a window that reaches an eighth of a block each way.
    static const auto table = [] {
        std::array<double, steps + 1> gains;
        gains.fill(0.5);
        for (int i = 0; i < points; ++i) {
            const double x = (i + 0.5) / points, weight = kaiser(x, 7.6) / (4 * points);
            for (int step = 0; step <= steps; ++step) {
                const double distance = double(step - steps / 2) / per_bin;
                gains[step] += weight * distance * sinc(distance * x / 4);
            }
        }
        return gains;
    }();
    const long step = std::lround(depth * per_bin);
    return step <= 0 ? 0 : step >= steps ? 1 : table[step];
}

channel channel::passing(interval bins, int block, int64_t start, int least_width)
{
    const int bin = std::lround(bins.middle());
    const double half = std::max({bin - bins.low, bins.high - bin, least_width / 2.0});
    const int size =
        fast_size(2 * (int(std::ceil(std::min<double>(half, block))) + transition_bins));
    return size >= block ? channel{block, 0, block, start} : channel{block, bin, size, start};
}

const channel& channel::checked() const
{
    require(block >= min_block && block <= max_block && (block & (block - 1)) == 0,
            "a channel's block must be a power of two from 2^12 to 2^20");
    require(size >= 8 && size % 8 == 0 && size <= 4 * block,
            "a channel's size must be a multiple of 8 that fits its block");
    require(std::abs(int64_t(bin)) <= 1 << 29, "a channel's bin is out of range");
    require(start >= 0 && start < never / 8, "a channel's start is out of range");
    return *this;
}

interval channel::passband() const
{
    const double half = size / 2 - (whole() ? 0 : transition_bins);
    return {bin - half, bin + half};
}

float channel::gain(double offset) const
{
    const double depth = size / 2 - std::abs(offset);
    return whole() || depth >= transition_bins ? 1 : edge_gain(depth);
}

int64_t channel::count_before(int64_t t) const
{
    return floor_div(t - start, block) * size + ceil_div(modulo(t - start, block) * size, block);
}

samples channel::alignment(int scale) const
{
    const int length = scale * size;
    const int64_t delay = start % block * size % block; // in 1 / block of a channel sample
    const cdouble step = turn(delay, 1, int64_t(block) * length);
    samples ramp(length);
    cdouble phasor = turn(delay, -length / 2, int64_t(block) * length);
    for (int k = -length / 2; k < length / 2; ++k, phasor *= step)
        ramp[k < 0 ? k + length : k] = cfloat(phasor);
    return ramp;
}

} // namespace gr::dawc::dsp
