// Puts pieces of bands together on one output grid: the whole spectrum, or a part of it.
#pragma once

#include "mosaic.h"

namespace gr::dawc::dsp
{

class synthesis
{
public:
    // `half_width`, in bins, filters the output; by default it is only cut at the grid's edges.
    explicit synthesis(const channel& output, double half_width = INFINITY)
        : d_mosaic(output), d_renderer(output, half_width)
    {
    }

    const channel& output() const { return d_renderer.output(); }
    void accept(band_record record) { d_mosaic.accept(std::move(record)); }
    // Ends the output at the last clock, for a stream that stopped without its end record.
    void end() { d_mosaic.end(); }

    bool can_render() const { return d_mosaic.ready(); }
    bool finished() const { return d_mosaic.finished(); }
    // The output samples of the next block of input time.
    samples render(const mosaic::selector& select = nullptr)
    {
        const int64_t time = d_mosaic.time();
        const bool silent = d_mosaic.advance(select).empty();
        samples out;
        d_renderer.render(silent ? nullptr : d_mosaic.sum().data(), time, d_mosaic.clock(), out);
        return out;
    }

private:
    mosaic d_mosaic;
    renderer d_renderer;
};

} // namespace gr::dawc::dsp
