#include "gain_track.h"

#include "dsp/maths/statistics.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr float gain_wander = 1.6; // a brief rise beyond this is a signal
constexpr float unevenness = 3;    // across the spectrum, beyond which a rise is a signal
// A gain control changes the floor's shape too. The further the gain swings, the more excess
// is put down to that.
constexpr float usual_swing = 1.4, doubt_per_swing = 1.5, doubt_decay = 0.6;

// Columns whose power is added to follow the gain. Fewer groups are quicker to rank.
int group_size(int columns)
{
    return std::max(8, columns / 32);
}

std::vector<std::array<float, 8>> quiet_groups(const heard_block& block,
                                               const gain_track::reference& floor)
{
    const int size = group_size(block.tiles.size());
    std::vector<std::array<float, 8>> groups;
    std::array<float, 8> sums{};
    for (int column = 0, taken = 0; column < int(block.tiles.size()); ++column) {
        if (!floor.quiet[column])
            continue;
        const float scale = 1 / (size * floor.shape(block, column));
        for (int eighth = 0; eighth < 8; ++eighth)
            sums[eighth] += block.tiles[column].eighths[eighth] * scale;
        if (++taken % size == 0)
            groups.push_back(std::exchange(sums, {}));
    }
    return groups;
}

} // namespace

void gain_track::follow(const heard& input, const reference& floor, int burst_blocks)
{
    const int count = 8 * (input.last() - input.first()), columns = input.columns();
    // Gains are compared as absolute levels, since the detector's floor has steps of its own.
    std::vector<float> levels(count), bases(count), ratios;
    std::vector<std::array<float, 8>> groups; // of quiet columns, by eighth
    std::vector<char> measured(count), covered(count);
    const float lower_quartile = noise_ceiling(8 * group_size(columns), -0.675); // of noise
    float even_level = 0;
    for (int i = 0; i < count; ++i) {
        const heard_block& block = input[input.first() + i / 8];
        levels[i] = bases[i] = floor.shape(block, columns / 8);
        if (i % 8 == 0 && block.whole_eighths)
            groups = quiet_groups(block, floor);
        if (!(block.whole_eighths >> i % 8 & 1) || groups.empty())
            continue;
        ratios.clear();
        for (const std::array<float, 8>& group : groups)
            ratios.push_back(group[i % 8]);
        const auto rank = [&](double share) {
            return ratios.begin() + std::lround(share * (ratios.size() - 1));
        };
        std::nth_element(ratios.begin(), rank(0.25), ratios.end());
        const float quartile = *rank(0.25);
        std::nth_element(ratios.begin(), rank(0.06), rank(0.25));
        // A change of gain moves all of the spectrum alike.
        const float lowest = *rank(0.06);
        const float level =
            bases[i] * std::max(1e-3f, std::min(quartile / lower_quartile, 1.6f * lowest));
        const bool uneven = std::count_if(ratios.begin(), ratios.end(), [&](float ratio) {
                                return ratio > unevenness * lowest;
                            }) > 0.3 * ratios.size();
        levels[i] = uneven ? std::min(level, gain_wander * std::max(bases[i], even_level))
                           : even_level = level;
        measured[i] = true;
        covered[i] = uneven && quartile > unevenness * lowest;
    }
    d_first = input.first();
    d_gains.assign(count, 1);
    d_settled.assign(count, true);
    d_step = 1;
    d_doubt *= doubt_decay;
    const int first = std::find(measured.begin(), measured.end(), true) - measured.begin();
    if (first == count)
        return;
    for (int i = 0, last = first; i < count && floor.measured; ++i)
        levels[i] = levels[last = measured[i] ? i : last];

    const std::vector<float> smooth = running_quantile(levels, 2, 0.5);
    const std::vector<float> lasting =
        without_peaks(running_quantile(levels, 4, 0.5), 8 * burst_blocks, true);
    const float usual = quantile(smooth, 0.5);
    std::vector<float> followed(count);
    for (int i = 0; i < count; ++i) {
        const float ceiling = std::max(lasting[i], floor.measured ? usual : bases[i]);
        followed[i] = smooth[i] > gain_wander * gain_wander * ceiling
                          ? ceiling
                          : std::min(smooth[i], gain_wander * ceiling);
    }
    const float swing = quantile(followed, 0.92) / quantile(followed, 0.08);
    d_doubt = std::max(d_doubt, std::min(doubt_per_swing * (swing - usual_swing), most_doubt));
    // The higher level holds across a step, whose exact place is not known.
    followed = running_quantile(followed, 1, 1);
    for (int i = 0; i < count; ++i) {
        if (measured[i] || floor.measured || followed[i] > gain_wander * bases[i])
            d_gains[i] = followed[i] / bases[i];
        d_settled[i] = !covered[i] && levels[i] * gain_wander > followed[i] && d_gains[i] > 2e-3;
        if (i >= 8 && i + 8 < count && d_gains[i - 8] > 2e-3)
            d_step = std::max(d_step, lasting[i] / lasting[i - 8]);
    }
}

float gain_track::highest_around(int64_t index) const
{
    const int at = 8 * (index - d_first);
    return *std::max_element(d_gains.begin() + std::max(0, at - 3),
                             d_gains.begin() + std::min<int>(at + 11, d_gains.size()));
}

} // namespace gr::dawc::dsp
