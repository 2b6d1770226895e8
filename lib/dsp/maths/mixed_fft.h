// The FFT at channels' sizes. Every band has a size of its own, which FFTW is slow to plan, and its
// estimated plans take about twice as long as this.
//
// As in the long FFT, each lane of a vector is transformed by itself, and then they are joined.
#pragma once

#include "fft.h"
#include "lane_join.h"

namespace gr::dawc::dsp
{

// Whether it has no prime factor above 13.
bool is_smooth(int number);

// Unscaled, and safe to share between threads.
class mixed_fft
{
public:
    // The fastest that can do this size, if any.
    static const kernel* kernel_for(int size);
    static bool suits(int size, const kernel& version);

    mixed_fft(int size, const kernel& version);

    void operator()(direction way, const cfloat* in, cfloat* out) const;

private:
    struct transforming;

    const kernel& d_version;
    std::vector<fft_pass> d_outer, d_inner; // the passes, parted where a span fits the cache
    std::vector<int> d_places;              // of each bin of the lanes' transforms
    lane_join d_join;
};

} // namespace gr::dawc::dsp
