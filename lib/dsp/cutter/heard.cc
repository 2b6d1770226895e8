#include "heard.h"

#include "../fft.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr int tile_bins = transform_blocks * column_bins;
constexpr float taper_power = 0.78; // the mean square of a transform's taper

// Hann, two columns wide, in DFT order.
const std::array<float, 2 * tile_bins>& column_window()
{
    static const auto window = [] {
        std::array<float, 2 * tile_bins> taps;
        for (std::size_t k = 0; k < taps.size(); ++k)
            taps[k] = 0.5 + 0.5 * std::cos(pi * k / tile_bins);
        return taps;
    }();
    return window;
}

// The columns that reach into these bins, as a half-open range.
std::pair<int, int> columns_of(interval bins)
{
    return {int(std::floor(bins.low / column_bins + 0.5)),
            int(std::ceil(bins.high / column_bins + 0.5))};
}

std::uint64_t rows_before(int64_t row)
{
    return row <= 0 ? 0 : row >= block_rows ? ~0ull : (1ull << row) - 1;
}

} // namespace

interval passband_near(const channel& where, double bin)
{
    return where.passband().moved(std::round((bin - where.bin) / where.block) * where.block);
}

heard::heard(int block, int64_t start)
    : d_block(block), d_first(start / block), d_start(start), d_end(start), d_slice(2 * tile_bins)
{
}

void heard::add(mosaic& source, told_floor floor)
{
    const int64_t time = source.time();
    heard_block& added = d_blocks.emplace_back();
    if (!d_spare.empty()) {
        added = std::move(d_spare.back());
        d_spare.pop_back();
    }
    added.pieces = source.advance();
    added.floor = std::move(floor);
    d_end = std::min(time + d_block, source.clock());
    if (source.finished()) // the stream may have stopped without closing them
        for (mosaic::laid_piece& piece : added.pieces)
            piece.end = std::min(piece.end, d_end);
    place_tiles(added);
    mark_heard(added, time);
    for (std::size_t i = 0; i < added.tiles.size(); ++i)
        measure(added.tiles[i], added.columns[i], source.sum());
}

void heard::drop_first()
{
    if (d_spare.empty())
        d_spare.push_back(std::move(d_blocks.front()));
    d_blocks.pop_front();
    ++d_first;
}

void heard::place_tiles(heard_block& added) const
{
    added.places.assign(columns(), -1);
    added.columns.clear();
    for (const mosaic::laid_piece& piece : added.pieces) {
        const double half = piece.where.size / 2;
        const auto [from, to] = columns_of({piece.bin - half, piece.bin + half});
        for (int column = from; column < to; ++column)
            added.places[column & (columns() - 1)] = 0;
    }
    for (int column = 0; column < columns() && !added.pieces.empty(); ++column) {
        if (added.places[column] == 0) {
            added.places[column] = added.columns.size();
            added.columns.push_back(column);
        }
    }
    added.tiles.resize(added.columns.size());
}

void heard::mark_heard(heard_block& added, int64_t time)
{
    // A fine cell needs nearly all of its transform, from one piece or from several in turn.
    const stretch needed = stretch{time, time + d_block}.widened(d_block * 7 / 16);
    d_covered.assign(added.tiles.size(), needed.start);
    for (tile& each : added.tiles)
        each.heard = 0;
    std::stable_sort(added.pieces.begin(), added.pieces.end(),
                     [](const auto& a, const auto& b) { return a.where.start < b.where.start; });
    for (const mosaic::laid_piece& piece : added.pieces) {
        const std::uint64_t rows =
            rows_before(floor_div(piece.end - time, row_samples()) - guard_rows) &
            ~rows_before(ceil_div(piece.where.start - time, row_samples()) + guard_rows);
        const auto [from, to] = columns_of(piece.where.passband());
        for (int column = from; column < to; ++column) {
            const int place = added.places[column & (columns() - 1)];
            added.tiles[place].heard |= rows;
            if (piece.where.start <= d_covered[place])
                d_covered[place] = std::max(d_covered[place], piece.end);
        }
    }
    for (std::size_t i = 0; i < added.tiles.size(); ++i)
        added.tiles[i].fine_heard = d_covered[i] >= needed.end;
}

void heard::measure(tile& cell, int column, const samples& sum)
{
    const int length = sum.size();
    const cfloat* above = &sum[column * tile_bins];
    const cfloat* below = &sum[(column * tile_bins - tile_bins) & (length - 1)];
    std::copy_n(below + tile_bins / 2, tile_bins / 2, cell.bins.begin());
    std::copy_n(above, tile_bins / 2, cell.bins.begin() + tile_bins / 2);

    constexpr int per_cell = tile_bins / fine_cells;
    for (int j = 0; j < fine_cells; ++j) {
        float total = 0;
        for (int k = 0; k < per_cell; ++k)
            total += std::norm(cell.bins[j * per_cell + k]);
        cell.fine_power[j] = total * (length / (taper_power * per_cell));
    }

    const auto& window = column_window();
    for (int k = 0; k < tile_bins; ++k) {
        d_slice[k] = above[k] * window[k];
        d_slice[tile_bins + k] = below[k] * window[tile_bins + k];
    }
    fft(direction::inverse, d_slice, d_values);
    std::array<float, 2 * block_rows + 1> powers; // two to a row, from the block's start
    for (std::size_t i = 0; i < powers.size(); ++i)
        powers[i] = std::norm(d_values[tile_bins / 2 + i]);
    const float gain = length / (0.375f * 2 * tile_bins) / 4;
    for (int row = 0; row < block_rows; ++row)
        cell.power[row] = (powers[2 * row] + 2 * powers[2 * row + 1] + powers[2 * row + 2]) * gain;
    for (int i = 0; i < 8; ++i)
        cell.eighths[i] = std::reduce(&cell.power[8 * i], &cell.power[8 * i] + 8) / 8;

    cell.spoiled = !(std::reduce(cell.eighths.begin(), cell.eighths.end()) < 1e30f);
    if (cell.spoiled)
        cell.heard = cell.fine_heard = false;
}

bool heard::read(int64_t index, int bin, int size, samples& bins) const
{
    bins.resize(transform_blocks * size);
    bool any = false;
    for (int k = -size; k < size;) {
        const int64_t position = int64_t(transform_blocks) * bin + k + tile_bins / 2;
        const int inside = modulo(position, tile_bins);
        const int count = std::min((k < 0 ? 0 : size) - k, tile_bins - inside);
        cfloat* out = &bins[k < 0 ? k + bins.size() : k];
        if (const tile* found = (*this)[index].at(floor_div(position, tile_bins))) {
            std::copy_n(&found->bins[inside], count, out);
            any = true;
        } else {
            std::fill_n(out, count, cfloat());
        }
        k += count;
    }
    return any;
}

bool heard::listened(int64_t t, double bin) const
{
    if (t < time().start || t >= d_end)
        return false;
    const tile* found = (*this)[t / d_block].at(std::lround(bin / column_bins));
    return found && (found->heard >> (t % d_block / row_samples()) & 1);
}

} // namespace gr::dawc::dsp
