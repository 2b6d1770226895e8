#include "seeds.h"

#include "dsp/maths/statistics.h"
#include "levelling.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double sure_sigmas = 6.4;

constexpr int long_boxes[] = {4, 16}; // blocks
constexpr float plain_excess = 3;     // a tile with this much is a seed, and needs no long box
constexpr int group = 64;             // columns in the widest box

float least_sum(int columns, int rows, grid cells = grid::coarse)
{
    return columns * rows * least_excess(columns * rows * cell_count(cells));
}

template <int Count>
void add_fours(const float* __restrict values, float* __restrict sums)
{
    for (int i = 0; i < Count; ++i)
        sums[i] = values[4 * i] + values[4 * i + 1] + (values[4 * i + 2] + values[4 * i + 3]);
}

// Boxes form chains, each step four times as long or as wide.
class search
{
public:
    explicit search(const heard& input) : d_input(input)
    {
        for (int level = 0; level < 4; ++level) {
            d_least[level].fill(INFINITY);
            for (int tall = level == 0; tall < 4; ++tall)
                std::fill(&d_least[level][offsets[tall]], &d_least[level][offsets[tall + 1]],
                          least_sum(1 << 2 * level, 1 << 2 * tall));
        }
        for (int i = 0; i < 2; ++i) {
            for (int level = 0; level < 4; ++level)
                d_least_long[i][level] = least_sum(1 << 2 * level, long_boxes[i] * block_rows);
            d_least_line[i] = least_sum(2, long_boxes[i], grid::fine);
            d_long[i].resize(input.columns());
            d_fine[i].resize(input.columns() * fine_cells / 2);
            d_pending[i].resize(input.columns() / group);
        }
        for (int64_t index = input.first(); index < input.last(); ++index) {
            if (!input[index].tiles.empty())
                scan_block(index);
            const int done = index + 1 - input.first();
            for (int i = 0; i < 2; ++i)
                if (done % long_boxes[i] == 0 || index + 1 == input.last())
                    scan_long(i, index - (done - 1) % long_boxes[i]);
        }
    }

    std::vector<seed> seeds;

private:
    // Each column's sums over 1, 4, 16 and 64 rows, one after the other.
    static constexpr int offsets[] = {0, 64, 80, 84, 85};
    using sums = std::array<float, 96>; // whole vectors

    DAWC_WIDE_LOOPS void scan_block(int64_t index)
    {
        const heard_block& block = d_input[index];
        // Boxes 1, 4, 16 and 64 columns wide; each adds to the next when it is complete.
        std::array<sums, 4> boxes{};
        for (std::size_t i = 0; i < block.tiles.size(); ++i) {
            const tile& cell = block.tiles[i];
            const int column = block.columns[i];
            sums& own = boxes[0];
            const tile_values<grid::coarse> rows(block, cell);
            for (int row = 0; row < block_rows; ++row)
                own[row] = unexplained(rows.excess[row], rows.trust[row]);
            add_fours<16>(&own[offsets[0]], &own[offsets[1]]);
            add_fours<4>(&own[offsets[1]], &own[offsets[2]]);
            add_fours<1>(&own[offsets[2]], &own[offsets[3]]);
            if (own[offsets[3]] < plain_excess * block_rows)
                add_to_long(block, cell, column, own[offsets[3]]);
            const int next = i + 1 < block.tiles.size() ? block.columns[i + 1] : -1;
            for (int level = 0; level < 4 && column >> 2 * level != next >> 2 * level; ++level) {
                test_rows(boxes[level], level, column >> 2 * level << 2 * level, index);
                for (std::size_t at = 0; at < own.size() && level < 3; ++at)
                    boxes[level + 1][at] += boxes[level][at];
                if (level > 0)
                    boxes[level].fill(0);
            }
        }
    }

    void add_to_long(const heard_block& block, const tile& cell, int column, float sum)
    {
        tile_values<grid::fine> fine(block, cell);
        for (int j = 0; j < fine_cells; ++j)
            fine.excess[j] = unexplained(fine.excess[j], fine.trust[j]);
        float pairs[fine_cells / 2];
        add_pairs(fine.excess, pairs);
        for (int i = 0; i < 2; ++i) {
            d_pending[i][column / group] = true;
            d_long[i][column] += sum;
            float* __restrict lines = &d_fine[i][column * fine_cells / 2];
            for (int j = 0; j < fine_cells / 2; ++j)
                lines[j] += pairs[j];
        }
    }

