// The long forward FFT, for any vector width. Only kernels.cc includes this.
//
// Each lane of a vector takes every Width-th sample and is transformed by itself, so the input is
// read in order and the butterflies need no shuffles. The last stage joins the lanes. It is done
// for a group of bins when one of them is first read, as channels read only a few.
#pragma once

#include "kernels.h"

#include <cstring>
#include <utility>

namespace gr::dawc::dsp
{

constexpr int bit_reversed(int value, int size)
{
    int reversed = 0;
    for (int bit = 1; bit < size; bit *= 2)
        reversed = 2 * reversed + ((value & bit) != 0);
    return reversed;
}

// Which of `width` neighbouring values a lane holds, when their real and imaginary parts are
// parted by the cheapest shuffle.
constexpr int place_in_group(int lane, int width)
{
    return lane / 4 * 2 + lane % 2 + lane / 2 % 2 * width / 2;
}

template <int Width>
struct vector_types {
    typedef float vec __attribute__((vector_size(4 * Width), may_alias));
    typedef int mask __attribute__((vector_size(4 * Width)));
};

template <int Width>
struct lanes {
    using vec = typename vector_types<Width>::vec;
    using mask = typename vector_types<Width>::mask;
    struct __attribute__((may_alias)) pair {
        vec re, im;
    };

    // By copying, as the address may be unaligned: compilers drop that attribute from an alias.
    static DAWC_INLINE void load(vec& to, const void* from) { std::memcpy(&to, from, sizeof to); }

    // Within each run of `Span` floats, zipping interleaves the units of a and b into the two
    // results; unzipping undoes that. Runs of four cost one instruction on any processor.
    template <bool Zip, int Span, int Unit = 1>
    static DAWC_INLINE pair shuffle(const vec& a, const vec& b)
    {
        return shuffle<Zip, Span, Unit>(a, b, std::make_integer_sequence<int, Width>());
    }

    template <bool Zip, int Span, int Unit, int... I>
    static DAWC_INLINE pair shuffle(const vec& a, const vec& b, std::integer_sequence<int, I...>)
    {
        constexpr auto source = [](int half, int i) {
            const int units = Span / Unit, unit = i % Span / Unit;
            const int from =
                Zip ? (half * units + unit) / 2 + unit % 2 * units : 2 * unit + half;
            return from / units * Width + i / Span * Span + from % units * Unit + i % Unit;
        };
#ifdef __clang__
        return {__builtin_shufflevector(a, b, source(0, I)...),
                __builtin_shufflevector(a, b, source(1, I)...)};
#else
        return {__builtin_shuffle(a, b, mask{source(0, I)...}),
                __builtin_shuffle(a, b, mask{source(1, I)...})};
#endif
    }

    // In the order of `place_in_group`.
    static DAWC_INLINE pair split(const cfloat* values)
    {
        vec first, second;
        load(first, values);
        load(second, values + Width / 2);
        return shuffle<false, 4>(first, second);
    }

    // Transposes squares of Span / Unit units, whose rows are `Unit` apart.
    template <int Span, int Unit>
    static DAWC_INLINE void transpose(vec (&rows)[Width])
    {
        constexpr int half = Span / Unit / 2;
#pragma GCC unroll 2
        for (int round = 1; round <= half; round *= 2) {
            vec next[Width];
#pragma GCC unroll 8
            for (int i = 0; i < Width / 2; ++i) {
                const int corner = i / Unit / half * Span + i % Unit, row = i / Unit % half;
                const pair parts = shuffle<false, Span, Unit>(rows[corner + 2 * row * Unit],
                                                              rows[corner + (2 * row + 1) * Unit]);
                next[corner + row * Unit] = parts.re;
                next[corner + (row + half) * Unit] = parts.im;
            }
#pragma GCC unroll 16
            for (int i = 0; i < Width; ++i)
                rows[i] = next[i];
        }
    }

    static DAWC_INLINE void transpose(vec (&rows)[Width])
    {
        transpose<4, 1>(rows);
        if constexpr (Width > 4)
            transpose<Width, 4>(rows);
    }

    static DAWC_INLINE pair times(const pair& a, cfloat w)
    {
        return {a.re * w.real() - a.im * w.imag(), a.re * w.imag() + a.im * w.real()};
    }

    // A transform of up to 16 elements in registers, leaving them in bit-reversed order.
    template <int Size>
    static DAWC_INLINE void butterfly(pair* x)
    {
        constexpr float root_half = 0.70710678f, cosine = 0.92387953f, sine = 0.38268343f;
        constexpr cfloat odd[] = {{cosine, -sine}, {sine, -cosine}, {-sine, -cosine},
                                  {-cosine, -sine}};
#pragma GCC unroll 8
        for (int i = 0; i < Size / 2; ++i) {
            const pair a = x[i], b = x[i + Size / 2];
            const vec re = a.re - b.re, im = a.im - b.im;
            x[i] = {a.re + b.re, a.im + b.im};
            switch (const int sixteenths = 16 * i / Size) { // of a turn
            case 0:
                x[i + Size / 2] = {re, im};
                break;
            case 2:
                x[i + Size / 2] = {(im + re) * root_half, (im - re) * root_half};
                break;
            case 4:
                x[i + Size / 2] = {im, b.re - a.re};
                break;
            case 6:
                x[i + Size / 2] = {(im - re) * root_half, (im + re) * -root_half};
                break;
            default:
                x[i + Size / 2] = times({re, im}, odd[sixteenths / 2]);
            }
        }
        if constexpr (Size > 2) {
            butterfly<Size / 2>(x);
            butterfly<Size / 2>(x + Size / 2);
        }
    }

