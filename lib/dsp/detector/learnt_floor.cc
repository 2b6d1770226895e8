#include "learnt_floor.h"

#include "dsp/maths/statistics.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr double memory_frames = 120;
constexpr std::size_t levels_kept = 24; // a gain control may return to any of these
constexpr double wander = 1.5;          // a larger rise is listened to before it is believed
constexpr int frames_to_believe = 8;
constexpr float least_weight = 110; // the inverse of a level's variance
constexpr float most_ripple = 1.25;
constexpr float lowest_shape = 0.03; // the estimates are too rough to show less
constexpr double narrowest_passband = 0.5;

} // namespace

void learnt_floor::average::forget(float kept)
{
    for (int i = 0; i < cells; ++i) {
        sums[i] *= kept;
        weights[i] *= kept;
    }
    frames *= kept;
    restless_frames *= kept;
}

std::vector<float> learnt_floor::average::smoothed() const
{
    std::vector<float> levels(cells);
    for (int i = 0; i < cells; ++i) {
        float sum = 0, weight = 0;
        // Rough estimates, and cells under a strong signal, borrow from further off.
        for (int apart = 0; apart < cells && (apart <= 1 || weight < least_weight); ++apart) {
            for (const int at : {i - apart, apart ? i + apart : -1}) {
                const float share = apart ? 0.6 : 1;
                sum += at >= 0 && at < cells ? share * sums[at] : 0;
                weight += at >= 0 && at < cells ? share * weights[at] : 0;
            }
        }
        levels[i] = weight > 0 ? std::max(sum / weight, lowest_shape) : 1;
    }
    return levels;
}

learnt_floor::learnt_floor(const comb& segments, bool keep_plateau)
    : d_comb(segments), d_keep_plateau(keep_plateau), d_rows(segments.front_end().rows(), 1)
{
    for (int step = 0; step < segments.sweep(); ++step)
        for (std::size_t row = 0; row < d_rows.size(); ++row)
            d_cells.push_back(cell_of(segments.segment(row, step) + segments.f_s() / 2));
}

int learnt_floor::cell_of(double hz) const
{
    return modulo(std::floor((hz / d_comb.front_end().sample_rate + 0.5) * cells), cells);
}

double learnt_floor::ceiling() const
{
    return d_highest.empty() ? INFINITY
                             : wander * *std::max_element(d_highest.begin(), d_highest.end());
}

// The mean, unless a wide signal has lifted that well above the median of eight stretches.
double learnt_floor::measured_level(const look& seen, double noise) const
{
    const std::uint8_t* cell = &d_cells[seen.frame % d_comb.sweep() * d_rows.size()];
    std::vector<float> ratios;
    float sum = 0, expected = 0;
    for (std::size_t row = 0; row < d_rows.size(); ++row) {
        sum += seen.fit.idle_levels[row];
        if ((expected += d_shape[cell[row]]) > d_rows.size() / 8.5f)
            ratios.push_back(std::exchange(sum, 0) / std::exchange(expected, 0));
    }
    const float median = ratios.empty() ? 1 : quantile(std::move(ratios), 0.45);
    const double error = seen.fit.level_error * std::sqrt(8.0 / d_rows.size());
    // A fall by a third opens the whole spectrum, so chance must hardly ever give one.
    return noise * std::clamp(median * 1.05 + std::max(error, 4 * error - 0.45), 0.1, 1.0);
}

void learnt_floor::include(average& into, const look& seen) const
{
    const row_fit& fit = seen.fit;
    const std::uint8_t* cell = &d_cells[seen.frame % d_comb.sweep() * d_rows.size()];
    const float weight = 1 / (fit.level_error * fit.level_error);
    auto active = fit.rows.begin();
    for (int row = 0; row < int(d_rows.size()); ++row) {
        if (active != fit.rows.end() && *active == row) {
            ++active;
            continue;
        }
        into.sums[cell[row]] += weight * fit.idle_levels[row];
        into.weights[cell[row]] += weight;
    }
    ++into.frames;
    // Noise's quartiles lie this far apart. A signal with a structure in time spreads them.
    const std::vector<float> powers = unexplained_powers(seen);
    into.restless_frames += quantile(powers, 0.75) >
                            quantile(powers, 0.25) * 1.15 * std::exp(1.35 / std::sqrt(fit.freedom));
}

