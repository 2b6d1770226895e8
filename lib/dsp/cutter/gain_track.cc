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
constexpr float usual_swing = 1.4, doubt_per_swing = 1.5, doubt_decay = 0.6, most_doubt = 3;
constexpr float loud = 3;      // over the least power in all
constexpr float squeeze = 1.3; // a deeper fall under a loud signal is not the gain's
// Noise leaps this far between two rows about once in a thousand.
constexpr float leap = 2.5, least_leaps = block_rows / 5;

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

// If most of the span leaps from row to row, as under a transponders' traffic: its level over the
// floor in the row with least power. Otherwise infinity.
DAWC_WIDE_LOOPS float level_between_pulses(const heard_block& block,
                                           const gain_track::reference& floor)
{
    constexpr int parts = 4, sampled = 16; // columns in each part of the span
    const int columns = block.tiles.size();
    std::array<float, block_rows> levels, totals{};
    levels.fill(INFINITY);
    for (int part = 0; part < parts; ++part) {
        std::array<float, block_rows> sums{};
        for (int i = part * sampled; i < (part + 1) * sampled; ++i) {
            const int column = i * columns / (parts * sampled);
            const float scale = 1 / (sampled * floor.shape(block, column));
            for (int row = 0; row < block_rows; ++row)
                sums[row] += block.tiles[column].powers[row] * scale;
        }
        for (int row = 0; row < block_rows; ++row)
            levels[row] = std::min(levels[row], sums[row]);
    }
    int leaps = 0;
    for (int row = 2; row < block_rows; ++row)
        leaps +=
            std::max(levels[row], levels[row - 2]) > leap * std::min(levels[row], levels[row - 2]);
    if (leaps < least_leaps)
        return INFINITY;
    for (const tile& cell : block.tiles)
        for (int row = 0; row < block_rows; ++row)
            totals[row] += cell.powers[row];
    return levels[std::min_element(totals.begin(), totals.end()) - totals.begin()];
}

// For each eighth of a block. Levels are absolute, as the detector's floor has steps of its own.
struct readings {
    explicit readings(int count)
        : bases(count), levels(count), totals(count), measured(count), covered(count)
    {
    }

    std::vector<float> bases, levels;    // the floor at a gain of 1, and as it seems to be
    std::vector<float> totals;           // the mean power across the spectrum
    std::vector<char> measured, covered; // by a wide signal
};

readings read_levels(const heard& input, const gain_track::reference& floor)
{
    const int count = 8 * (input.last() - input.first()), columns = input.columns();
    const float lower_quartile = noise_ceiling(8 * group_size(columns), -0.675); // of noise
    readings read(count);
    std::vector<std::array<float, 8>> groups;
    std::vector<float> ratios;
    float even_level = 0, lull = INFINITY;
    for (int i = 0; i < count; ++i) {
        const heard_block& block = input[input.first() + i / 8];
        const float base = read.levels[i] = read.bases[i] = floor.shape(block, columns / 8);
        if (i % 8 == 0) {
            std::array<float, 8> totals;
            totals.fill(base * (columns - block.tiles.size()));
            for (const tile& cell : block.tiles)
                for (int eighth = 0; eighth < 8; ++eighth)
                    totals[eighth] += cell.heard_eighth(eighth) ? cell.eighths[eighth] : base;
            std::copy(totals.begin(), totals.end(), &read.totals[i]);
            if (block.whole_eighths)
                groups = quiet_groups(block, floor);
            if (block.whole_eighths == 0xff)
                lull = level_between_pulses(block, floor);
        }
        if (!(block.whole_eighths >> i % 8 & 1) || groups.empty())
            continue;
        ratios.clear();
        for (const std::array<float, 8>& group : groups)
            ratios.push_back(group[i % 8]);
        // A change of gain moves all of the spectrum alike.
        const float quartile = quantile(ratios, 0.25), lowest = quantile(ratios, 0.06);
        const float seeming = std::min(quartile / lower_quartile, gain_wander * lowest);
        const float level = base * std::max(1e-3f, std::min(seeming, gain_wander * lull));
        const bool uneven = quantile(ratios, 0.7) > unevenness * lowest;
        read.levels[i] =
            uneven ? std::min(level, gain_wander * std::max(base, even_level)) : even_level = level;
        read.measured[i] = true;
        read.covered[i] = quartile > unevenness * lowest || seeming > gain_wander * lull;
    }
    return read;
}

} // namespace

