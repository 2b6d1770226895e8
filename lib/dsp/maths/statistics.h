// Order statistics and thresholds for averaged noise power.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace gr::dawc::dsp
{

// The level that the mean of `count` unit exponentials passes as rarely as a normal value passes
// `sigmas` (Wilson and Hilferty's approximation; cautious for small counts).
inline double noise_ceiling(double count, double sigmas)
{
    const double spread = 1 / (9 * count);
    const double root = 1 - spread + sigmas * std::sqrt(spread);
    return root * root * root;
}

// `values` must not be empty.
inline float quantile(std::vector<float> values, double share)
{
    const auto at = values.begin() + std::lround(share * (values.size() - 1));
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

// A quantile of each value's neighbours within `reach`, mirrored at the ends.
inline std::vector<float>
running_quantile(const std::vector<float>& values, int reach, double share)
{
    const int size = values.size();
    reach = std::min(reach, size - 1);
    std::vector<float> out(size), near(2 * reach + 1);
    const auto at = near.begin() + std::lround(share * 2 * reach);
    for (int i = 0; i < size; ++i) {
        for (int k = -reach; k <= reach; ++k)
            near[k + reach] = values[size - 1 - std::abs(size - 1 - std::abs(i + k))];
        std::nth_element(near.begin(), at, near.end());
        out[i] = *at;
    }
    return out;
}

// The values without their peaks narrower than `width`; slopes and steps stay. With `open_ends`
// a rise that reaches an end is taken to go on.
inline std::vector<float> without_peaks(const std::vector<float>& values, int width, bool open_ends)
{
    const int size = values.size();
    width = std::clamp(width, 1, size);
    // Each pass doubles the span of the minima, and then of the maxima.
    const auto slide = [width](std::vector<float>& all, auto pick) {
        for (int span = 1; span < width;) {
            const int step = std::min(span, width - span);
            for (std::size_t i = 0; i + step < all.size(); ++i)
                all[i] = pick(all[i], all[i + step]);
            span += step;
        }
    };
    std::vector<float> padded(size + 2 * (width - 1), open_ends ? INFINITY : 0);
    std::copy(values.begin(), values.end(), padded.begin() + width - 1);
    slide(padded, [](float a, float b) { return std::min(a, b); });
    slide(padded, [](float a, float b) { return std::max(a, b); });
    padded.resize(size);
    return padded;
}

} // namespace gr::dawc::dsp
