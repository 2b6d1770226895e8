#include "seeds.h"

#include "../statistics.h"
#include "levelling.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double sure_sigmas = 6.4;

// Sums of boxes of one shape. Shapes form chains, each step four times as long or as wide.
struct shape {
    int columns, rows;
    double least; // sum

    shape(int columns, int rows, grid cells = grid::coarse)
        : columns(columns), rows(rows),
          least(columns * rows * least_excess(columns * rows * cell_count(cells)))
    {
    }
};

class search
{
public:
    explicit search(const heard& input)
        : d_input(input),
          d_long{std::vector<float>(input.columns()), std::vector<float>(input.columns())},
          d_fine{std::vector<float>(input.columns() * fine_cells / 2),
                 std::vector<float>(input.columns() * fine_cells / 2)}
    {
        for (int64_t index = input.first(); index < input.last(); ++index) {
            if (!input[index].tiles.empty())
                scan_block(index);
            for (int i = 0; i < 2; ++i) {
                const int blocks = 4 << 2 * i, done = index + 1 - input.first();
                if (done % blocks == 0 || index + 1 == input.last())
                    scan_long(i, blocks, index - (done - 1) % blocks);
            }
        }
    }

    std::vector<seed> seeds;

private:
    // Each column's sums over 1, 4, 16 and 64 rows, one after the other.
    static constexpr int offsets[] = {0, 64, 80, 84, 85};
    using sums = std::array<float, offsets[4]>;

    void scan_block(int64_t index)
    {
        const heard_block& block = d_input[index];
        // Boxes 1, 4, 16 and 64 columns wide; each adds to the next when it is complete.
        std::array<sums, 4> boxes{};
        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            const tile& cell = block.tiles[i];
            const int column = block.columns[i];
            sums& own = boxes[0];
            for (int row = 0; row < block_rows; ++row)
                own[row] = unexplained(cell.excess[row], cell.trust[row]);
            for (int at = offsets[1]; at < offsets[4]; ++at) {
                const float* parts = &own[4 * (at - offsets[1])];
                own[at] = parts[0] + parts[1] + parts[2] + parts[3];
            }
            add_to_long(cell, column, own[offsets[3]]);
            const int next = i + 1 < block.tiles.size() ? block.columns[i + 1] : -1;
            for (int level = 0; level < 4 && column >> 2 * level != next >> 2 * level; ++level) {
                test_rows(boxes[level], level, column >> 2 * level << 2 * level, index);
                for (int at = 0; at < offsets[4] && level < 3; ++at)
                    boxes[level + 1][at] += boxes[level][at];
                boxes[level].fill(0);
            }
        }
    }

    void add_to_long(const tile& cell, int column, float sum)
    {
        d_pending[0] = d_pending[1] = true;
        for (int i = 0; i < 2; ++i) {
            d_long[i][column] += sum;
            float* pairs = &d_fine[i][column * fine_cells / 2];
            for (int j = 0; j < fine_cells; j += 2)
                pairs[j / 2] += unexplained(cell.fine_excess[j], cell.fine_trust[j]) +
                                unexplained(cell.fine_excess[j + 1], cell.fine_trust[j + 1]);
        }
    }

    void test_rows(const sums& box, int level, int column, int64_t index)
    {
        static const std::vector<shape> shapes = [] {
            std::vector<shape> all;
            for (int wide = 0; wide < 4; ++wide)
                for (int tall = 0; tall < 4; ++tall)
                    all.emplace_back(1 << 2 * wide, 1 << 2 * tall);
            return all;
        }();
        for (int tall = level == 0; tall < 4; ++tall) {
            const shape& each = shapes[4 * level + tall];
            const int from = offsets[tall], to = offsets[tall + 1];
            const float least = each.least;
            int passing = 0;
            for (int at = from; at < to; ++at)
                passing += box[at] > least;
            for (int at = from; at < to && passing; ++at)
                if (box[at] > least && (at == from || box[at] > box[at - 1]) &&
                    (at + 1 == to || box[at] >= box[at + 1]))
                    add(grid::coarse, each, box[at], column,
                        index * block_rows + (at - from) * each.rows);
        }
    }

    void scan_long(int i, int blocks, int64_t index)
    {
        if (!std::exchange(d_pending[i], false))
            return;
        std::vector<float>& columns = d_long[i];
        for (int width = 1, count = columns.size(); width <= 64; width *= 4, count /= 4) {
            const shape each(width, blocks * block_rows);
            for (int at = 0; at < count; ++at) {
                const float sum = std::exchange(columns[at], 0);
                if (sum > each.least)
                    add(grid::coarse, each, sum, at * width, index * block_rows);
                columns[at / 4] += sum;
            }
        }
        std::fill(columns.begin(), columns.end(), 0);
        const shape line(2, blocks, grid::fine);
        for (std::size_t at = 0; at < d_fine[i].size(); ++at)
            if (const float sum = std::exchange(d_fine[i][at], 0); sum > line.least)
                add(grid::fine, line, sum, 2 * at, index);
    }

    void add(grid cells, const shape& box, float sum, int column, int64_t row)
    {
        const int width = cells == grid::coarse ? column_bins : fine_bins;
        const int length = cells == grid::coarse ? d_input.row_samples() : d_input.block();
        const double low = column * width - column_bins / 2;
        seeds.push_back({stretch{row * length, (row + box.rows) * length}.clipped(d_input.time()),
                         {low, low + box.columns * width},
                         cells,
                         sum / box.rows * width});
    }

    const heard& d_input;
    std::array<std::vector<float>, 2> d_long, d_fine; // sums over 4 and 16 blocks
    std::array<bool, 2> d_pending{};
};

} // namespace

double least_excess(double count)
{
    return (1 + floor_error) * noise_ceiling(count, sure_sigmas) - 1;
}

std::vector<seed> find_seeds(const heard& input)
{
    std::vector<seed> seeds = search(input).seeds;
    std::stable_sort(seeds.begin(), seeds.end(),
                     [](const seed& a, const seed& b) { return a.power > b.power; });
    return seeds;
}

bool stands_out(const heard& input, grid cells, stretch time, interval bins)
{
    const profile box = along_frequency(input, cells, time, bins, view::masked);
    return box.mean() > least_excess(box.count * box.size());
}

} // namespace gr::dawc::dsp
