// The long forward FFT. FFTW's estimated plans take several times as long at these sizes, and would
// be the receiver's largest cost.
//
// Each lane of a vector takes every Width-th sample and is transformed by itself, so the input is
// read in order and the butterflies need no shuffles. The last stage joins the lanes. It is done
// for a group of bins when one of them is first read, as channels read only a few.
#pragma once

#include "lane_join.h"

namespace gr::dawc::dsp
{

// In the transform's own order, and finished only where it has been read.
struct long_spectrum {
    samples values;
    std::vector<char> joined; // by group
    std::vector<float> cells; // once it is measured
};

// Of one size, a power of two from 256.
class long_fft
{
public:
    explicit long_fft(int size, const kernel& version = chosen_kernel());

    // The input comes as eight equal parts, which need not be next to each other.
    void transform(const cfloat* const* eighths, long_spectrum& spectrum) const;
    // Calls write(first sample, count, destination) for each part, which spares the cache a copy.
    template <typename Writer>
    void transform_written(Writer write, long_spectrum& spectrum) const
    {
        const int width = d_version.width, count = d_first_pass.span / 8 * width;
        spectrum.values.resize(8 * d_stride * width);
        const cfloat* eighths[8];
        for (int i = 0; i < 8; ++i) {
            cfloat* const to = &spectrum.values[i * d_stride * width];
            write(i * count, count, to);
            eighths[i] = to;
        }
        transform(eighths, spectrum);
    }
    // Copies consecutive bins out of a spectrum. They may wrap.
    void read(long_spectrum& spectrum, int first, int count, cfloat* out) const;
    // The power in each `cell_bins` bins, in DFT order, under a Hann window with a mean of 1. No
    // bin may have been read yet.
    static constexpr int cell_bins = 16;
    void measure(long_spectrum& spectrum) const;

private:
    struct transforming;
    struct reading;
    struct measuring;

    const kernel& d_version;
    fft_pass d_first_pass;
    std::vector<fft_pass> d_passes; // of each eighth
    int d_stride; // between eighths, in vectors; odd, to spread them over the cache's sets
    std::vector<int> d_places; // of each bin of the lanes' transforms
    lane_join d_join;
    aligned_floats d_taps; // of the window, for each lane: real parts, then imaginary
};

} // namespace gr::dawc::dsp
