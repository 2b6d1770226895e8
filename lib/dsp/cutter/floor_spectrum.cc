// The noise floor's shape along frequency.
#include "dependence.h"
#include "dsp/maths/floor_shape.h"
#include "floor_cells.h"

namespace gr::dawc::dsp
{
namespace
{

// Removes the bumps that are higher than is usual for their width: CFAR along the floor itself.
std::vector<float> without_signals(std::vector<float> spectrum, const std::vector<float>& under)
{
    const int size = spectrum.size();
    std::vector<float> heights(size);
    for (int width = 3; width <= std::max(3.0, 2 * widest_bump * size); width = 2 * width - 1) {
        const std::vector<float> opened = without_peaks(spectrum, width, true);
        for (int i = 0; i < size; ++i)
            heights[i] = spectrum[i] / opened[i];
        // Hysteresis: a bump goes whole, down to its foot.
        const auto remove_over = [&](float limit) {
            for (int first = 0, end = 0; first < size; first = end + 1) {
                float highest = 1;
                for (end = first; end < size && heights[end] > 1; ++end)
                    highest = std::max(highest, heights[end]);
                if (highest > limit &&
                    (end - first <= widest_bump * size || highest > most_ripple)) {
                    std::copy(&opened[first], &opened[0] + end, &spectrum[first]);
                    std::fill(&heights[first], &heights[0] + end, 1.0f);
                }
            }
        };
        remove_over(width <= narrowest_ripple * size ? least_hump : most_ripple);
        remove_over(std::max<float>(std::pow(quantile(heights, 0.6), 3), least_bump));
    }
    const int edge = std::max(3, size / 24);
    for (int first = 0, end = 0; first < size; first = end + 1) {
        float highest = 1;
        for (end = first; end < size && spectrum[end] > least_ripple * under[end]; ++end)
            highest = std::max(highest, spectrum[end] / under[end]);
        // Ripple is gentle, and a signal has an edge.
        bool has_edge = highest > 2 * most_ripple;
        for (int i = std::max<int>(first - edge, 0.08 * size);
             i < std::min<int>(end, 0.92 * size - edge); ++i)
            has_edge |= std::max(spectrum[i + edge] / spectrum[i],
                                 spectrum[i] / spectrum[i + edge]) > least_hump;
        if (highest > least_hump && has_edge)
            std::copy(&under[first], &under[0] + end, &spectrum[first]);
    }
    return spectrum;
}

} // namespace

// Of the times with least power in all, as a loud signal changes the floor while it clips.
std::vector<float> noise_floor::lasting_spectrum(const heard& input) const
{
    const int columns = input.columns();
    std::vector<int> eighths;
    std::vector<float> totals;
    for (int64_t index = input.first(); index < input.last(); ++index) {
        std::array<float, 8> sums{};
        for (const tile& cell : input[index].tiles)
            for (int i = 0; i < 8; ++i)
                sums[i] += cell.eighths[i];
        for (int i = 0, eighth = 8 * (index - input.first()); i < 8; ++i, ++eighth)
            if (is_whole(input, eighth) && sums[i] > 0) {
                eighths.push_back(eighth);
                totals.push_back(sums[i] / d_gains[eighth]);
            }
    }
    if (eighths.empty()) // digital silence
        return d_lasting.empty() ? std::vector<float>(columns, least_noise) : d_lasting;
    const float quietest = quantile(totals, 0.05);
    const float ceiling = loud_ratio * quietest;
    const bool is_loud = !d_lasting.empty() &&
                         quietest > loud_ratio * std::reduce(d_lasting.begin(), d_lasting.end());
    std::vector<int> calm;
    for (std::size_t i = 0; i < eighths.size(); ++i)
        if (totals[i] <= ceiling)
            calm.push_back(eighths[i]);
    const int length = std::clamp<int>(calm.size() / 12, 1, 16);
    const int runs = std::min<int>(most_runs, calm.size() / length);
    std::vector<float> means(runs * columns), spectrum(columns), values(runs);
    for (int run = 0; run < runs; ++run)
        for (int i = 0; i < length; ++i) {
            const int eighth = calm[run * calm.size() / runs + i];
            const float scale = 1 / (d_gains[eighth] * length);
            const tile* tiles = input[input.first() + eighth / 8].tiles.data();
            for (int column = 0; column < columns; ++column)
                means[run * columns + column] += scale * tiles[column].eighths[eighth % 8];
        }
    const float bias = runs > 2 ? quantile_bias(8 * length) : 1;
    for (int column = 0; column < columns; ++column) {
        for (int run = 0; run < runs; ++run)
            values[run] = means[run * columns + column];
        const auto first = values.begin();
        const auto at = first + std::lround(floor_quantile * (runs - 1));
        std::nth_element(first, at, first + runs);
        const int place = place_of(column, columns);
        spectrum[place] = std::max(*at / bias, is_loud ? d_lasting[place] : least_noise);
    }
    return spectrum;
}

// Whether most of these frequencies vary in time more than noise does, quickly or slowly.
bool noise_floor::is_restless(const heard& input, interval cycles) const
{
    const int columns = input.columns(), width = std::max(1.0, cycles.width() * columns / 16);
    for (const auto& [length, summed] : {std::pair(1, width), std::pair(8, 1)}) {
        std::vector<float> spreads, values;
        for (int column = cycles.low * columns + 1; column + summed < cycles.high * columns;
             column += width) {
            values.clear();
            for (int eighth = 0; eighth + length <= int(d_gains.size()); eighth += length) {
                float sum = 0;
                for (int i = 0; i < length * summed && is_whole(input, eighth); ++i)
                    sum +=
                        power_at(input, eighth + i % length, (column + i / length) & (columns - 1));
                if (sum > 0)
                    values.push_back(sum / d_gains[eighth]);
            }
            if (values.size() >= 6)
                spreads.push_back(std::log(quantile(values, 0.5) / quantile(values, 0.1)));
        }
        const double count = 8 * length * summed;
        const double usual = std::log(noise_ceiling(count, 0) / noise_ceiling(count, -1.28));
        if (!spreads.empty() && quantile(spreads, 0.5) > restless_ratio * usual + 0.03)
            return true;
    }
    // Or all together from row to row, as a cell with little traffic does.
    std::vector<float> rows;
    const int64_t step = ceil_div(input.last() - input.first(), 8);
    for (int64_t index = input.first(); index < input.last(); index += step)
        for (int row = 0; row < block_rows && input[index].whole_eighths == 0xff; ++row) {
            const float gain = d_gains[8 * (index - input.first()) + row / 8];
            float sum = 0;
            for (int column = cycles.low * columns + 1; column < cycles.high * columns; ++column)
                sum += std::min<float>(weak_level,
                                       input[index].at(column)->powers[row] / gain /
                                           d_lasting[place_of(column & (columns - 1), columns)]);
            rows.push_back(sum);
        }
    if (!rows.empty() && quantile(rows, 0.5) * noise_ceiling(cycles.width() * columns, -1.28) >
                             restless_ratio * quantile(rows, 0.1))
        return true;
    // Or whether they hold lines, as repeated symbols give.
    std::vector<float> peaks;
    for (int column = cycles.low * columns + 1; column < cycles.high * columns; column += width) {
        std::vector<float> cells(fine_cells);
        int count = 0;
        for (int64_t index = input.first(); index < input.last(); ++index)
            if (const tile* cell = input[index].at(column); cell && cell->fine_heard) {
                std::transform(cells.begin(), cells.end(), cell->powers + block_rows, cells.begin(),
                               std::plus<>());
                count += fine_bins;
            }
        if (count > 0)
            peaks.push_back(quantile(cells, 1) / quantile(cells, 0.5) / noise_ceiling(count, 3));
    }
    return !peaks.empty() && quantile(peaks, 0.5) > restless_ratio;
}

// Narrow signals may raise every column, and yet leave the floor to be seen between them.
std::vector<float> noise_floor::between_lines(const heard& input) const
{
    const int columns = input.columns();
    std::vector<std::array<float, fine_cells>> sums(columns);
    int count = 0;
    const int64_t step = ceil_div(input.last() - input.first(), most_runs / 2);
    for (int64_t index = input.first() + step / 2; index < input.last(); index += step) {
        if (input[index].whole_eighths != 0xff || !input[index].tiles[0].fine_heard)
            continue;
        const float scale = 1 / d_gains[8 * (index - input.first()) + 4];
        for (int column = 0; column < columns; ++column)
            for (int i = 0; i < fine_cells; ++i)
                sums[column][i] += scale * input[index].tiles[column].powers[block_rows + i];
        ++count;
    }
    std::vector<float> spectrum = d_lasting;
    for (int column = 0; column < columns && count > 2; ++column) {
        const auto at = sums[column].begin() + std::lround(floor_quantile * (fine_cells - 1));
        std::nth_element(sums[column].begin(), at, sums[column].end());
        const float between = *at / count / quantile_bias(count * fine_bins);
        if (float& level = spectrum[place_of(column, columns)]; between * core_ratio < level)
            level = std::max(between, least_noise);
    }
    return spectrum;
}

void noise_floor::smooth(const heard& input)
{
    const std::vector<float> spectrum = between_lines(input);
    floor_shape under =
        floor_under(spectrum, d_options.keep_plateau ? middle::signal : middle::unknown);
    const auto is_signal = [&](interval cycles, float density) {
        return is_modulated(input, {cycles.low * input.block(), cycles.high * input.block()},
                            density);
    };
    if (under.plateau && (is_restless(input, *under.plateau) ||
                          is_signal(*under.plateau, quantile(spectrum, 0.8)))) {
        under = floor_under(spectrum, middle::signal);
        d_is_under_signal = true;
    }
    d_plateau = under.plateau;
    d_shape = without_signals(running_quantile(spectrum, 1, 0.5), under.levels);
    if (const auto swell = hump_in(d_shape, hump_reach);
        swell && !d_plateau && is_signal(swell->cycles, swell->top)) {
        d_is_under_signal = true;
        const interval cycles = swell->cycles.widened(swell->cycles.width() / 4);
        for (std::size_t i = 0; i < d_shape.size(); ++i)
            if (const double at = double(i) / d_shape.size() - 0.5; cycles.contains({at, at}))
                d_shape[i] = std::min<float>(d_shape[i], (1 + floor_error) * swell->foot);
    }
    // A filter's edge may be steeper than the columns can follow.
    for (std::size_t i = 0; i < d_shape.size() && d_plateau; ++i)
        if (const double at = double(i) / d_shape.size() - 0.5;
            std::min(std::abs(at - d_plateau->low), std::abs(at - d_plateau->high)) < 0.05)
            d_shape[i] = std::max(d_shape[i], d_lasting[i]);
    d_is_hidden = has_pauses(input);
}

} // namespace gr::dawc::dsp
