// Fills a block's tiles from its transform.
#pragma once

#include "dsp/maths/long_fft.h"
#include "heard.h"

namespace gr::dawc::dsp
{

// It has only working space, so any one gives the same tiles.
class tiler
{
public:
    explicit tiler(const kernel& version = chosen_kernel());

    // `sum` is in DFT order.
    void measure(heard_block& block, const samples& sum);
    void measure(heard_block& block, const mosaic::taken_sum& sum);

private:
    template <typename Bins>
    void measure_columns(heard_block& block, Bins bins_from);

    const kernel& d_version;
    samples d_slices, d_recent;
    std::optional<long_fft> d_forward;
    long_spectrum d_spectrum;
};

} // namespace gr::dawc::dsp
