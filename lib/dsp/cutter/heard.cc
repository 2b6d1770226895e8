#include "heard.h"

#include <boost/asio/packaged_task.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

namespace gr::dawc::dsp
{
namespace
{

constexpr std::size_t spare_blocks = 32;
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

heard::~heard() = default;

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
    if (std::any_of(added.pieces.begin(), added.pieces.end(),
                    [](const auto& piece) { return piece.where.whole(); }))
        return measure_aside(added, source);
    settle();
    measure(added, source.sum());
}

void heard::measure_aside(heard_block& added, mosaic& source)
{
    constexpr std::size_t most_waiting = 8;
    if (!d_helper)
        d_helper = std::make_unique<boost::asio::thread_pool>(1);
    while (!d_measuring.empty() &&
           (d_measuring.size() >= most_waiting ||
            d_measuring.front().wait_for(std::chrono::seconds(0)) == std::future_status::ready))
        await_oldest();
    if (d_spare_sums.empty())
        d_spare_sums.emplace_back();
    std::packaged_task<samples()> task(
        [this, &added, sum = source.take_sum(std::move(d_spare_sums.back()))]() mutable {
            measure(added, sum);
            return std::move(sum);
        });
    d_spare_sums.pop_back();
    d_measuring.push_back(boost::asio::post(*d_helper, std::move(task)));
}

void heard::await_oldest()
{
    d_spare_sums.push_back(d_measuring.front().get());
    d_measuring.pop_front();
}

void heard::settle()
{
    while (!d_measuring.empty())
        await_oldest();
}

void heard::drop_first()
{
    if (d_spare.size() < spare_blocks)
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
    const std::size_t count = added.columns.size();
    added.tiles.resize(count);
    if (added.bins.size() < count * tile_bins || added.bins.size() > 4 * (count + 16) * tile_bins) {
        added.bins = samples(count * tile_bins);
        added.powers = added.trusts = decltype(added.powers)(count * tile_cells);
    }
    for (std::size_t i = 0; i < count; ++i) {
        added.tiles[i].powers = &added.powers[i * tile_cells];
        added.tiles[i].trusts = &added.trusts[i * tile_cells];
    }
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

void heard::measure(heard_block& added, const samples& sum)
{
    const int length = sum.size();
    std::uint64_t everywhere = added.tiles.size() == added.places.size() ? ~0ull : 0;
    for (std::size_t i = 0; i < added.tiles.size(); ++i) {
        tile& cell = added.tiles[i];
        const int centre = added.columns[i] * tile_bins;
        split_column(floats(&sum[(centre - tile_bins) & (length - 1)]), floats(&sum[centre]),
                     column_window().data(), length / (taper_power * tile_bins / fine_cells),
                     floats(&added.bins[i * tile_bins]), floats(d_slice.data()),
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
    added.whole_eighths = 0;
    for (int eighth = 0; eighth < 8; ++eighth)
        added.whole_eighths |= ((everywhere >> 8 * eighth & 0xff) == 0xff) << eighth;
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
        const heard_block& block = (*this)[index];
        if (const tile* found = block.at(floor_div(position, tile_bins))) {
            std::copy_n(&block.bins[(found - block.tiles.data()) * tile_bins + inside], count, out);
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
