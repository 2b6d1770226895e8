#include "dependence.h"

#include "excerpts.h"

#include "dsp/maths/statistics.h"
#include "thresholds.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr int least_lag = 48;        // samples, past which a passband's own ringing has died away
constexpr int steepest_power = 6;    // of a source's amplitude, that a product follows
constexpr int pulse_samples = 32;    // summed, to find where a pulse is on
constexpr float on_ratio = 2.5;      // over the quieter sums, which noise passes once in 10^5
constexpr double local_symbols = 12; // each way, for the mean that slow changes are removed by

// By squaring, as std::pow takes a logarithm.
cfloat raised(cfloat value, int power)
{
    cfloat result = 1;
    for (; power > 0; power /= 2, value *= value)
        result *= power % 2 ? value : 1;
    return result;
}

// Multiplies the phase by `order`. Clipping takes only from the peaks, so they count for more.
void distort(samples& values, int order)
{
    float peak = 0;
    for (const cfloat value : values)
        peak = std::max(peak, std::norm(value));
    peak = std::sqrt(peak);
    const int excess = std::max(std::abs(order) - steepest_power, 0);
    for (cfloat& value : values) {
        const float amplitude = std::sqrt(std::norm(value));
        const cfloat turned = order < 0 ? std::conj(value) : value;
        value = amplitude > 0 ? peak * raised(turned / peak, std::abs(order) - excess) *
                                    raised(turned / amplitude, excess)
                              : 0;
    }
}

std::vector<float> without_local_mean(const std::vector<float>& values, int reach)
{
    const int count = values.size();
    std::vector<double> sums(count + 1);
    for (int i = 0; i < count; ++i)
        sums[i + 1] = sums[i] + values[i];
    std::vector<float> changes(count);
    for (int i = 0; i < count; ++i) {
        const int from = std::max(0, i - reach), to = std::min(count, i + reach + 1);
        changes[i] = values[i] - (sums[to] - sums[from]) / (to - from);
    }
    return changes;
}

double dot(const std::vector<float>& first, const std::vector<float>& second)
{
    return std::inner_product(first.begin(), first.end(), second.begin(), 0.0, std::plus<>(),
                              [](double a, double b) { return a * b; });
}

} // namespace

double dependence(const heard& input, stretch time, interval source, interval other)
{
    // A narrow sidelobe shows the source's timing only together with those beside it.
    if (const double more = source.width() / 2 - other.width();
        more > 0 && other.overlap(source) <= 0)
        other = other.middle() > source.middle() ? interval{other.low, other.high + more}
                                                 : interval{other.low - more, other.high};
    const int size = size_for(input, 1.5 * std::max(source.width(), other.width()));
    const double narrowest = std::min(source.width(), other.width());
    // Two signals in one time slot begin and end together.
    time = time.widened(
        -std::min<int64_t>(time.length() / 5, time.length() / 20 + 4 * input.block() / narrowest));
    const std::vector<int64_t> blocks = blocks_of(input, time, size);
    const samples a = samples_of(input, time, blocks, source, std::lround(source.middle()), size);
    const samples b = samples_of(input, time, blocks, other, std::lround(other.middle()), size);
    const int count = int(a.size()) - 2;
    const double independent = count * narrowest / size;
    if (independent <= chance_correlation)
        return 0;

    cdouble drift = 0; // the source's mean step of phase
    for (int i = 0; i < count; ++i)
        drift += cdouble(a[i + 1]) * std::conj(cdouble(a[i]));
    const cfloat turn = cfloat(std::polar(1.0, std::arg(drift)));
    std::vector<float> own(count), features[3];
    for (int i = 0; i < count; ++i) {
        own[i] = std::sqrt(std::norm(b[i + 1]));
        const cfloat slope = a[i + 2] * std::conj(turn) - a[i] * turn;
        const float amplitude = std::sqrt(std::norm(a[i + 1]));
        features[0].push_back(amplitude);
        features[1].push_back(std::sqrt(std::norm(slope)));
        features[2].push_back(amplitude > 0 ? (slope * std::conj(a[i + 1] / amplitude)).imag() : 0);
    }
    const int reach = local_symbols * size / narrowest;
    const std::vector<float> changes = without_local_mean(own, reach);
    const double power = dot(own, own);
    double best = 0;
    for (int kind = 0; kind < 3; ++kind) {
        const std::vector<float> feature = without_local_mean(features[kind], reach);
        const double shared = dot(feature, changes),
                     explained = shared * shared / dot(feature, feature);
        // The spread is measured, as a few clicks that both share prove nothing.
        double spread = 0;
        for (int i = 0; i < count; ++i)
            spread += std::pow(double(feature[i]) * changes[i], 2);
        if (shared * shared / spread * independent / count > chance_correlation &&
            explained / power > std::abs(best))
            best = explained / power * (kind == 0 && shared < 0 ? -1 : 1);
    }
    return best;
}

