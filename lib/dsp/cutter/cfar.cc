#include "cfar.h"

#include "dsp/maths/statistics.h"
#include "thresholds.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int scale_step = 4; // between one size of box and the next, in time or frequency

// Powers over the noise, side by side, and the independent samples in each.
template <int size>
struct sums {
    float power[size] = {}, count[size] = {};

    average operator[](int i) const { return {power[i], count[i]}; }
    void operator+=(const sums& other)
    {
        for (int i = 0; i < size; ++i)
            power[i] += other.power[i], count[i] += other.count[i];
    }
    template <int fewer>
    sums<fewer> reduced() const
    {
        sums<fewer> added;
        for (int i = 0; i < size; ++i)
            added.power[i * fewer / size] += power[i], added.count[i * fewer / size] += count[i];
        return added;
    }
    // The test of a normal value, which is quick and passes all that the exact one does.
    bool may_pass() const
    {
        int passed = 0;
        for (int i = 0; i < size; ++i)
            passed += (power[i] - count[i]) * std::abs(power[i] - count[i]) >
                      float(seed_sigmas * seed_sigmas) * count[i];
        return passed;
    }
};

// Out of line, or the compiler takes its callers' sums apart into scalar code on ARM.
[[gnu::noinline]] void sum_free_rows(const tile& cell, sums<8>& found)
{
    for (int i = 0; i < 8; ++i) {
        const average power = eighth_average(cell, i, cell.free_rows >> 8 * i);
        found.power[i] = power.sum, found.count[i] = power.count;
    }
}

inline sums<8> eighths_of(const tile& cell)
{
    sums<8> found;
    if (!~cell.free_rows)
        for (int i = 0; i < 8; ++i)
            found.power[i] = 8 * cell.eighths[i] * cell.coarse_scales[i], found.count[i] = 8;
    else if (cell.free_rows)
        sum_free_rows(cell, found);
    return found;
}

inline sums<fine_cells> fine_cells_of(const tile& cell)
{
    sums<fine_cells> found;
    if (!cell.fine_heard)
        return found;
    for (int i = 0; i < fine_cells; ++i) {
        found.power[i] = fine_bins * cell.powers[block_rows + i] * cell.fine_scales[i];
        found.count[i] = cell.fine_scales[i] > 0 ? fine_bins : 0;
    }
    return found;
}

// One column, over some blocks.
struct column_sums {
    sums<fine_cells> fine;
    sums<1> whole;
    bool is_heard = false;

    void operator+=(const column_sums& other)
    {
        fine += other.fine;
        whole += other.whole;
        is_heard = true;
    }
};

} // namespace

cfar::cfar(const heard& input) : d_input(input)
{
    scan();
}

DAWC_WIDE_LOOPS void cfar::scan()
{
    const heard& input = d_input;
    const int columns = input.columns(), held = input.last() - input.first();
    std::vector<std::vector<column_sums>> scales; // of 4, 16, ... blocks
    for (int blocks = 1; blocks < held; blocks *= scale_step)
        scales.emplace_back(columns);
    // Of the columns that are heard, in order.
    std::vector<std::pair<int, sums<8>>> eighths;
    std::vector<std::pair<int, sums<1>>> wholes;
    const auto best_of = [&](const auto& cells) {
        float best = 0;
        if (cells.may_pass())
            for (std::size_t i = 0; i < std::size(cells.power); ++i)
                best = std::max(best, score(cells[i], seed_sigmas));
        return best;
    };
    const auto offer = [&](const region& tiles) {
        if (tiles.score > 0)
            d_queue.push(tiles);
    };
    // Tests boxes of one length, at every width.
    const auto test_across = [&](auto& cells, int64_t block, int blocks) {
        for (int width = 1; !cells.empty(); width *= scale_step) {
            std::size_t wider = 0; // the next width's boxes take the place of these
            for (const auto [place, cell] : cells) {
                if (d_is_wide == (blocks > 1 && width > 1))
                    offer({block, place * width, blocks, std::min(width, columns), grid::coarse,
                           std::max(best_of(cell), best_of(cell.template reduced<1>()))});
                if (wider > 0 && cells[wider - 1].first == place / scale_step)
                    cells[wider - 1].second += cell;
                else
                    cells[wider++] = {place / scale_step, cell};
            }
            cells.resize(width < columns ? wider : 0);
        }
    };
    const auto test_fine = [&](const sums<fine_cells>& fine, int64_t block, int column,
                               int blocks) {
        if (!d_is_wide)
            offer({block, column, blocks, 1, grid::fine,
                   std::max(best_of(fine),
                            scale_step * best_of(fine.reduced<fine_cells / scale_step>())) /
                       fine_cells});
    };
    for (int done = 1; done <= held; ++done) {
        const int64_t index = input.first() + done - 1;
        const heard_block& block = input[index];
        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            const int column = block.columns[i];
            const sums<8> coarse = eighths_of(block.tiles[i]);
            if (d_is_wide && !scales.empty()) {
                scales[0][column].whole += coarse.reduced<1>();
                scales[0][column].is_heard = true;
                continue;
            }
            const sums<fine_cells> fine = fine_cells_of(block.tiles[i]);
            test_fine(fine, index, column, 1);
            eighths.emplace_back(column, coarse);
            if (!scales.empty())
                scales[0][column] += {fine, coarse.reduced<1>()};
        }
        test_across(eighths, index, 1);
        for (int scale = 0, blocks = scale_step;
             scale < int(scales.size()) && (done % blocks == 0 || done == held);
             ++scale, blocks *= scale_step) {
            const int64_t first = input.first() + (done - 1) / blocks * blocks;
            for (int column = 0; column < columns; ++column) {
                column_sums& cell = scales[scale][column];
                if (!cell.is_heard)
                    continue;
                wholes.emplace_back(column, cell.whole);
                test_fine(cell.fine, first, column, blocks);
                if (scale + 1 < int(scales.size()))
                    scales[scale + 1][column] += cell;
                cell = {};
            }
            test_across(wholes, first, blocks);
        }
    }
}

