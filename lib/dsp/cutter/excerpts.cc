#include "excerpts.h"

#include "dsp/maths/fft.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int most_blocks = 24;

} // namespace

std::vector<int64_t> blocks_of(const heard& input, stretch time, int size)
{
    time = time.clipped(input.time());
    const int64_t first = time.start / input.block(),
                  count = ceil_div(time.end, input.block()) - first;
    const int64_t taken =
        time.length() > 0
            ? std::min<int64_t>(count, std::clamp(enough_samples / size, 2, most_blocks))
            : 0;
    std::vector<int64_t> blocks;
    for (int64_t i = 0; i < taken; ++i)
        blocks.push_back(first + (2 * i + 1) * count / (2 * taken));
    return blocks;
}

std::vector<float> gains_for(interval bins, double edge_share, int centre, int size)
{
    const double edge = std::max(1.0, edge_share * bins.width());
    const int length = transform_blocks * size;
    std::vector<float> gains(length);
    for (int k = -length / 2; k < length / 2; ++k) {
        const double at = centre + double(k) / transform_blocks;
        const double depth =
            std::clamp(std::min(at - bins.low, bins.high - at) / edge + 0.25, 0.0, 1.0);
        gains[k < 0 ? k + length : k] = depth * depth * (3 - 2 * depth);
    }
    return gains;
}

void filter_back(samples& spectrum, const std::vector<float>& gains, samples& values)
{
    for (std::size_t k = 0; k < gains.size(); ++k)
        spectrum[k] *= gains[k];
    values.resize(gains.size());
    fft(direction::inverse, spectrum, values);
}

void append_own(samples& all, const samples& values, stretch time, int64_t index, int block)
{
    const int size = values.size() / transform_blocks;
    const stretch own = time.clipped({index * block, (index + 1) * block});
    const auto place = [&](int64_t t) { return size / 2 + (t - index * block) * size / block; };
    append(all, &values[place(own.start)], place(own.end) - place(own.start));
}

samples samples_of(const heard& input,
                   stretch time,
                   const std::vector<int64_t>& blocks,
                   interval bins,
                   int centre,
                   int size,
                   double edge_share)
{
    samples spectrum, values, all;
    const std::vector<float> gains = gains_for(bins, edge_share, centre, size);
    for (const int64_t index : blocks) {
        input.read(index, centre, size, spectrum);
        filter_back(spectrum, gains, values);
        append_own(all, values, time, index, input.block());
    }
    return all;
}

int size_for(const heard& input, double width)
{
    return std::min(input.block(), fast_size(std::clamp<double>(width, 32, input.block())));
}

} // namespace gr::dawc::dsp