    void test_rows(const sums& box, int level, int column, int64_t index)
    {
        const sums& least = d_least[level];
        int passing = 0;
        for (std::size_t at = 0; at < box.size(); ++at)
            passing += box[at] > least[at];
        for (int tall = 0; tall < 4 && passing; ++tall) {
            const int from = offsets[tall], to = offsets[tall + 1];
            for (int at = from; at < to; ++at) {
                // A box adds nothing to a longer one that passes and is about as strong.
                const int longer = to + (at - from) / 4;
                if (box[at] > least[at] &&
                    (tall == 3 || box[longer] < std::max(least[longer], 2.2f * box[at])) &&
                    (at == from || box[at] > box[at - 1]) &&
                    (at + 1 == to || box[at] >= box[at + 1]))
                    add(grid::coarse, 1 << 2 * level, 1 << 2 * tall, box[at], column,
                        index * block_rows + ((at - from) << 2 * tall));
            }
        }
    }

    void scan_long(int i, int64_t index)
    {
        const int blocks = long_boxes[i];
        const std::array<float, 4>& least = d_least_long[i];
        for (std::size_t first = 0; first < d_long[i].size(); first += group) {
            if (!std::exchange(d_pending[i][first / group], false))
                continue;
            float* columns = &d_long[i][first];
            float* lines = &d_fine[i][first * fine_cells / 2];
            for (int at = 0; at < group * fine_cells / 2; ++at) {
                // Only what is far denser than its column needs the fine grid to be seen.
                const float column = columns[at * 2 / fine_cells];
                if (lines[at] > d_least_line[i] &&
                    (column < least[0] || lines[at] / 2 > 3 * column / block_rows))
                    add(grid::fine, 2, blocks, lines[at], first * fine_cells + 2 * at, index);
            }
            std::fill_n(lines, group * fine_cells / 2, 0);
            for (int level = 0, count = group; level < 4; ++level, count /= 4) {
                for (int at = 0; at < count; ++at) {
                    const float sum = std::exchange(columns[at], 0);
                    if (sum > least[level])
                        add(grid::coarse, 1 << 2 * level, blocks * block_rows, sum,
                            first + (at << 2 * level), index * block_rows);
                    columns[at / 4] += sum;
                }
            }
            columns[0] = 0;
        }
    }

    void add(grid cells, int columns, int rows, float sum, int column, int64_t row)
    {
        const int width = cells == grid::coarse ? column_bins : fine_bins;
        const int length = cells == grid::coarse ? d_input.row_samples() : d_input.block();
        const double low = column * width - column_bins / 2;
        seeds.push_back({stretch{row * length, (row + rows) * length}.clipped(d_input.time()),
                         {low, low + columns * width},
                         cells,
                         sum / rows * width});
    }

    const heard& d_input;
    std::array<sums, 4> d_least;
    // For each length of long box.
    std::array<std::array<float, 4>, 2> d_least_long;
    std::array<float, 2> d_least_line;
    std::array<std::vector<float>, 2> d_long, d_fine; // sums by column, and by pair of fine cells
    std::array<std::vector<char>, 2> d_pending;       // by group: whether it has any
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

DAWC_WIDE_LOOPS std::vector<stretch> find_flashes(const heard& input)
{
    constexpr int sampled = 32, glimpsed = 8, apart = 3;
    constexpr float raised = 4; // noise is, in one cell of fifty
    std::vector<std::array<char, block_rows>> counts(input.last() - input.first());
    for (int64_t index = input.first(); index < input.last(); ++index) {
        const heard_block& block = input[index];
        std::array<char, block_rows> own{}; // not in place, where its bytes might alias the tiles
        for (int i = 0; i < sampled && block.tiles.size() == block.places.size(); ++i) {
            // The first few are spread over the span, and rule out most blocks.
            if (i == glimpsed && *std::max_element(own.begin(), own.end()) < 3)
                break;
            const int place = i % glimpsed * (sampled / glimpsed) + i / glimpsed;
            const tile& cell = block.tiles[(2 * place + 1) * input.columns() / (2 * sampled)];
            for (int row = 0; row < block_rows; ++row)
                own[row] += cell.powers[row] * cell.inverse_floor * block.row_scales[row] > raised;
        }
        counts[index - input.first()] = own;
    }
    const int rows = counts.size() * block_rows;
    const auto count = [&](int row) {
        return row < 0 || row >= rows ? 0 : counts[row / block_rows][row % block_rows];
    };
    std::vector<stretch> flashes;
    for (int row = 0; row < rows; ++row) {
        if (count(row) - std::max(count(row - apart), count(row + apart)) <= sampled / 2 ||
            count(row) <= count(row - 1) || count(row) < count(row + 1))
            continue;
        const int64_t start = input.first() * input.block() + int64_t(row) * input.row_samples();
        flashes.push_back({start, start + input.row_samples()});
    }
    return flashes;
}

bool stands_out(const heard& input, grid cells, stretch time, interval bins)
{
    const profile box = along_frequency(input, cells, time, bins, view::masked);
    return box.mean() > least_excess(box.count * box.size());
}

} // namespace gr::dawc::dsp