float gain_track::loud_total(std::vector<float> totals)
{
    totals.erase(std::remove(totals.begin(), totals.end(), 0), totals.end()); // a recorder's zeros
    return totals.empty() ? 0 : loud * quantile(std::move(totals), 0.05);
}

void gain_track::follow(const heard& input, const reference& floor, int burst_blocks)
{
    auto [bases, levels, totals, measured, covered] = read_levels(input, floor);
    const int count = levels.size();
    const int first = std::find(measured.begin(), measured.end(), true) - measured.begin();
    for (int i = 0, last = first; i < count && floor.measured && first < count; ++i)
        levels[i] = levels[last = measured[i] ? i : last];

    const float loudest = loud_total(totals);
    std::vector<float> calm;
    for (int i = 0; i < count; ++i)
        if (totals[i] <= loudest)
            calm.push_back(levels[i]);
    const float calm_level = calm.empty() ? 0 : quantile(std::move(calm), 0.5);
    std::vector<char> squeezed(count);
    for (int i = 0; i < count; ++i)
        if ((squeezed[i] = totals[i] > loudest && levels[i] < calm_level / squeeze))
            levels[i] = calm_level;

    d_squeezed = std::count(squeezed.begin(), squeezed.end(), true) > count / 16;

    const std::vector<float> smooth = running_quantile(levels, 2, 0.5);
    const std::vector<float> lasting =
        without_peaks(running_quantile(levels, 4, 0.5), 8 * burst_blocks, true);
    const float usual = std::max(calm_level, floor.measured ? quantile(smooth, 0.5) : 0);
    std::vector<float> followed(count);
    for (int i = 0; i < count; ++i) {
        const float ceiling = std::max({lasting[i], usual, floor.measured ? 0 : bases[i]});
        followed[i] = smooth[i] > gain_wander * gain_wander * ceiling
                          ? ceiling
                          : std::min(smooth[i], gain_wander * ceiling);
    }
    const float swing = first < count ? quantile(followed, 0.92) / quantile(followed, 0.08) : 1;
    d_doubt = std::max(d_doubt * doubt_decay,
                       std::min(doubt_per_swing * (swing - usual_swing), most_doubt));
    // The higher level holds across a step, whose exact place is not known.
    followed = running_quantile(followed, 1, 1);
    const std::vector<float> lasting_totals = without_peaks(totals, 8 * burst_blocks, true);
    d_first = input.first();
    d_gains.assign(count, 1);
    d_settled.resize(count);
    d_step = 1;
    for (int i = 0; i < count; ++i) {
        if (measured[i] || floor.measured || squeezed[i] || followed[i] > gain_wander * bases[i])
            d_gains[i] = followed[i] / bases[i];
        d_settled[i] = !covered[i] && !squeezed[i] && levels[i] * gain_wander > followed[i] &&
                       d_gains[i] > 2e-3;
        // A gain control that recovers adds nothing to the whole power, and a loud signal whose
        // skirts raise the floor adds far more.
        if (i >= 8 && i + 8 < count && measured[i] && d_gains[i - 8] > 2e-3) {
            const float rise = lasting[i] / lasting[i - 8],
                        whole = lasting_totals[i] /
                                std::min(totals[i - 8], totals[std::max(i - 16, 0)]);
            d_step = std::max(d_step, whole < loud * rise ? std::min(rise, whole) : 1);
        }
    }
}

float gain_track::highest_around(int64_t index) const
{
    const int at = 8 * (index - d_first);
    return *std::max_element(d_gains.begin() + std::max(0, at - 3),
                             d_gains.begin() + std::min<int>(at + 11, d_gains.size()));
}

} // namespace gr::dawc::dsp
