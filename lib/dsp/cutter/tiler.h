// Fills a block's tiles from its transform.
#pragma once

#include "dsp/maths/fft.h"
#include "heard.h"

namespace gr::dawc::dsp
{

// It has only working space, so any one gives the same tiles.
class tiler
{
public:
    // `sum` is in DFT order.
    void measure(heard_block& block, const samples& sum);
    void measure(heard_block& block, const mosaic::taken_sum& sum);

private:
    template <typename Bins>
    void measure_columns(heard_block& block, Bins bins_from);

    samples d_slice = samples(2 * tile_bins), d_values, d_tapered;
    long_spectrum d_spectrum;
    fft_plan d_inverse{direction::inverse, 2 * tile_bins};
    std::optional<long_fft> d_forward;
};

} // namespace gr::dawc::dsp
