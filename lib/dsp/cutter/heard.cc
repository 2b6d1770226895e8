#include "heard.h"

#include "tiler.h"

#include <boost/asio/packaged_task.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

namespace gr::dawc::dsp
{
namespace
{

// While the helper has this many blocks to do, the caller does the next one itself.
constexpr std::size_t most_waiting = 3;

// The columns that reach into these bins, as a half-open range.
std::pair<int, int> columns_of(interval bins)
{
    return {int(std::floor(bins.low / column_bins + 0.5)),
            int(std::ceil(bins.high / column_bins + 0.5))};
}

} // namespace

interval passband_near(const channel& where, double bin)
{
    return where.passband().moved(std::round((bin - where.bin) / where.block) * where.block);
}

struct heard::helper {
    tiler own;
    boost::asio::thread_pool thread{1};
};

heard::heard(int block, int64_t start)
    : d_block(block), d_first(start / block), d_start(start), d_end(start),
      d_tiler(std::make_unique<tiler>())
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
    if (source.holds_whole_spectrum())
        share_out(added, source);
    else
        d_tiler->measure(added, source.sum());
}

void heard::share_out(heard_block& added, mosaic& source)
{
    while (!d_measuring.empty() &&
           d_measuring.front().wait_for(std::chrono::seconds(0)) == std::future_status::ready)
        await_oldest();
    if (d_spare_sums.empty())
        d_spare_sums.emplace_back();
    source.exchange_sum(d_spare_sums.back());
    if (d_measuring.size() >= most_waiting)
        return d_tiler->measure(added, d_spare_sums.back());
    if (!d_helper)
        d_helper = std::make_unique<helper>();
    std::packaged_task<mosaic::taken_sum()> task(
        [&own = d_helper->own, &added, sum = std::move(d_spare_sums.back())]() mutable {
            own.measure(added, sum);
            return std::move(sum);
        });
    d_spare_sums.pop_back();
    d_measuring.push_back(boost::asio::post(d_helper->thread, std::move(task)));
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
        added.powers = decltype(added.powers)(count * tile_cells);
    }
    for (std::size_t i = 0; i < count; ++i)
        added.tiles[i].powers = &added.powers[i * tile_cells];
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

} // namespace gr::dawc::dsp
