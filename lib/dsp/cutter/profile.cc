#include "profile.h"

#include "dsp/maths/statistics.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr double lowest_edge = -column_bins / 2; // of cell 0, on both grids
// What lasts is read at this rank among parts of the time. Noise reads so much too low there.
constexpr int least_parts = 7, most_parts = 21;
constexpr double lasting_rank = 0.2, rank_sigmas = -0.78;

struct range {
    int64_t from, to;

    int size() const { return to - from; }
};

range nearest_cells(double low, double high, double origin, double step)
{
    const int64_t from = std::llround((low - origin) / step),
                  to = std::llround((high - origin) / step);
    if (from < to)
        return {from, to};
    const int64_t middle = std::floor(((low + high) / 2 - origin) / step);
    return {middle, middle + 1};
}

struct layout {
    layout(const heard& input, grid cells, stretch time, interval bins)
        : per_tile(cells == grid::coarse ? 1 : fine_cells),
          per_block(cells == grid::coarse ? block_rows : 1), width(column_bins / per_tile),
          length(input.block() / per_block),
          columns(nearest_cells(bins.low, bins.high, lowest_edge, width)),
          rows(nearest_cells(time.start, time.end, 0, length))
    {
        columns.to = std::min(columns.to, columns.from + input.columns() * per_tile);
        rows.from = std::clamp(rows.from, input.first() * per_block, input.last() * per_block - 1);
        rows.to = std::clamp(rows.to, rows.from + 1, input.last() * per_block);
    }

    // Calls visit(block, tile, its cells in the box, column, row), with the indices in the box of
    // the tile's cell 0. A tile's cells run along time on the coarse grid, else along frequency.
    template <typename Heard, typename Visitor>
    void for_each_tile(Heard& input, Visitor visit) const
    {
        const int64_t from = floor_div(columns.from, per_tile), to = ceil_div(columns.to, per_tile);
        for (int64_t index = rows.from / per_block; index * per_block < rows.to; ++index) {
            auto& block = input[index];
            const int row = index * per_block - rows.from;
            const auto take = [&](auto& found, int64_t at) {
                const int column = at * per_tile - columns.from;
                visit(block, found,
                      per_tile == 1
                          ? range{std::max(0, -row), std::min(block_rows, rows.size() - row)}
                          : range{std::max(0, -column),
                                  std::min(fine_cells, columns.size() - column)},
                      column, row);
            };
            if (to - from <= std::min<int64_t>(block.tiles.size(), input.columns()) ||
                to - from > input.columns()) {
                for (int64_t at = from; at < to; ++at)
                    if (auto* found = block.at(at))
                        take(*found, at);
                continue;
            }
            for (std::size_t i = 0; i < block.tiles.size(); ++i) // fewer than the box has columns
                if (const int64_t at = from + ((block.columns[i] - from) & (input.columns() - 1));
                    at < to)
                    take(block.tiles[i], at);
        }
    }

    int per_tile, per_block, width, length;
    range columns, rows;
};

// The sum of the values in a range. The others count as zero, so that the loops have one length.
template <int Size>
float sum_in(const float (&values)[Size], range part)
{
    const int from = part.from, to = part.to;
    float sums[8] = {};
#pragma GCC unroll 8
    for (int at = 0; at < Size; at += 8)
#pragma GCC unroll 1
        for (int i = 0; i < 8; ++i) {
            const float value = values[at + i];
            sums[i] += (at + i >= from) & (at + i < to) ? value : 0;
        }
    return sums[0] + sums[4] + (sums[2] + sums[6]) + (sums[1] + sums[5] + (sums[3] + sums[7]));
}

// Adds the box's excess and its lack of trust to a profile.
template <grid Cells>
void add_tiles(const heard& input,
               const layout& box,
               bool by_time,
               view what,
               profile& sums,
               std::vector<char>& heard_rows)
{
    using values = tile_values<Cells>;
    box.for_each_tile(
        input, [&](const heard_block& block, const tile& cell, range part, int column, int row) {
            const int at = by_time ? row : column;
            if (values::coarse && !by_time && part.size() == block_rows && !~cell.heard &&
                !cell.uneven[0]) { // its summary will do
                float total = 0;
                for (int eighth = 0; eighth < 8; ++eighth)
                    total += cell.eighths[eighth] * block.row_scales[8 * eighth];
                const float excess = total * cell.inverse_floor / 8 - 1;
                sums.excess[at] +=
                    block_rows * (what == view::raw ? excess : unexplained(excess, cell.trust[0]));
                sums.trust[at] += block_rows * (1 - cell.trust[0]);
                return;
            }
            values own(block, cell);
            if (what == view::masked)
                for (int i = 0; i < values::size; ++i)
                    own.excess[i] = unexplained(own.excess[i], own.trust[i]);
            if (by_time == values::coarse) {
                float* __restrict excess = sums.excess.data() + at + part.from;
                float* __restrict doubt = sums.trust.data() + at + part.from;
                const auto add = [&](int from, int count) {
                    for (int i = 0; i < count; ++i) {
                        excess[i] += own.excess[from + i];
                        doubt[i] += 1 - own.trust[from + i];
                    }
                };
                part.size() == values::size ? add(0, values::size) : add(part.from, part.size());
            } else {
                sums.excess[at] += sum_in(own.excess, part);
                sums.trust[at] += part.size() - sum_in(own.trust, part);
            }
            if (!values::coarse)
                heard_rows[row] |= cell.fine_heard;
        });
}

