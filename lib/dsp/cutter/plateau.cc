#include "plateau.h"

#include "dsp/maths/statistics.h"
#include "envelope.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr double cell_samples = 200; // so that noise moves a cell by 7%
constexpr double steady_sigmas = 2.5, least_steady_share = 0.65;
constexpr double burst_ratio = 5;
constexpr double towering = 100; // what bursts stand this far above is their floor, whatever it is
constexpr float line_excess = 100; // what is this far over it is no part of it

} // namespace

plateau_changes changes_on(const run_spectra& runs, interval plateau)
{
    const int columns = runs.powers[0].size(), count = runs.powers.size();
    const int from = std::ceil((plateau.low + 0.5) * columns), to = (plateau.high + 0.5) * columns;
    const int width =
        std::clamp<int>(cell_samples / runs.count + 1, 1, std::max(1, (to - from) / 4));
    const int groups = std::max(1, (to - from) / width);
    // Logarithms, less each run's gain and each group's usual level.
    std::vector<std::vector<float>> changes(count, std::vector<float>(groups));
    std::vector<float> in_group(count), gains(count), loads(count);
    for (int run = 0; run < count; ++run) {
        for (int group = 0; group < groups; ++group) {
            const float* first = &runs.powers[run][from + group * width];
            changes[run][group] = std::log(std::reduce(first, first + width, 1e-30f));
        }
        gains[run] = quantile(changes[run], 0.3);
    }
    for (int group = 0; group < groups; ++group) {
        for (int run = 0; run < count; ++run)
            in_group[run] = changes[run][group] - gains[run];
        const float usual = quantile(in_group, 0.15);
        for (int run = 0; run < count; ++run)
            changes[run][group] -= usual;
    }
    const double tolerance = steady_sigmas / std::sqrt(width * runs.count);
    double steady = 0, compared = 0;
    plateau_changes found{0, 1, 0};
    for (int run = 0; run < count; ++run) {
        std::vector<float> calm;
        for (const float change : changes[run]) {
            loads[run] += change - gains[run];
            found.tallest = std::max<double>(found.tallest, std::exp(change - gains[run]));
            if (change - gains[run] < std::log(burst_ratio))
                calm.push_back(change);
        }
        if (calm.empty())
            continue;
        const float gain = quantile(calm, 0.5);
        for (const float change : calm)
            steady += std::abs(change - gain) < tolerance;
        compared += calm.size();
    }
    found.steady_share = steady / std::max(compared, 1.0);
    found.quietest = std::min_element(loads.begin(), loads.end()) - loads.begin();
    return found;
}

middle plateau_watch::judge(const heard& input,
                            const run_spectra& runs,
                            const std::vector<float>& spectrum)
{
    if (d_keep)
        return middle::signal;
    const floor_shape floor = floor_under(spectrum, middle::passband);
    if (!floor.plateau) {
        d_was_signal = false;
        return middle::unknown;
    }
    const plateau_changes changes = changes_on(runs, *floor.plateau);
    const interval bins{floor.plateau->low * input.block(), floor.plateau->high * input.block()};
    const bool noise = changes.steady_share > least_steady_share &&
                       (d_had_burst || changes.tallest > towering ||
                        is_noise_like(input, runs.blocks[changes.quietest], bins,
                                      line_excess * floor.levels[spectrum.size() / 2]));
    d_had_burst |= noise && changes.tallest > burst_ratio && is_centred(*floor.plateau);
    d_was_signal = !noise || (d_was_signal && !d_had_burst);
    return d_was_signal ? middle::signal : d_had_burst ? middle::passband : middle::unknown;
}

} // namespace gr::dawc::dsp