bool learnt_floor::add(const look& seen)
{
    const row_fit& fit = seen.fit;
    if (fit.full || !(fit.true_noise > 0))
        return false;
    const bool raised = fit.noise > fit.true_noise; // to hide leakage, and the levels with it
    const double median = quantile(unexplained_powers(seen), 0.5) / noise_ceiling(fit.freedom, 0);
    const bool steady = fit.steadiness > least_steadiness;
    const double noise =
        steady || !(median > 0) ? fit.true_noise : std::min(fit.true_noise, median);
    const double measured = raised || !steady ? noise : measured_level(seen, noise);
    if (!raised && std::max(measured, median / wander) > ceiling()) {
        include(d_loud, seen);
        d_usual_noise = median;
        if (d_loud.frames >= frames_to_believe)
            judge_rise();
        return true;
    }
    d_loud = {};
    d_loud_is_signal = false;
    if (crowded() && noise < d_usual_noise / 2) // what filled it has gone
        d_usual = {};
    d_usual_noise = noise;
    d_level = d_share < least_share ? noise * d_share : measured;
    if (d_highest.empty())
        d_highest.push_back(0);
    d_highest.back() = std::max(d_highest.back(), noise);
    if (raised || fit.steadiness < least_steadiness / 2)
        return false;
    include(d_usual, seen);
    const float rate = 1 / std::min(d_usual.frames, memory_frames);
    for (std::size_t row = 0; row < d_rows.size(); ++row)
        d_rows[row] += rate * (fit.idle_levels[row] - d_rows[row]);
    return false;
}

// A change of gain leaves no part of the spectrum behind.
void learnt_floor::judge_rise()
{
    const std::vector<float> levels = d_loud.smoothed();
    int left_behind = 0;
    for (int i = 0; i < cells; ++i)
        left_behind += d_shape[i] > 0.4 && levels[i] < 0.35 * d_shape[i];
    d_loud_is_signal = left_behind >= 3;
    if (d_loud_is_signal)
        return d_loud.forget(0.9);
    d_highest.push_back(d_level = d_usual_noise);
    d_loud = {};
}

void learnt_floor::measure_roughness()
{
    std::vector<float> steps;
    for (std::size_t row = 1; row < d_rows.size(); ++row)
        steps.push_back(std::abs(d_rows[row] - d_rows[row - 1]));
    const double spread = quantile(std::move(steps), 0.5) / (0.675 * std::sqrt(2));
    const double weight =
        std::reduce(d_usual.weights.begin(), d_usual.weights.end()) / d_rows.size();
    d_row_error = std::sqrt(std::max(0.0, spread * spread - 1.3 / weight));
}

void learnt_floor::learn()
{
    if (d_highest.size() >= levels_kept && d_loud.frames == 0)
        d_highest.pop_front();
    if (!d_highest.empty() && d_loud.frames == 0)
        d_highest.push_back(d_usual_noise);
    if (d_usual.frames == 0)
        return;
    const std::vector<float> levels = d_usual.smoothed();
    floor_shape floor =
        floor_under(levels, d_keep_plateau || restless() ? middle::signal : middle::unknown);
    if (floor.plateau && floor.plateau->width() < narrowest_passband)
        floor = floor_under(levels, middle::signal);
    d_plateau = floor.plateau;
    for (int i = 0; i < cells; ++i)
        d_shape[i] = std::clamp(levels[i], floor.levels[i], most_ripple * floor.levels[i]);
    d_share = std::reduce(d_shape.begin(), d_shape.end()) / cells;
    for (float& level : d_shape)
        level /= d_share;
    // The levels' mean should be 1. With many rows to a channel, chance can leave it far lower.
    d_share /= std::min(1.0f, std::reduce(levels.begin(), levels.end()) / cells);
    d_broad_error = 0.1 + 0.3 / std::sqrt(d_usual.frames);
    measure_roughness();
    if (d_usual.frames > memory_frames)
        d_usual.forget(memory_frames / d_usual.frames);
}

} // namespace gr::dawc::dsp
