#include "support.h"

#include "dsp/cutter/tiler.h"

#include <numeric>

namespace
{

constexpr int columns = 64, length = columns * tile_bins;

heard_block block_with(const std::vector<int>& chosen)
{
    heard_block block;
    block.columns = chosen;
    block.places.resize(columns);
    block.tiles.resize(chosen.size());
    block.bins.resize(chosen.size() * tile_bins);
    block.powers.resize(chosen.size() * tile_cells);
    for (std::size_t i = 0; i < chosen.size(); ++i)
        block.tiles[i].powers = &block.powers[i * tile_cells];
    return block;
}

// A column's rows, fine cells and eighths, straight from their definitions.
void add_naive_powers(const samples& sum, int column, samples& powers)
{
    const auto bin = [&](int k) { return cdouble(sum[modulo(column * tile_bins + k, length)]); };
    const auto power_at = [&](int half_row) {
        cdouble value = 0;
        for (int k = -tile_bins; k < tile_bins; ++k)
            value += bin(k) * std::pow(std::cos(pi * k / (2 * tile_bins)), 2) *
                     turn(k, block_rows + half_row, 2 * tile_bins);
        return std::norm(value) * length / (0.75 * tile_bins);
    };
    double eighths[8] = {};
    for (int row = 0; row < block_rows; ++row) {
        powers.push_back((power_at(2 * row) + 2 * power_at(2 * row + 1) + power_at(2 * row + 2)) /
                         4);
        eighths[row / 8] += powers.back().real() / 8;
    }
    for (int k = -tile_bins / 2; k < tile_bins / 2; ++k) {
        if (k % 8 == 0)
            powers.push_back(0);
        powers.back() += std::norm(bin(k)) * length / (0.78 * 8);
    }
    powers.insert(powers.end(), eighths, eighths + 8);
}

} // namespace

BOOST_AUTO_TEST_CASE(every_kernel_fills_any_set_of_tiles_as_the_formulas_say)
{
    std::mt19937 random(8);
    const samples sum = noise(random, length);
    std::vector<samples> naive(columns);
    for (int column = 0; column < columns; ++column)
        add_naive_powers(sum, column, naive[column]);
    for (int percent = 0; percent <= 100; percent += 10) {
        std::vector<int> chosen;
        samples wanted, wanted_bins;
        for (int column = 0; column < columns; ++column) {
            if (between(random, 0, 99) >= percent)
                continue;
            chosen.push_back(column);
            append(wanted, naive[column].data(), naive[column].size());
            for (int k = -tile_bins / 2; k < tile_bins / 2; ++k)
                wanted_bins.push_back(sum[modulo(column * tile_bins + k, length)]);
        }
        for (const kernel& version : available_kernels()) {
            heard_block block = block_with(chosen);
            tiler(version).measure(block, sum);
            samples got;
            for (const tile& cell : block.tiles) {
                got.insert(got.end(), cell.powers, cell.powers + tile_cells);
                got.insert(got.end(), cell.eighths.begin(), cell.eighths.end());
            }
            BOOST_TEST(error_db(got, wanted) < -110, version.name);
            BOOST_TEST((block.bins == wanted_bins), version.name);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_bin_that_is_no_number_spoils_only_the_tiles_that_reach_it)
{
    std::mt19937 random(9);
    samples sum = noise(random, length);
    sum[20 * tile_bins + 5] = NAN;
    std::vector<int> all(columns);
    std::iota(all.begin(), all.end(), 0);
    for (const kernel& version : available_kernels()) {
        heard_block block = block_with(all);
        tiler(version).measure(block, sum);
        for (int column = 0; column < columns; ++column)
            BOOST_TEST(block.tiles[column].spoiled == (column == 20 || column == 21), version.name);
    }
}
