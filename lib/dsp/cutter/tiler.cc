#include "tiler.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr float taper_power = 0.78; // the mean square of a transform's taper

// Hann, two columns wide, in DFT order, with each tap twice: for a bin's two parts.
const std::array<float, 4 * tile_bins>& column_window()
{
    static const auto window = [] {
        std::array<float, 4 * tile_bins> taps;
        for (std::size_t k = 0; k < taps.size(); ++k)
            taps[k] = 0.5 + 0.5 * std::cos(pi * (k / 2) / tile_bins);
        return taps;
    }();
    return window;
}

// Takes a column's bins from those below and above its centre, and windows them into `slice`.
DAWC_WIDE_LOOPS void split_column(const float* __restrict below,
                                  const float* __restrict above,
                                  const float* __restrict window,
                                  float gain,
                                  float* __restrict bins,
                                  float* __restrict slice,
                                  float* __restrict fine)
{
    constexpr int floats = 2 * tile_bins;
    for (int i = 0; i < floats / 2; ++i) {
        bins[i] = below[floats / 2 + i];
        bins[floats / 2 + i] = above[i];
    }
    for (int i = 0; i < floats; ++i) {
        slice[i] = above[i] * window[i];
        slice[floats + i] = below[i] * window[floats + i];
    }
    float halves[floats / 2], quarters[floats / 4], eighths[floats / 8];
    for (int i = 0; i < floats / 2; ++i)
        halves[i] = bins[2 * i] * bins[2 * i] + bins[2 * i + 1] * bins[2 * i + 1];
    add_pairs(halves, quarters);
    add_pairs(quarters, eighths);
    static_assert(floats / 16 == fine_cells);
    for (int j = 0; j < fine_cells; ++j)
        fine[j] = (eighths[2 * j] + eighths[2 * j + 1]) * gain;
}

// `values` are a column's samples from its block's start on, two to a row.
DAWC_WIDE_LOOPS void measure_rows(const float* __restrict values,
                                  float gain,
                                  float* __restrict rows,
                                  float* __restrict eighths)
{
    float powers[2 * block_rows + 16], halves[block_rows / 2], quarters[block_rows / 4];
    for (int i = 0; i < 2 * block_rows + 16; ++i)
        powers[i] = values[2 * i] * values[2 * i] + values[2 * i + 1] * values[2 * i + 1];
    for (int row = 0; row < block_rows; ++row)
        rows[row] = (powers[2 * row] + 2 * powers[2 * row + 1] + powers[2 * row + 2]) * gain;
    add_pairs(rows, halves);
    add_pairs(halves, quarters);
    for (int i = 0; i < 8; ++i)
        eighths[i] = (quarters[2 * i] + quarters[2 * i + 1]) / 8;
}

} // namespace

// bins_from(column) gives the `tile_bins` bins from a column's centre up, until two calls later.
template <typename Bins>
void tiler::measure_columns(heard_block& block, Bins bins_from)
{
    const int columns = block.places.size(), length = columns * tile_bins;
    std::uint64_t everywhere = block.tiles.size() == block.places.size() ? ~0ull : 0;
    const cfloat* above = nullptr;
    for (std::size_t i = 0; i < block.tiles.size(); ++i) {
        tile& cell = block.tiles[i];
        const int column = block.columns[i];
        const cfloat* below = i > 0 && block.columns[i - 1] == column - 1
                                  ? above
                                  : bins_from((column - 1) & (columns - 1));
        above = bins_from(column);
        split_column(floats(below), floats(above), column_window().data(),
                     length / (taper_power * tile_bins / fine_cells),
                     floats(&block.bins[i * tile_bins]), floats(d_slice.data()),
                     cell.powers + block_rows);
        d_inverse(d_slice, d_values);
        measure_rows(floats(&d_values[tile_bins / 2]), length / (0.375f * 2 * tile_bins) / 4,
                     cell.powers, cell.eighths.data());
        cell.spoiled = !(cell.mean_power() < 1e29f);
        if (cell.spoiled) {
            cell.heard = cell.fine_heard = false;
            cell.eighths.fill(0);
        }
        everywhere &= cell.heard;
    }
    block.whole_eighths = 0;
    for (int eighth = 0; eighth < 8; ++eighth)
        block.whole_eighths |= ((everywhere >> 8 * eighth & 0xff) == 0xff) << eighth;
}

void tiler::measure(heard_block& block, const samples& sum)
{
    measure_columns(block, [&](int column) { return &sum[column * tile_bins]; });
}

void tiler::measure(heard_block& block, const mosaic::taken_sum& sum)
{
    if (!sum.untransformed)
        return measure(block, sum.bins);
    sum.untransformed->write(d_tapered);
    if (!d_forward)
        d_forward.emplace(d_tapered.size(), chosen_kernel());
    d_forward->transform(d_tapered, d_spectrum);
    // A column at a time, as all of the spectrum in order would not stay in the cache.
    alignas(64) cfloat recent[2][tile_bins];
    int calls = 0;
    measure_columns(block, [&](int column) {
        cfloat* const bins = recent[calls++ % 2];
        d_forward->read(d_spectrum, column * tile_bins, tile_bins, bins);
        return bins;
    });
}

} // namespace gr::dawc::dsp