float cfar::score(average power, double sigmas) const
{
    const float excess = power.sum - power.count;
    if (excess <= 0 || excess * excess < sigmas * sigmas * power.count) // as nearly all are
        return 0;
    const float ratio = power.mean() / (noise_ceiling(power.count, sigmas) * (1 + floor_error));
    return ratio > 1 ? ratio : 0;
}

DAWC_WIDE_LOOPS seed cfar::best_in(const region& tiles) const
{
    sums<8> eighths;
    sums<fine_cells> fine;
    bool is_raised = false; // by skirts
    const int64_t end = std::min(d_input.last(), tiles.block + tiles.blocks);
    for (int64_t index = tiles.block; index < end; ++index) {
        const heard_block& block = d_input[index];
        const auto place_of = [&](int column) {
            return std::lower_bound(block.columns.begin(), block.columns.end(), column) -
                   block.columns.begin();
        };
        if (tiles.columns > 1) {
            for (int i = place_of(tiles.column), last = place_of(tiles.column + tiles.columns);
                 i < last; ++i)
                eighths += eighths_of(block.tiles[i]);
        } else if (const tile* cell = block.at(tiles.column); cell && tiles.on == grid::coarse) {
            eighths += eighths_of(*cell);
        } else if (cell) {
            const float middle = cell->fine_scales[fine_cells / 2];
            is_raised |= middle > 0 && middle * cell->floor < 0.5f;
            fine += fine_cells_of(*cell);
        }
    }
    const int64_t block = d_input.block();
    const stretch time{tiles.block * block, end * block};
    const interval bins = bins_of(tiles.column, tiles.column + tiles.columns, grid::coarse);
    seed best;
    const auto weigh = [&](average power, grid on, float share, auto place) {
        if (const float found = share * score(power, seed_sigmas); found > best.score)
            best = {place(), on, power, found};
    };
    average whole;
    for (int i = 0; i < 8; ++i) {
        whole += eighths[i];
        if (tiles.blocks == 1 && tiles.on == grid::coarse)
            weigh(eighths[i], grid::coarse, 1, [&] {
                return box{{time.start + i * block / 8, time.start + (i + 1) * block / 8}, bins};
            });
    }
    weigh(whole, grid::coarse, 1, [&] { return box{time, bins}; });
    for (int first = 0; first < fine_cells && tiles.on == grid::fine; first += scale_step) {
        const auto cells = [&](int from, int count) {
            from += tiles.column * fine_cells;
            return box{time, bins_of(from, from + count, grid::fine)};
        };
        average several;
        for (int i = first; i < first + scale_step; ++i) {
            several += fine[i];
            weigh({fine.power[i] / (is_raised ? float(line_margin) : 1), fine.count[i]}, grid::fine,
                  1.0f / fine_cells, [&] { return cells(i, 1); });
        }
        weigh({several.sum / (is_raised ? 2 : 1), several.count}, grid::fine,
              1.0f * scale_step / fine_cells, [&] { return cells(first, scale_step); });
    }
    best.where.time = best.where.time.clipped(d_input.time());
    return best;
}

std::optional<seed> cfar::next()
{
    while (!d_queue.empty()) {
        region tiles = d_queue.top();
        d_queue.pop();
        const seed found = best_in(tiles);
        if (!(found.score > 0))
            continue;
        // It comes again in any case, as it may hold something weaker too.
        tiles.score = found.score;
        const bool is_strongest = d_queue.empty() || found.score >= d_queue.top().score;
        d_queue.push(tiles);
        if (is_strongest)
            return found;
    }
    if (std::exchange(d_is_wide, true))
        return std::nullopt;
    scan();
    return next();
}

} // namespace gr::dawc::dsp