    template <int Radix>
    static DAWC_INLINE void gather(pair (&x)[Radix], const pair* from, int stride)
    {
#pragma GCC unroll 8
        for (int m = 0; m < Radix; ++m)
            x[m] = from[m * stride];
    }

    // Decimation in frequency of `x`, stored `stride` apart.
    template <int Radix>
    static DAWC_INLINE void decimate(pair (&x)[Radix], const cfloat* twiddles, pair* to, int stride)
    {
        butterfly<Radix>(x);
        to[0] = x[0];
#pragma GCC unroll 8
        for (int m = 1; m < Radix; ++m)
            to[m * stride] = times(x[m], twiddles[m - 1]);
    }

    template <int Radix>
    static DAWC_INLINE void pass(pair* x, int count, const fft_pass& step)
    {
        const int span = step.span, stride = span / Radix;
        const cfloat* const twiddles = step.twiddles.data();
        for (pair* const end = x + count; x < end; x += span) {
            pair held[Radix];
            gather(held, x, stride);
            butterfly<Radix>(held); // the first has no twiddles
#pragma GCC unroll 8
            for (int m = 0; m < Radix; ++m)
                x[m * stride] = held[m];
            for (int j = 1; j < stride; ++j) {
                gather(held, x + j, stride);
                decimate(held, twiddles + j * (Radix - 1), x + j, stride);
            }
        }
    }

    static DAWC_INLINE void forward(const long_fft& fft, const cfloat* const* eighths, cfloat* out)
    {
        constexpr int ahead = 64; // samples
        pair* const x = reinterpret_cast<pair*>(out);
        const int eighth = fft.passes[0].span / 8, stride = fft.eighth_stride;
        const cfloat* const twiddles = fft.passes[0].twiddles.data();
        const cfloat* in[8];
        std::copy_n(eighths, 8, in);
        for (int j = 0; j < eighth; ++j) {
            pair held[8];
#pragma GCC unroll 8
            for (int m = 0; m < 8; ++m) {
                __builtin_prefetch(in[m] + j * Width + ahead, 0, 2);
                held[m] = split(in[m] + j * Width);
            }
            decimate(held, twiddles + 7 * j, x + j, stride);
        }
        // An eighth at a time, which stays in the cache.
        for (pair* part = x; part < x + 8 * stride; part += stride)
            for (auto step = fft.passes.begin() + 1; step != fft.passes.end(); ++step) {
                if (step->radix == 8)
                    pass<8>(part, eighth, *step);
                else if (step->radix == 4)
                    pass<4>(part, eighth, *step);
                else
                    pass<2>(part, eighth, *step);
            }
    }

    // A group has Width neighbouring bins of every lane. Joining turns them into that many bins in
    // each of the spectrum's Width parts, in the same places.
    static DAWC_INLINE void join(const long_fft& fft, pair* x, int group)
    {
        const int* const places = &fft.places[group * Width];
        vec re[Width], im[Width];
#pragma GCC unroll 16
        for (int i = 0; i < Width; ++i) {
            const pair& row = x[places[place_in_group(i, Width)]];
            re[i] = row.re;
            im[i] = row.im;
        }
        transpose(re);
        transpose(im);
        const pair* const fine = reinterpret_cast<const pair*>(fft.fine.data());
        const cfloat* const coarse = &fft.coarse[group * Width];
        pair held[Width];
#pragma GCC unroll 16
        for (int i = 0; i < Width; ++i) {
            const int lane = place_in_group(i, Width);
            held[lane] = {re[i], im[i]};
            if (lane > 0) {
                const pair w = times(fine[lane], coarse[lane]);
                held[lane] = {re[i] * w.re - im[i] * w.im, re[i] * w.im + im[i] * w.re};
            }
        }
        butterfly<Width>(held);
#pragma GCC unroll 16
        for (int i = 0; i < Width; ++i)
            x[places[bit_reversed(i, Width)]] = shuffle<true, 4>(held[i].re, held[i].im);
    }

    static DAWC_INLINE void
    read(const long_fft& fft, long_spectrum& spectrum, int first, int count, cfloat* out)
    {
        pair* const x = reinterpret_cast<pair*>(spectrum.values.data());
        const unsigned length = fft.places.size(), shift = __builtin_ctz(length);
        for (unsigned bin = first; count > 0;) {
            const unsigned group = (bin & (length - 1)) / Width, part = (bin >> shift) % Width;
            if (!std::exchange(spectrum.joined[group], true))
                join(fft, x, group);
            const float* values = reinterpret_cast<float*>(&x[fft.places[group * Width + part]]);
            const int skipped = bin % Width, taken = std::min(Width - skipped, count);
            if (taken == Width)
                std::memcpy(floats(out), values, sizeof(pair));
            else
                std::memcpy(floats(out), values + 2 * skipped, taken * sizeof(cfloat));
            out += taken;
            bin += taken;
            count -= taken;
        }
    }
};

} // namespace gr::dawc::dsp
