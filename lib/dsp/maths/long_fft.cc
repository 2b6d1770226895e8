#include "long_fft.h"

#include <numeric>

namespace gr::dawc::dsp
{

struct long_fft::transforming {
    const long_fft& fft;
    const cfloat* const* eighths;
    cfloat* out;

    template <int Width>
    DAWC_INLINE void run() const
    {
        using simd = lanes<Width>;
        using pair = typename simd::pair;
        constexpr int ahead = 64; // samples
        pair* const x = reinterpret_cast<pair*>(out);
        const int eighth = fft.d_first_pass.span / 8, stride = fft.d_stride;
        const cfloat* const twiddles = fft.d_first_pass.twiddles.data();
        const cfloat* in[8];
        std::copy_n(eighths, 8, in);
        for (int j = 0; j < eighth; ++j) {
            pair held[8];
#pragma GCC unroll 8
            for (int m = 0; m < 8; ++m) {
                __builtin_prefetch(in[m] + j * Width + ahead, 0, 2);
                held[m] = simd::split(in[m] + j * Width);
            }
            simd::decimate(held, twiddles + 7 * j, x + j, stride);
        }
        for (int m = 0; m < 8; ++m) // an eighth at a time, which stays in the cache
            simd::transform(x + m * stride, eighth, fft.d_passes);
    }
};

struct long_fft::reading {
    const long_fft& fft;
    long_spectrum& spectrum;
    int first, count;
    cfloat* out;

    // The joined bins take the places of those that they come from.
    template <int Width>
    DAWC_INLINE void join(typename lanes<Width>::pair* x, int group) const
    {
        const int* const places = &fft.d_places[group * Width];
        const int* const later = &fft.d_places[(group + 2) * Width & (fft.d_places.size() - 1)];
#pragma GCC unroll 16
        for (int i = 0; i < Width; ++i)
            __builtin_prefetch(&x[later[i]], 1);
        typename lanes<Width>::pair parts[Width];
        fft.d_join(x, places, group, parts);
#pragma GCC unroll 16
        for (int i = 0; i < Width; ++i)
            x[places[bit_reversed(i, Width)]] =
                lanes<Width>::template shuffle<true, 4>(parts[i].re, parts[i].im);
    }

    template <int Width>
    DAWC_INLINE void run() const
    {
        using simd = lanes<Width>;
        auto* const x = reinterpret_cast<typename simd::pair*>(spectrum.values.data());
        const int* const places = fft.d_places.data();
        char* const joined = spectrum.joined.data();
        const unsigned length = fft.d_places.size(), shift = __builtin_ctz(length);
        cfloat *to = out, *const end = out + count;
        for (unsigned bin = first; to < end;) {
            const unsigned group = (bin & (length - 1)) / Width, part = (bin >> shift) % Width;
            if (!std::exchange(joined[group], true))
                join<Width>(x, group);
            const auto& bins = x[places[group * Width + part]];
            const int skipped = bin % Width, taken = std::min<int>(Width - skipped, end - to);
            if (taken == Width) {
                simd::store(to, bins.re);
                simd::store(to + Width / 2, bins.im);
            } else {
                std::copy_n(reinterpret_cast<const cfloat*>(&bins) + skipped, taken, to);
            }
            to += taken;
            bin += taken;
        }
    }
};

struct long_fft::measuring {
    const long_fft& fft;
    const long_spectrum& spectrum;
    float* cells;

    // The window is three taps across the bins, which are turned for each lane's place in time.
    template <int Width>
    DAWC_INLINE void run() const
    {
        using simd = lanes<Width>;
        using pair = typename simd::pair;
        const pair* const x = reinterpret_cast<const pair*>(spectrum.values.data());
        const int* const places = fft.d_places.data();
        const int length = fft.d_places.size();
        const pair tap = *reinterpret_cast<const pair*>(fft.d_taps.data());
        int in_order[Width];
        std::iota(in_order, in_order + Width, 0);
        for (int first = 0; first < length; first += cell_bins) {
            typename simd::vec sums[Width] = {};
            for (int bin = first; bin < first + cell_bins; bin += Width) {
                pair rows[Width], parts[Width];
                pair below = x[places[(bin - 1) & (length - 1)]], own = x[places[bin]];
#pragma GCC unroll 16
                for (int i = 0; i < Width; ++i) {
                    const pair above = x[places[(bin + i + 1) & (length - 1)]];
                    rows[i] = {
                        own.re - tap.re * (below.re + above.re) + tap.im * (below.im - above.im),
                        own.im - tap.re * (below.im + above.im) - tap.im * (below.re - above.re)};
                    below = own, own = above;
                }
                fft.d_join(rows, in_order, bin / Width, parts);
#pragma GCC unroll 16
                for (int i = 0; i < Width; ++i)
                    sums[i] += parts[i].re * parts[i].re + parts[i].im * parts[i].im;
            }
            // Each round adds neighbouring lanes, until lane i has the whole of sums[i].
#pragma GCC unroll 4
            for (int left = Width / 2; left > 0; left /= 2)
#pragma GCC unroll 8
                for (int i = 0; i < left; ++i) {
                    const pair halves =
                        simd::template shuffle<false, Width>(sums[2 * i], sums[2 * i + 1]);
                    sums[i] = halves.re + halves.im;
                }
#pragma GCC unroll 16
            for (int i = 0; i < Width; ++i)
                cells[(bit_reversed(i, Width) * length + first) / cell_bins] = sums[0][i];
        }
    }
};

long_fft::long_fft(int size, const kernel& version)
    : d_version(version), d_first_pass(size / version.width, 8),
      d_passes(passes_for(d_first_pass.span / 8)), d_stride(d_first_pass.span / 8 + 5),
      d_join(size, version.width)
{
    for (const bool imaginary : {false, true})
        for (int lane = 0; lane < version.width; ++lane) {
            const cdouble tap = turn(1, place_in_group(lane, version.width), size) / 2.0;
            d_taps.push_back(imaginary ? tap.imag() : tap.real());
        }
    const int length = size / version.width;
    for (int bin = 0; bin < length; ++bin) {
        const int place = bit_reversed(bin, length);
        d_places.push_back(place / (length / 8) * d_stride + place % (length / 8));
    }
}

void long_fft::transform(const cfloat* const* eighths, long_spectrum& spectrum) const
{
    spectrum.values.resize(8 * d_stride * d_version.width);
    spectrum.joined.assign(d_places.size() / d_version.width, false);
    run_with(d_version, transforming{*this, eighths, spectrum.values.data()});
}

void long_fft::read(long_spectrum& spectrum, int first, int count, cfloat* out) const
{
    run_with(d_version, reading{*this, spectrum, first, count, out});
}

void long_fft::measure(long_spectrum& spectrum) const
{
    spectrum.cells.resize(d_places.size() * d_version.width / cell_bins);
    run_with(d_version, measuring{*this, spectrum, spectrum.cells.data()});
}

} // namespace gr::dawc::dsp
