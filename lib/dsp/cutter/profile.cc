#include "profile.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr double lowest_edge = -column_bins / 2; // of cell 0, on both grids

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

    // Calls visit(tile, its cells in the box, column, row), with the indices in the box of the
    // tile's cell 0. A tile's cells run along time on the coarse grid, else along frequency.
    template <typename Heard, typename Visitor>
    void for_each_tile(Heard& input, Visitor visit) const
    {
        const int64_t from = floor_div(columns.from, per_tile), to = ceil_div(columns.to, per_tile);
        for (int64_t index = rows.from / per_block; index * per_block < rows.to; ++index) {
            auto& block = input[index];
            const int row = index * per_block - rows.from;
            for (int64_t at = from; at < to && !block.tiles.empty(); ++at) {
                auto* found = block.at(at);
                if (!found)
                    continue;
                const int column = at * per_tile - columns.from;
                visit(*found,
                      per_tile == 1
                          ? range{std::max(0, -row), std::min(block_rows, rows.size() - row)}
                          : range{std::max(0, -column),
                                  std::min(fine_cells, columns.size() - column)},
                      column, row);
            }
        }
    }

    int per_tile, per_block, width, length;
    range columns, rows;
};

// Adds each cell to the sums at its own index. `doubt` sums the lack of trust.
void add_each(
    const float* excess, const float* trust, int count, view what, float* sums, float* doubt)
{
    for (int i = 0; i < count; ++i) {
        sums[i] += what == view::raw ? excess[i] : unexplained(excess[i], trust[i]);
        doubt[i] += 1 - trust[i];
    }
}

void add_all(
    const float* excess, const float* trust, int count, view what, float& sum, float& doubt)
{
    constexpr int lanes = 8; // partial sums that the compiler can keep in vectors
    float sums[lanes] = {}, doubts[lanes] = {};
    int at = 0;
    for (; at + lanes <= count; at += lanes)
        add_each(excess + at, trust + at, lanes, what, sums, doubts);
    add_each(excess + at, trust + at, count - at, what, sums, doubts);
    sum += std::reduce(sums, sums + lanes);
    doubt += std::reduce(doubts, doubts + lanes);
}

profile averaged(const heard& input, grid cells, const layout& box, bool by_time, view what)
{
    profile out;
    out.step = by_time ? box.length : box.width;
    out.origin = by_time ? box.rows.from * out.step : lowest_edge + box.columns.from * out.step;
    out.excess.resize(by_time ? box.rows.size() : box.columns.size());
    out.trust.resize(out.size());
    const bool coarse = cells == grid::coarse;
    std::vector<char> heard_rows(coarse ? 0 : box.rows.size());
    box.for_each_tile(input, [&](const tile& cell, range part, int column, int row) {
        const float* excess = (coarse ? cell.excess.data() : cell.fine_excess.data()) + part.from;
        const float* trust = (coarse ? cell.trust.data() : cell.fine_trust.data()) + part.from;
        const int at = by_time ? row : column;
        if (by_time == coarse)
            add_each(excess, trust, part.size(), what, &out.excess[at + part.from],
                     &out.trust[at + part.from]);
        else
            add_all(excess, trust, part.size(), what, out.excess[at], out.trust[at]);
        if (!coarse)
            heard_rows[row] |= cell.fine_heard;
    });
    const int across = by_time ? box.columns.size() : box.rows.size();
    // A channel's first and last blocks have no fine cells, and must not dilute the others.
    const int taken = by_time || coarse
                          ? across
                          : std::max<int>(1, std::count(heard_rows.begin(), heard_rows.end(), 1));
    out.count = taken * cell_count(cells);
    for (int i = 0; i < out.size(); ++i) {
        out.excess[i] /= taken;
        out.trust[i] = 1 - out.trust[i] / across;
    }
    return out;
}

} // namespace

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

profile along_time(const heard& input, grid cells, stretch time, interval bins, view what)
{
    return averaged(input, cells, layout(input, cells, time, bins), true, what);
}

profile along_frequency(const heard& input, grid cells, stretch time, interval bins, view what)
{
    return averaged(input, cells, layout(input, cells, time, bins), false, what);
}

double level_in(const heard& input, grid cells, stretch time, interval bins)
{
    if (time.overlap(input.time()) <= 0)
        return NAN;
    const bool coarse = cells == grid::coarse;
    double total = 0, weights = 0;
    layout(input, cells, time, bins)
        .for_each_tile(input, [&](const tile& cell, range part, int, int) {
            if (coarse ? !cell.heard : !cell.fine_heard)
                return;
            const float* excess = coarse ? cell.excess.data() : cell.fine_excess.data();
            const float* trust = coarse ? cell.trust.data() : cell.fine_trust.data();
            float sum = 0, weight = 0;
            for (int i = part.from; i < part.to; ++i) {
                sum += excess[i] * trust[i] * trust[i];
                weight += trust[i] * trust[i];
            }
            for (int i = part.from; i < part.to && coarse && ~cell.heard; ++i)
                weight -= cell.heard >> i & 1 ? 0 : trust[i] * trust[i];
            total += sum;
            weights += weight;
        });
    return weights > 1e-20 ? total / weights : NAN;
}

void mask(heard& input, grid cells, stretch time, const profile& levels)
{
    if (time.overlap(input.time()) <= 0)
        return;
    const layout box(input, cells, time, {levels.origin, levels.edge(levels.size())});
    const auto lower = [](float& trust, float level) { trust /= 1 + trust * level; };
    const int spread = std::lround(levels.step / box.width); // coarse levels may mask fine cells
    box.for_each_tile(input, [&](tile& cell, range part, int column, int) {
        if (cells == grid::fine)
            for (int j = part.from; j < part.to; ++j)
                lower(cell.fine_trust[j], levels.excess[(column + j) / spread]);
        else if (const float level = levels.excess[column]; level > 0)
            for (int row = part.from; row < part.to; ++row)
                lower(cell.trust[row], level);
    });
}

} // namespace gr::dawc::dsp
