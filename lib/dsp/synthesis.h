// Puts pieces of bands together on one output grid: the whole spectrum, or a part of it.
//
// Each piece replaces what is already there within its own filter, rather than adding to it, so
// bands that overlap, and the pieces of one band, count once.
#pragma once

#include "band_record.h"

#include <functional>
#include <list>
#include <optional>

namespace gr::dawc::dsp
{

class synthesis
{
public:
    // Given a piece's opening record: how many bins to move it down, or nothing to leave it out.
    using selector = std::function<std::optional<int64_t>(const band_record&)>;

    // `half_width`, in bins, filters the output; by default it is only cut at the grid's edges.
    explicit synthesis(const channel& output, double half_width = INFINITY);

    const channel& output() const { return d_output; }
    void accept(band_record record);
    // Ends the output at the last clock, for a stream that stopped without its end record.
    void end() { d_ended = true; }

    bool can_render() const;
    bool finished() const { return d_ended && d_time >= d_clock; }
    // The output samples of the next block of input time.
    samples render(const selector& select = nullptr);

private:
    struct piece {
        band_record opening;
        channel where;
        samples alignment;
        samples values; // from index `dropped`
        int64_t dropped = 0;
        int64_t end = never, replaced = never;
    };

    void write(piece& piece, int64_t shift, bool may_overlap);
    std::vector<float> gate(const piece& piece, int64_t first) const;
    int index_of(int64_t half_bin) const;

    channel d_output;
    samples d_response;
    std::list<piece> d_pieces;
    int64_t d_time, d_clock = 0;
    bool d_ended = false;
    samples d_sum, d_values, d_bins, d_present;
};

} // namespace gr::dawc::dsp