double coincidence(const heard& input, stretch time, interval one, interval other)
{
    const int size = size_for(input, 1.5 * std::max(one.width(), other.width()));
    time = time.widened(-time.length() / 20);
    const std::vector<int64_t> blocks = blocks_of(input, time, size);
    const samples a = samples_of(input, time, blocks, one, std::lround(one.middle()), size);
    const samples b = samples_of(input, time, blocks, other, std::lround(other.middle()), size);
    double sums[2] = {}, products = 0, squares = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
        sums[0] += std::norm(a[i]);
        sums[1] += std::norm(b[i]);
        products += double(std::norm(a[i])) * std::norm(b[i]);
        squares += std::pow(double(std::norm(a[i])) + std::norm(b[i]), 2);
    }
    const bool are_pulses = squares * a.size() > pulsed_kurtosis * std::pow(sums[0] + sums[1], 2);
    return sums[0] * sums[1] > 0 && !are_pulses ? products * a.size() / (sums[0] * sums[1]) : 1;
}

double kurtosis(const heard& input, const box& where)
{
    const int size = size_for(input, 1.5 * where.bins.width());
    double power = 0, squares = 0, count = 0;
    for (const cdouble value : samples_of(input, where.time, blocks_of(input, where.time, size),
                                          where.bins, std::lround(where.bins.middle()), size)) {
        power += std::norm(value);
        squares += std::norm(value) * std::norm(value);
        ++count;
    }
    return power > 0 ? squares * count / (power * power) : 1;
}

bool has_am_sidebands(const heard& input, stretch time, int64_t part, double carrier, double reach)
{
    const int size = size_for(input, 3 * reach), centre = std::lround(carrier);
    const std::vector<int64_t> blocks = blocks_of(input, time, 1);
    const auto between = [&](double low, double high) {
        return samples_of(input, time, blocks, interval{low * reach, high * reach}.moved(carrier),
                          centre, size);
    };
    const samples lower = between(-1, -0.1), line = between(-0.05, 0.05), upper = between(0.1, 1);
    // Each part of the time has one vote, so that a click or a step proves nothing.
    const std::size_t part_size = std::clamp<int64_t>(part * size / input.block(), 1, size);
    cdouble votes = 0;
    double count = 0;
    for (std::size_t first = 0; first + part_size <= line.size(); first += part_size, ++count) {
        cdouble locked = 0;
        double power = 0;
        for (std::size_t i = first; i < first + part_size; ++i) {
            const cdouble square = cdouble(line[i]) * cdouble(line[i]);
            locked += cdouble(lower[i]) * cdouble(upper[i]) * std::conj(square);
            power += std::abs(square) * (std::norm(lower[i]) + std::norm(upper[i])) / 2;
        }
        votes += power > 0 ? locked / power : 0;
    }
    return std::abs(votes) > 1.5 + 2 * std::sqrt(count / reach * size / part_size);
}

