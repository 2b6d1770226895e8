// What the channels heard, as one time-frequency plane that is empty where nobody listened.
#pragma once

#include "dsp/bands/mosaic.h"
#include "dsp/maths/fft.h"

#include <array>
#include <deque>
#include <future>
#include <memory>

namespace gr::dawc::dsp
{

// Power is kept on two grids. Coarse cells are a column wide and a row long, and hold about one
// independent sample. Fine cells are a sixteenth of a column wide and a block long.
constexpr int column_bins = 64, block_rows = 64, fine_cells = 16;
constexpr int fine_bins = column_bins / fine_cells;
// A channel's abrupt start or end splatters into this many rows.
constexpr int guard_rows = 2, edge_rows = guard_rows + 2;

constexpr int tile_bins = transform_blocks * column_bins, tile_cells = block_rows + fine_cells;

// A bit for each of a block's rows before this one.
constexpr std::uint64_t rows_before(int64_t row)
{
    return row <= 0 ? 0 : row >= block_rows ? ~0ull : (1ull << row) - 1;
}

// One column of one block. Column c is centred on bin c * column_bins. Powers are those of white
// noise of the same density, per input sample.
struct tile {
    // The rows, then the fine cells. They lie apart from the tile, so that a pass over many tiles'
    // summaries stays in the cache.
    float* powers;
    std::array<float, 8> eighths; // means of the rows
    std::uint64_t heard;          // a bit for each row
    bool fine_heard, spoiled;     // by a sample that was no number

    // Set for each survey.
    float floor;
    std::uint64_t free_rows;                   // heard, and not yet explained
    std::array<float, 8> coarse_scales;        // over the noise, for each eighth
    std::array<float, fine_cells> fine_scales; // the same; 0 for a cell that is not free

    float mean_power() const
    {
        const auto& e = eighths;
        return (e[0] + e[1] + (e[2] + e[3]) + (e[4] + e[5] + (e[6] + e[7]))) / 8;
    }
};

// The detector's noise per input sample across the spectrum, lowest frequency first.
using told_floor = std::shared_ptr<const std::vector<float>>;

struct heard_block {
    std::vector<int> columns; // those that have a tile, in order
    std::vector<tile> tiles;
    std::vector<int> places; // for each column, its index in `tiles` or -1
    std::vector<mosaic::laid_piece> pieces;
    told_floor floor;
    std::uint8_t whole_eighths = 0; // a bit for each in which all of the spectrum was heard
    samples bins;                   // tile by tile
    aligned_floats powers;

    // Columns wrap around the spectrum.
    const tile* at(int column) const
    {
        const int place = places[column & (places.size() - 1)];
        return place < 0 ? nullptr : &tiles[place];
    }
    tile* at(int column) { return const_cast<tile*>(std::as_const(*this).at(column)); }
};

// The passband, moved by whole turns of the spectrum to lie nearest to a frequency.
interval passband_near(const channel& where, double bin);

class tiler;

class heard
{
public:
    // `start` is the first input sample.
    heard(int block, int64_t start);
    ~heard();

    int block() const { return d_block; }
    int columns() const { return d_block / column_bins; }
    int row_samples() const { return d_block / block_rows; }
    // Blocks are numbered from the stream's first sample.
    int64_t first() const { return d_first; }
    int64_t last() const { return d_first + d_blocks.size(); } // one past it
    stretch time() const { return {std::max(d_start, d_first * d_block), d_end}; }
    const heard_block& operator[](int64_t index) const { return d_blocks[index - d_first]; }
    heard_block& operator[](int64_t index) { return d_blocks[index - d_first]; }

    // Takes the mosaic's next block.
    void add(mosaic& source, told_floor floor);
    // Waits until all blocks are measured. Call it before looking at those added since the last.
    void settle();
    void drop_first();

    // `size` bins of a block's transform around `bin`, in DFT order. False if none was heard.
    bool read(int64_t index, int bin, int size, samples& bins) const;
    // Calls visit(piece, its time in one block) for each piece and block in this box.
    template <typename Visitor>
    void for_each_piece(stretch time, interval bins, Visitor visit) const
    {
        const int64_t to = std::min(last(), ceil_div(time.end, d_block));
        for (int64_t index = std::max(d_first, floor_div(time.start, d_block)); index < to; ++index)
            for (const mosaic::laid_piece& piece : (*this)[index].pieces)
                if (time.overlap({piece.where.start, piece.end}) > 0 &&
                    (piece.where.whole() ||
                     passband_near(piece.where, bins.middle()).overlap(bins) > 0))
                    visit(piece, stretch{piece.where.start, piece.end}.clipped(
                                     {index * d_block, std::min(d_end, (index + 1) * d_block)}));
    }

private:
    struct helper;

    void share_out(heard_block& added, mosaic& source);
    void await_oldest();
    void place_tiles(heard_block& added) const;
    void mark_heard(heard_block& added, int64_t time);

    int d_block;
    int64_t d_first, d_start, d_end;
    std::deque<heard_block> d_blocks;
    std::vector<heard_block> d_spare;
    std::vector<int64_t> d_covered;
    std::unique_ptr<tiler> d_tiler;
    // A second thread helps with the whole spectrum, as the cutter is then the slowest block.
    std::deque<std::future<mosaic::taken_sum>> d_measuring; // each gives its buffer back
    std::vector<mosaic::taken_sum> d_spare_sums;
    std::unique_ptr<helper> d_helper;
};

} // namespace gr::dawc::dsp
