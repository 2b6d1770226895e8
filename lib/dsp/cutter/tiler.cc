#include "tiler.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr float taper_power = 0.78;       // the mean square of a transform's taper
constexpr int slice_bins = 2 * tile_bins; // those below a column's centre, and those above it

struct slice_tables {
    slice_tables()
    {
        for (int k = 0; k < slice_bins; ++k)
            window[k] = 0.5 + 0.5 * std::cos(pi * k / tile_bins);
        // An inverse transform is a forward one read backwards, and begins half a block early.
        for (std::size_t i = 0; i < places.size(); ++i)
            places[i] = bit_reversed(slice_bins - tile_bins / 2 - i, slice_bins);
    }

    std::vector<fft_pass> passes = passes_for(slice_bins);
    std::array<float, slice_bins> window;       // Hann, in DFT order
    std::array<int, 2 * block_rows + 1> places; // of the block's samples, two to a row
};

// Measures one column in each lane.
struct measuring {
    const slice_tables& tables;
    float row_gain, fine_gain;
    cfloat* slices;
    int count = 0; // lanes in use; the others need valid inputs all the same
    const cfloat *below[kernel_lanes] = {}, *above[kernel_lanes] = {};
    tile* tiles[kernel_lanes] = {};
    cfloat* bins[kernel_lanes] = {};

    template <int Width>
    DAWC_INLINE void run() const
    {
        using simd = lanes<Width>;
        auto* const x = reinterpret_cast<typename simd::pair*>(slices);
        typename simd::vec cells[tile_cells + kernel_lanes] = {}; // rows, fine cells, eighths
        take_slices<Width>(x, cells + block_rows);
        simd::transform(x, slice_bins, tables.passes);
        measure_rows(x, cells, cells + tile_cells);
        fill_tiles<Width>(cells);
    }

    // Windows the slices into `x`, and measures the fine cells on the way.
    template <int Width, typename Pair, typename Vec>
    DAWC_INLINE void take_slices(Pair* x, Vec* fine) const
    {
        constexpr int at_once = Width / 2, turns = slice_bins / at_once / Width;
        for (int k = 0; k < slice_bins; k += at_once) {
            const cfloat* const* from = k < tile_bins ? above : below;
            Vec parts[Width];
#pragma GCC unroll 16
            for (int lane = 0; lane < Width; ++lane)
                lanes<Width>::load(parts[lane], from[lane] + k % tile_bins);
            lanes<Width>::transpose(parts);
            Vec power = {};
#pragma GCC unroll 8
            for (int i = 0; i < at_once; ++i) {
                const Vec re = parts[2 * i], im = parts[2 * i + 1];
                x[k + i] = {re * tables.window[k + i], im * tables.window[k + i]};
                power += re * re + im * im;
            }
            if (const int own = (k + tile_bins / 2) % slice_bins; own < tile_bins)
                fine[own * fine_cells / tile_bins] += power * fine_gain;
            if (const int lane = k / at_once / turns; lane < count)
                fetch_tile(lane, k / at_once % turns, turns);
        }
    }

    // No cache holds a tile's memory, so it is asked for early, a few lines in each turn.
    DAWC_INLINE void fetch_tile(int lane, int turn, int turns) const
    {
        constexpr int line = 16; // floats
        for (int at = turn * line; at < 2 * tile_bins; at += turns * line)
            __builtin_prefetch(floats(bins[lane]) + at, 1, 2);
        for (int at = turn * line; at < tile_cells; at += turns * line)
            __builtin_prefetch(tiles[lane]->powers + at, 1, 2);
    }

    template <typename Pair, typename Vec>
    DAWC_INLINE void measure_rows(const Pair* x, Vec* rows, Vec* eighths) const
    {
        Vec end;
        norm(x[tables.places[0]], end);
        for (int row = 0; row < block_rows; ++row) {
            Vec start = end, middle;
            norm(x[tables.places[2 * row + 1]], middle);
            norm(x[tables.places[2 * row + 2]], end);
            rows[row] = (start + 2 * middle + end) * row_gain;
            eighths[row / 8] += rows[row] / 8;
        }
    }

    template <int Width, typename Vec>
    DAWC_INLINE void fill_tiles(Vec* cells) const
    {
        for (int first = 0; first < tile_cells + 8; first += Width)
            lanes<Width>::transpose(reinterpret_cast<Vec(&)[Width]>(cells[first]));
        for (int lane = 0; lane < count; ++lane) {
            for (int first = 0; first < tile_cells; first += Width)
                lanes<Width>::store(tiles[lane]->powers + first, cells[first + lane]);
            for (int first = 0; first < 8; first += Width)
                std::memcpy(&tiles[lane]->eighths[first], &cells[tile_cells + first + lane],
                            std::min(Width, 8) * sizeof(float));
            std::copy_n(below[lane] + tile_bins / 2, tile_bins / 2, bins[lane]);
            std::copy_n(above[lane], tile_bins / 2, bins[lane] + tile_bins / 2);
        }
    }

    template <typename Pair, typename Vec>
    static DAWC_INLINE void norm(const Pair& value, Vec& power)
    {
        power = value.re * value.re + value.im * value.im;
    }
};

} // namespace

tiler::tiler(const kernel& version)
    : d_version(version), d_slices(slice_bins * version.width), d_recent(d_slices.size())
{
}

// bins_from(column, room) gives the `tile_bins` bins from a column's centre up.
template <typename Bins>
void tiler::measure_columns(heard_block& block, Bins bins_from)
{
    static const slice_tables tables;
    const int columns = block.places.size(), length = columns * tile_bins;
    const int count = block.tiles.size(), steps = ceil_div(count, d_version.width);
    measuring job{tables, length / (0.375f * slice_bins) / 4,
                  length / (taper_power * tile_bins / fine_cells), d_slices.data()};
    // Each lane takes a run of tiles, as neighbours share half of their slices.
    for (int step = 0; step < steps; ++step) {
        job.count = ceil_div(count - step, steps);
        for (int lane = 0, i = step; lane < job.count; ++lane, i += steps) {
            const int column = block.columns[i];
            const auto room = [&](int turn) {
                return &d_recent[(2 * lane + turn % 2) * tile_bins];
            };
            job.below[lane] = step > 0 && block.columns[i - 1] == column - 1
                                  ? job.above[lane]
                                  : bins_from((column - 1) & (columns - 1), room(step + 1));
            job.above[lane] = bins_from(column, room(step));
            job.tiles[lane] = &block.tiles[i];
            job.bins[lane] = &block.bins[i * tile_bins];
        }
        for (int lane = job.count; lane < d_version.width; ++lane)
            job.below[lane] = job.above[lane] = job.above[0];
        run_with(d_version, job);
    }

    std::uint64_t everywhere = count == columns ? ~0ull : 0;
    for (tile& cell : block.tiles) {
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
    measure_columns(block, [&](int column, cfloat*) { return &sum[column * tile_bins]; });
}

void tiler::measure(heard_block& block, const mosaic::taken_sum& sum)
{
    if (!sum.untransformed)
        return measure(block, sum.bins);
    if (!d_forward)
        d_forward.emplace(sum.untransformed->taper->size(), d_version);
    d_forward->transform_written(
        [&](int first, int count, cfloat* out) { sum.untransformed->write(first, count, out); },
        d_spectrum);
    // A column at a time, as all of the spectrum in order would not stay in the cache.
    measure_columns(block, [&](int column, cfloat* room) {
        d_forward->read(d_spectrum, column * tile_bins, tile_bins, room);
        return room;
    });
}

} // namespace gr::dawc::dsp
