// The last stage of an FFT in which each lane of a vector has taken every Width-th sample.
#pragma once

#include "lanes.h"

namespace gr::dawc::dsp
{

// A group is Width neighbouring bins of the lanes' transforms. The last may overlap the one before.
class lane_join
{
public:
    lane_join(int size, int width) : d_width(width), d_length(size / width)
    {
        for (int group = 0; group < groups(); ++group)
            for (int lane = 0; lane < width; ++lane)
                d_coarse.emplace_back(turn(-lane, first_bin(group), size));
        for (int lane = 0; lane < width; ++lane)
            for (const bool imaginary : {false, true})
                for (int i = 0; i < width; ++i) {
                    const cdouble twiddle = turn(-lane, place_in_group(i, width), size);
                    d_fine.push_back(imaginary ? twiddle.imag() : twiddle.real());
                }
    }

    int groups() const { return ceil_div(d_length, d_width); }
    int first_bin(int group) const { return std::min(group * d_width, d_length - d_width); }

    // Turns the group, whose bins are at `places` in x, into that many bins in each of the
    // spectrum's Width parts. The parts are in bit-reversed order, and their bins as if `split`.
    template <int Width, typename Pair>
    DAWC_INLINE void
    operator()(const Pair* x, const int* places, int group, Pair (&parts)[Width]) const
    {
        using simd = lanes<Width>;
        typename simd::vec re[Width], im[Width];
#pragma GCC unroll 16
        for (int i = 0; i < Width; ++i) {
            const Pair& row = x[places[place_in_group(i, Width)]];
            re[i] = row.re;
            im[i] = row.im;
        }
        simd::transpose(re);
        simd::transpose(im);
        const Pair* const fine = reinterpret_cast<const Pair*>(d_fine.data());
        const cfloat* const coarse = &d_coarse[group * Width];
#pragma GCC unroll 16
        for (int i = 0; i < Width; ++i) {
            const int lane = place_in_group(i, Width);
            parts[lane] = {re[i], im[i]};
            if (lane > 0) {
                const Pair w = simd::times(fine[lane], coarse[lane]);
                parts[lane] = {re[i] * w.re - im[i] * w.im, re[i] * w.im + im[i] * w.re};
            }
        }
        simd::template butterfly<Width>(parts);
    }

private:
    int d_width, d_length;
    samples d_coarse;      // each lane's twiddle for the first bin of a group
    aligned_floats d_fine; // and for the bins within one: real parts, then imaginary
};

} // namespace gr::dawc::dsp