// Adds to the sum of the excess, weighted by the trust squared, and to that of the weights.
template <grid Cells>
void weigh_tiles(const heard& input, const layout& box, double& total, double& weights)
{
    using values = tile_values<Cells>;
    box.for_each_tile(input, [&](const heard_block& block, const tile& cell, range part, int, int) {
        if (values::coarse ? !cell.heard : !cell.fine_heard)
            return;
        values own(block, cell);
        if (values::coarse)
            keep_only(cell.heard, own.trust);
        for (int i = 0; i < values::size; ++i) {
            own.trust[i] *= own.trust[i];
            own.excess[i] *= own.trust[i];
        }
        total += sum_in(own.excess, part);
        weights += sum_in(own.trust, part);
    });
}

// `level` gives a mask's level for each of the tile's cells, of which `part` are masked.
template <grid Cells, typename Levels>
void lower_trust(tile& cell, range part, bool even, Levels level)
{
    using values = tile_values<Cells>;
    float& common = cell.trust[!values::coarse];
    bool& uneven = cell.uneven[!values::coarse];
    if (even && !uneven && part.size() == values::size) {
        common /= 1 + common * level(0);
        return;
    }
    float* trust = cell.trusts + values::offset;
    if (!std::exchange(uneven, true))
        std::fill_n(trust, values::size, common);
    for (int i = part.from; i < part.to; ++i)
        trust[i] /= 1 + trust[i] * level(i);
}

DAWC_WIDE_LOOPS profile
averaged(const heard& input, grid cells, const layout& box, bool by_time, view what)
{
    profile out;
    out.step = by_time ? box.length : box.width;
    out.origin = by_time ? box.rows.from * out.step : lowest_edge + box.columns.from * out.step;
    out.excess.resize(by_time ? box.rows.size() : box.columns.size());
    out.trust.resize(out.size());
    const bool coarse = cells == grid::coarse;
    std::vector<char> heard_rows(coarse ? 0 : box.rows.size());
    coarse ? add_tiles<grid::coarse>(input, box, by_time, what, out, heard_rows)
           : add_tiles<grid::fine>(input, box, by_time, what, out, heard_rows);
    const int across = by_time ? box.columns.size() : box.rows.size();
    // A channel's first and last blocks have no fine cells, and must not dilute the others.
    const int taken = by_time || coarse
                          ? across
                          : std::max<int>(1, std::count(heard_rows.begin(), heard_rows.end(), 1));
    out.count = taken * cell_count(cells);
    for (int i = 0; i < out.size(); ++i) {
        out.excess[i] *= 1.0f / taken;
        out.trust[i] = 1 - out.trust[i] * (1.0f / across);
    }
    return out;
}

} // namespace

grid spectrum_grid(const heard& input, stretch time, interval bins)
{
    time = time.clipped(input.time());
    if (time.length() < long_blocks * input.block())
        return grid::coarse;
    const int low = std::lround(bins.low / column_bins),
              high = std::lround(bins.high / column_bins);
    for (int64_t index = ceil_div(time.start, input.block()); index < time.end / input.block();
         ++index)
        for (int column = low; column <= high; ++column)
            if (const tile* cell = input[index].at(column); cell && cell->fine_heard)
                return grid::fine;
    return grid::coarse;
}

std::pair<int, int> profile::cells(double low, double high) const
{
    const range found = nearest_cells(low, high, origin, step);
    const int from = std::clamp<int64_t>(found.from, 0, size() - 1);
    return {from, std::clamp<int64_t>(found.to, from + 1, size())};
}

double profile::mean() const
{
    return std::reduce(excess.begin(), excess.end(), 0.0) / size();
}

