#include "gate_floor.h"

#include "block_spectra.h"
#include "dsp/maths/floor_shape.h"
#include "dsp/maths/statistics.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr float window_power = 1.5;
constexpr float dynamic_range = 1e9; // the window leaks less
constexpr float lasting_hops = 128;  // that the floor's spectrum is a mean of
constexpr int least_hops = 8;        // that show its shape
constexpr int floor_period = 32;     // hops between estimates
constexpr int floor_cells = 48;      // a wider rise may be the floor's own
constexpr float highest_step = 4;    // over the mean, that it takes in, so that no burst deafens it
constexpr float fallen_ratio = 0.4;  // of most cells, when the gain has fallen
constexpr float highest_swell = 1.5; // of the floor; what is higher may be a wide signal
constexpr double flat_reach = 0.4; // of the span, each way: a receiver's filter hardly falls there
constexpr int shape_points = 128;  // in which swells are looked for
constexpr int summed_lanes = 16;   // sums that are kept apart, so that their loop is vectorised

} // namespace

gate_floor::gate_floor(int block, bool is_alone)
    : d_block(block), d_is_alone(is_alone), d_lasting(block / long_fft::cell_bins),
      d_scales(d_lasting.size())
{
}

bool gate_floor::is_learnt() const
{
    return d_looks >= lasting_hops;
}

DAWC_WIDE_LOOPS bool gate_floor::follow(const std::vector<float>& powers,
                                        const std::vector<float>& held)
{
    const int cells = powers.size();
    int fallen = 0;
    for (int cell = 0; cell < cells; ++cell)
        fallen += powers[cell] * d_scales[cell] < fallen_ratio;
    d_looks = 2 * fallen > cells ? 1 : d_looks + 1;
    const float weight = 1 / std::min<float>(d_looks, lasting_hops),
                may_hold = d_looks > lasting_hops;
    const bool is_first = d_looks == 1;
    std::array<float, summed_lanes> changes{}, counts{};
    for (int first = 0; first < cells; first += summed_lanes)
        for (int i = 0, cell = first; i < summed_lanes; ++i, ++cell) {
            const float ratio = powers[cell] / d_lasting[cell];
            changes[i] += (1 - held[cell]) * ((ratio < highest_step ? ratio : highest_step) - 1);
            counts[i] += 1 - held[cell];
        }
    const float gain = 1 + std::reduce(changes.begin(), changes.end()) /
                               (1 + std::reduce(counts.begin(), counts.end()));
    for (int cell = 0; cell < cells; ++cell) {
        const float lasting = d_lasting[cell], highest = highest_step * lasting;
        const float power = may_hold * held[cell] > 0 ? gain * lasting : powers[cell];
        const bool is_taken = (power < highest) | (lasting == 0) | is_first;
        d_lasting[cell] = weight * (is_taken ? power : highest) + (1 - weight) * lasting;
    }
    return (d_looks & (d_looks - 1)) == 0 || d_looks % floor_period == 0;
}

void gate_floor::estimate(const std::vector<float>& listened)
{
    const int cells = d_lasting.size();
    std::vector<float> floor = without_peaks(d_lasting, floor_cells, true);
    // The least of that many cells lies this far under their mean.
    const float bias = noise_ceiling(cell_count * std::min<float>(d_looks, 2 * lasting_hops), -2.2);
    const float leakage = extremes(d_lasting.data(), cells).second / dynamic_range + 1e-30f;
    const int points = std::min(shape_points, cells), each = cells / points;
    std::vector<float> shape(points);
    for (int cell = 0; cell < cells; ++cell) {
        floor[cell] = floor[cell] / bias + leakage;
        d_scales[cell] = 1 / floor[cell];
        shape[cell / each] += floor[cell] / each;
    }
    const floor_shape under = floor_under(shape, d_is_alone ? middle::signal : middle::unknown);
    int raised = 0;
    for (int cell = 0; cell < cells; ++cell)
        raised += floor[cell] > highest_swell * under.levels[cell / each] && !listened[cell];
    // The detector judges a plateau, which most receivers' filters give.
    const bool has_hump = !under.plateau && hump_in(under.levels, flat_reach);
    d_is_doubtful = (d_is_alone && !is_learnt()) ||
                    (d_looks >= least_hops && (2 * raised > floor_cells || has_hump));
}

std::vector<float> gate_floor::levels() const
{
    std::vector<float> found;
    for (const float scale : d_scales)
        found.push_back(1 / (scale * window_power * long_fft::cell_bins * d_block));
    return found;
}

} // namespace gr::dawc::dsp