bool is_modulated(const heard& input, interval bins, double density)
{
    const int span = input.block(), length = transform_blocks * span;
    samples spectrum, values(length), powers(length);
    double power = 0, squares = 0, count = 0;
    const int64_t step =
        ceil_div(input.last() - input.first(), ceil_div(16 * enough_samples, span));
    for (int64_t index = input.first() + step / 2; index < input.last(); index += step) {
        if (!input[index].whole_eighths)
            continue;
        input.read(index, 0, span, spectrum);
        // Signals that stand on it are left out. The transform reaches into the blocks around.
        std::vector<bool> is_own(input.columns(), true);
        for (int64_t near = std::max(index - 1, input.first());
             near < std::min(index + 2, input.last()); ++near)
            for (int column = 0; column < input.columns(); ++column)
                if (const tile* cell = input[near].at(column);
                    cell && cell->mean_power() > 2 * density)
                    is_own[column] = false;
        for (int k = 0; k < length; ++k) {
            const double bin = wrapped(double(k) / transform_blocks, span);
            const bool is_kept = bins.contains({bin, bin}) &&
                                 is_own[modulo(cell_at(bin, grid::coarse), input.columns())];
            spectrum[k] *= is_kept ? float(1 / std::sqrt(density)) : 0;
            powers[k] += std::norm(spectrum[k]);
        }
        fft(direction::inverse, spectrum, values);
        for (int i = span / 2; i < span / 2 + span; ++i, ++count) {
            power += std::norm(values[i]);
            squares += std::pow(double(std::norm(values[i])), 2);
        }
    }
    if (!(power > 0))
        return false;
    fft(direction::inverse, powers, values);
    // Its peak is as sharp as the band is wide, where narrow signals give a smooth correlation.
    const int beside = std::min<int>(3 * span / bins.width(), least_lag);
    float repeated = 0;
    for (int lag = least_lag; lag < span / 2; ++lag)
        repeated = std::max(repeated, std::sqrt(std::norm(values[lag])) -
                                          std::sqrt(std::max(std::norm(values[lag - beside]),
                                                             std::norm(values[lag + beside]))));
    repeated /= std::abs(values[0]);
    const double kurtosis = squares * count / (power * power);
    return kurtosis < modulated_kurtosis ||
           (kurtosis < steady_kurtosis &&
            repeated > least_dependence + 5 / std::sqrt(count * bins.width() / span));
}

stretch pulse_extent(const heard& input, stretch time)
{
    const stretch around = time.widened(input.row_samples()).clipped(input.time());
    const int span = input.block();
    const samples values = samples_of(input, around, blocks_of(input, around, 1),
                                      interval{-1.0 * span, 1.0 * span}, 0, span);
    std::vector<float> sums(values.size() / pulse_samples);
    for (std::size_t i = 0; i < sums.size() * pulse_samples; ++i)
        sums[i / pulse_samples] += std::norm(values[i]);
    if (sums.empty())
        return time;
    const float least = on_ratio * quantile(sums, 0.15);
    const auto is_on = [least](float sum) { return sum > least; };
    const int first = std::find_if(sums.begin(), sums.end(), is_on) - sums.begin();
    const int end = sums.rend() - std::find_if(sums.rbegin(), sums.rend(), is_on);
    const stretch on = stretch{(first - 1) * pulse_samples, (end + 1) * pulse_samples}
                           .moved(around.start)
                           .clipped(time);
    return first < end && on.length() > 0 ? on : time;
}

double coherence(const heard& input, stretch time, interval source, interval other, int order)
{
    const int centre = std::lround(source.middle()), span = input.block();
    other = other.moved(wrapped(other.middle() - order * centre, span) + order * centre -
                        other.middle());
    const double reach =
        std::max(std::abs(other.low - order * centre), std::abs(other.high - order * centre));
    const int size = size_for(
        input, std::max(2.2 * reach, std::max(1.5, 0.5 * std::abs(order)) * source.width()));
    const std::vector<int64_t> blocks = blocks_of(input, time, size);
    const samples found = samples_of(input, time, blocks, other, order * centre, size, 0);
    const std::vector<float> before = gains_for(source, 0, centre, size),
                             after = gains_for(other, 0, order * centre, size);
    samples spectrum, values, predicted;
    for (const int64_t index : blocks) {
        input.read(index, centre, size, spectrum);
        filter_back(spectrum, before, values);
        distort(values, order);
        fft(direction::forward, values, spectrum);
        filter_back(spectrum, after, values);
        append_own(predicted, values, time, index, span);
    }
    cdouble shared = 0;
    double powers[2] = {}, spread = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
        const cdouble a = predicted[i], b = found[i];
        shared += b * std::conj(a);
        powers[0] += std::norm(a), powers[1] += std::norm(b);
        spread += std::norm(a) * std::norm(b);
    }
    const double by_chance = 4 * spread * std::max(1.0, size / other.width());
    return spread > 0 ? (std::norm(shared) - by_chance) / (powers[0] * powers[1]) : 0;
}

} // namespace gr::dawc::dsp
