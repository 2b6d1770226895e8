#include "edges.h"

#include "dsp/maths/fft.h"

#include <vector>

namespace gr::dawc::dsp
{
namespace
{

constexpr int windows_wanted = 12; // end to end; overlapping about doubles their worth
constexpr int shortest_window = 16, longest_window = 2048;
constexpr double finest_bins = 4;

// Welch's average with Hann windows, lowest frequency first, as power per sample. The windows
// overlap by two thirds so that a lone pulse counts the same wherever it falls.
std::vector<float> power_spectrum(const samples& values, int length)
{
    std::vector<float> window(length), powers(length);
    for (int i = 0; i < length; ++i)
        window[i] = 0.5 - 0.5 * std::cos(2 * pi * (i + 0.5) / length);
    samples part(length), bins;
    int count = 0;
    for (std::size_t at = 0; at + length <= values.size(); at += length / 3, ++count) {
        for (int i = 0; i < length; ++i)
            part[i] = values[at + i] * window[i];
        fft(direction::forward, part, bins);
        for (int i = 0; i < length / 2; ++i) {
            powers[i] += std::norm(bins[i + length / 2]);
            powers[i + length / 2] += std::norm(bins[i]);
        }
    }
    for (float& power : powers)
        power /= 0.375f * length * count;
    return powers;
}

} // namespace

std::optional<edges> find_edges(const samples& values, const channel& channel, double noise)
{
    const double limit = std::min(
        {double(values.size()) / windows_wanted, channel.size / finest_bins, 1.0 * longest_window});
    if (limit < shortest_window)
        return std::nullopt;
    int length = shortest_window;
    while (2 * length <= limit)
        length *= 2;
    length += 1.5 * length <= limit ? length / 2 : 0;
    const std::vector<float> powers = power_spectrum(values, length);

    const double averages = 2.0 * values.size() / length;
    const double floor = noise * channel.size / channel.block;
    const double threshold = floor * std::max(2.0, 1 + 7 / std::sqrt(averages));
    const double peak = *std::max_element(powers.begin(), powers.end());
    if (!(peak > 2 * threshold && std::isfinite(peak)))
        return std::nullopt;

    const double resolution = double(channel.size) / length;
    const auto above = [&](double level) {
        const auto passes = [level](float power) { return power > level; };
        const int first = std::find_if(powers.begin(), powers.end(), passes) - powers.begin();
        const int last = powers.rend() - std::find_if(powers.rbegin(), powers.rend(), passes) - 1;
        return interval{channel.bin + (first - length / 2) * resolution,
                        channel.bin + (last - length / 2) * resolution};
    };
    const interval occupied = above(threshold);
    const interval strong = above(std::clamp(peak / 4, threshold, 10 * threshold));
    const auto margin = [&](double fade) { return 1.5 * resolution + 0.5 * fade; };
    const double smear = std::min(1.25 * resolution, occupied.width() / 2);
    return edges{{occupied.low + smear, occupied.high - smear},
                 {occupied.low - margin(strong.low - occupied.low),
                  occupied.high + margin(occupied.high - strong.high)}};
}

} // namespace gr::dawc::dsp
