#include "floor_shape.h"

#include "statistics.h"

namespace gr::dawc::dsp
{
namespace
{

// Frequencies are shares of the spectrum.
constexpr double widest_signal = 0.25; // of those that are sure
constexpr double filter_edge = 0.46;   // past it, receivers fall away
constexpr double edge_slack = 0.03;    // between the filter's two edges
constexpr float tilt = 2;              // between the floor's two sides
// Over the floor at `filter_edge`: the least that is doubted, and the least that can be kept.
constexpr float plateau_height = 4, kept_height = 2.8;
// A plateau that is off centre, or narrow and high, is no receiver's passband.
constexpr double off_centre = 0.06, narrow_plateau = 0.55;
constexpr float high_plateau = 30;
constexpr double narrowest_hump = 0.18; // what is narrower is told from the floor by its shape
constexpr float hump_height = 1.7; // 2.3 dB, from a signal that is about as strong as the noise
constexpr float highest_rim = 4;   // over the floor at the centre

// At each distance from the centre, the lowest level that either side has reached.
std::vector<float> falling_bound(const std::vector<float>& spectrum)
{
    const int half = spectrum.size() / 2;
    // A notch, such as a DC blocker's, must not pull down all that lies beyond it.
    const std::vector<float> smooth = running_quantile(spectrum, std::max(1, half / 64), 0.5);
    std::vector<float> bound(half + 1, INFINITY);
    float lowest = INFINITY;
    for (int i = 1; i <= half; ++i) {
        if (i > half / 32)
            lowest = std::min({lowest, smooth[half - i], smooth[half + i - 1]});
        bound[i] = lowest;
    }
    return bound;
}

// A filter that lets noise fold back raises both edges alike.
void add_rims(std::vector<float>& floor, const std::vector<float>& spectrum)
{
    const int size = spectrum.size();
    const std::vector<float> smooth = running_quantile(spectrum, std::max(1, size / 64), 0.5);
    float rim = highest_rim * floor[size / 2];
    for (int i = 0; i < widest_signal * size; ++i) {
        rim = std::min({rim, smooth[i], smooth[size - 1 - i]});
        for (const int at : {i, size - 1 - i})
            floor[at] = std::max(floor[at], rim);
    }
}

} // namespace

floor_shape floor_under(const std::vector<float>& spectrum, middle known)
{
    const bool keep_plateau = known == middle::signal;
    const int size = spectrum.size(), half = size / 2;
    const std::vector<float> bound = falling_bound(spectrum);
    std::vector<float> capped = spectrum;
    for (int i = 0; i < size; ++i) {
        const int distance = std::max<int>(0, std::abs(i - half) - edge_slack * size);
        capped[i] = std::min(capped[i], tilt * bound[std::min(distance, half)]);
    }
    floor_shape floor{without_peaks(capped, widest_signal * size, false), std::nullopt};
    add_rims(floor.levels, spectrum);

    const float top = floor.levels[half], outer = bound[int(filter_edge * size)];
    if (!(top > (keep_plateau ? kept_height : plateau_height) * outer))
        return floor;
    const std::vector<float> raised = without_peaks(spectrum, widest_signal * size, false);
    const float half_way = std::max(std::sqrt(top) * std::sqrt(outer), top / high_plateau);
    int low = half, high = half;
    while (low > 0 && raised[low - 1] > half_way)
        --low;
    while (high < size && raised[high] > half_way)
        ++high;
    const interval plateau{double(low - half) / size, double(high - half) / size};
    const bool unlikely =
        !is_centred(plateau) || (plateau.width() < narrow_plateau && top > high_plateau * outer);
    if (keep_plateau || unlikely) {
        for (float& level : floor.levels)
            level = std::min(level, 1.25f * outer);
    } else {
        floor.plateau = plateau;
    }
    return floor;
}

std::optional<hump> hump_in(const std::vector<float>& floor, double reach)
{
    const int size = floor.size(), outer = (0.5 - reach) * size;
    const auto top = std::max_element(floor.begin() + outer, floor.end() - outer);
    const float foot = quantile({floor.begin() + outer, floor.end() - outer}, 0.05);
    if (!(*top > hump_height * foot))
        return std::nullopt;
    const auto is_low = [half_way = std::sqrt(*top) * std::sqrt(foot)](float level) {
        return level < half_way;
    };
    const double low =
        floor.rend() - std::find_if(std::reverse_iterator(top), floor.rend(), is_low);
    const double high = std::find_if(top, floor.end(), is_low) - floor.begin();
    const hump found{{low / size - 0.5, high / size - 0.5}, *top, foot};
    return found.cycles.width() > narrowest_hump ? std::optional(found) : std::nullopt;
}

bool is_centred(interval plateau)
{
    return std::abs(plateau.middle()) <= off_centre;
}

std::string plateau_doubt(interval plateau)
{
    return "about " + std::to_string(5 * std::lround(20 * plateau.width())) +
           "% of the spectrum, around its centre, is raised and steady, so it was taken for the "
           "receiver's passband; if it is one wide signal, --keep-plateau keeps it";
}

} // namespace gr::dawc::dsp