double profile::mean(interval part) const
{
    const auto [from, to] = cells(part.low, part.high);
    return std::reduce(excess.begin() + from, excess.begin() + to, 0.0) / (to - from);
}

profile along_time(const heard& input, grid cells, stretch time, interval bins, view what)
{
    return averaged(input, cells, layout(input, cells, time, bins), true, what);
}

profile along_frequency(const heard& input, grid cells, stretch time, interval bins, view what)
{
    return averaged(input, cells, layout(input, cells, time, bins), false, what);
}

profile lasting_spectrum(const heard& input, stretch time, interval bins, grid finest, view what)
{
    const grid cells = time.length() >= least_parts * input.block() ? finest : grid::coarse;
    if (cells == grid::fine) // the first and last blocks may have no fine cells
        time = time.widened(-input.block());
    const int parts = std::clamp<int>(time.length() / input.block(), least_parts, most_parts),
              rank = (parts - 1) * lasting_rank;
    std::vector<profile> each;
    for (int i = 0; i < parts; ++i)
        each.push_back(along_frequency(
            input, cells,
            {time.start + time.length() * i / parts, time.start + time.length() * (i + 1) / parts},
            bins, what));
    profile lasting = each[parts / 2];
    const float bias = 1 / noise_ceiling(lasting.count, rank_sigmas);
    lasting.count *= 0.45 * parts;
    std::vector<float> values(parts);
    for (int at = 0; at < lasting.size(); ++at) {
        float trust = 0;
        int unheard = 0;
        for (int i = 0; i < parts; ++i) {
            unheard += std::abs(each[i].excess[at] - unexplained(0, each[i].trust[at])) < 1e-5f;
            values[i] = each[i].excess[at];
            trust = std::max(trust, each[i].trust[at]);
        }
        std::sort(values.begin(), values.end());
        // What was masked or unheard does not spread as noise does, and has no such bias.
        const float level = std::min((values[rank] + 1) * bias, 1.1f * (values[parts / 2] + 1));
        lasting.excess[at] = unheard > rank ? std::min(level - 1, 0.0f) : level - 1;
        lasting.trust[at] = trust;
    }
    return lasting;
}

double lasting_level(const heard& input, grid cells, stretch time, interval bins)
{
    if (cells == grid::coarse)
        return lasting_spectrum(input, time, bins, cells, view::raw).mean();
    const profile envelope = along_time(input, cells, time, bins, view::raw);
    const int parts = std::min(envelope.size(), most_parts);
    std::vector<float> levels;
    for (int i = 0; i < parts; ++i)
        levels.push_back(envelope.mean({envelope.edge(1.0 * envelope.size() * i / parts),
                                        envelope.edge(1.0 * envelope.size() * (i + 1) / parts)}));
    const double count = envelope.count * envelope.size() / parts;
    return (1 + quantile(std::move(levels), lasting_rank)) / noise_ceiling(count, rank_sigmas) - 1;
}

DAWC_WIDE_LOOPS double level_in(const heard& input, grid cells, stretch time, interval bins)
{
    if (time.overlap(input.time()) <= 0)
        return NAN;
    const layout box(input, cells, time, bins);
    double total = 0, weights = 0;
    cells == grid::coarse ? weigh_tiles<grid::coarse>(input, box, total, weights)
                          : weigh_tiles<grid::fine>(input, box, total, weights);
    return weights > 1e-20 ? total / weights : NAN;
}

DAWC_WIDE_LOOPS void mask(heard& input, grid cells, stretch time, const profile& levels)
{
    const auto masks = [](float level) { return level > 0; };
    const int first =
        std::find_if(levels.excess.begin(), levels.excess.end(), masks) - levels.excess.begin();
    const int last =
        levels.excess.rend() - std::find_if(levels.excess.rbegin(), levels.excess.rend(), masks);
    if (time.overlap(input.time()) <= 0 || first >= last)
        return;
    const layout box(input, cells, time, {levels.edge(first), levels.edge(last)});
    const float* level = &levels.excess[first];
    box.for_each_tile(input, [&](heard_block&, tile& cell, range part, int column, int) {
        if (levels.step < column_bins)
            return lower_trust<grid::fine>(cell, part, false,
                                           [&](int i) { return level[column + i]; });
        // Coarse levels may mask fine cells.
        const float own = level[column / box.per_tile];
        if (own > 0 && cells == grid::coarse)
            lower_trust<grid::coarse>(cell, part, true, [own](int) { return own; });
        else if (own > 0)
            lower_trust<grid::fine>(cell, part, true, [own](int) { return own; });
    });
}

} // namespace gr::dawc::dsp
