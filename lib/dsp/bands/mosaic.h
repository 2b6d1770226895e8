// Lays pieces of bands into one spectrum for each block of input time.
//
// Each piece replaces what is already there within its own filter, rather than adding to it, so
// bands that overlap, and the pieces of one band, count once.
#pragma once

#include "band_record.h"
#include "dsp/maths/numbers.h"

#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <utility>

namespace gr::dawc::dsp
{

// A transform spans this many blocks. It is tapered at the ends, and flat over its middle block
// and an eighth of a block on each side.
constexpr int transform_blocks = 2;

// A piece's samples for one transform. It shares them, so it can be handed to another thread.
struct tapered_excerpt {
    struct run {
        std::shared_ptr<const samples> part;
        int64_t at; // where the part's first value would go
        int from, to;
    };

    std::vector<run> runs; // one after the other; zeros lie around them
    std::shared_ptr<const std::vector<float>> taper;

    void write(int first, int count, cfloat* out) const;
    void write(samples& out) const;
};

class mosaic
{
public:
    // Given a piece's opening record: how many bins to move it down, or nothing to leave it out.
    using selector = std::function<std::optional<int64_t>(const band_record&)>;

    struct laid_piece {
        int64_t bin; // after its move
        channel where;
        int64_t end; // of the time in which it counts in full
        double noise_density, snr_db, lost;
        bool overload, rescued;
    };

    struct taken_sum {
        samples bins;
        std::optional<tapered_excerpt> untransformed; // in their place
    };

    // The spectrum covers the grid's rate around its centre, from the block of its start on.
    explicit mosaic(const channel& grid);

    void accept(band_record record);
    // Ends at the last clock, for a stream that stopped without its end record.
    void end() { d_ended = true; }

    int64_t time() const { return d_time; } // the start of the next block
    int64_t clock() const { return d_clock; }
    bool ready() const;
    bool finished() const { return d_ended && d_time >= d_clock; }

    // Lays the next block. Until the next call, `sum` has its transform in DFT order.
    const std::vector<laid_piece>& advance(const selector& select = nullptr);
    const samples& sum();
    bool holds_whole_spectrum() const;
    // If it does: gives the sum away for a spare one. Where that piece is the only one, the
    // transform is left to whoever takes it.
    void exchange_sum(taken_sum& spare);

private:
    struct piece {
        band_record opening;
        channel where;
        samples alignment;
        std::shared_ptr<const std::vector<float>> taper;
        std::deque<std::shared_ptr<const samples>> values; // as they came, from index `dropped`
        int64_t dropped = 0;
        int64_t end = never, replaced = never;
    };

    void lay(piece& piece, int64_t bin, bool may_overlap);
    void read_back(const piece& piece, int64_t bin);
    void clear_stale();
    template <typename Visitor>
    void for_each_run(int64_t bin, int size, Visitor visit) const;

    channel d_grid;
    std::list<piece> d_pieces;
    std::vector<laid_piece> d_laid, d_stale; // of this block, and of the last if still in the sum
    int64_t d_time, d_clock = 0;
    bool d_ended = false;
    std::optional<tapered_excerpt> d_untransformed; // in place of the sum
    samples d_sum, d_values, d_bins, d_present;
};

// Turns transforms into one channel's samples.
class renderer
{
public:
    // `half_width`, in bins, filters the output.
    renderer(const channel& output, double half_width);

    const channel& output() const { return d_output; }
    // `bins` is the transform, around the output's centre, of the block that begins at `time`.
    // Appends that block's samples before `until`; zeros if `bins` is null.
    void render(const cfloat* bins, int64_t time, int64_t until, samples& out);

private:
    channel d_output;
    samples d_response, d_bins, d_values;
};

} // namespace gr::dawc::dsp
