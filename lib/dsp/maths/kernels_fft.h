// The long forward FFT, for any vector width. Only kernels.cc includes this.
//
// The block is a matrix. Its columns are transformed, twiddled and transposed, then transformed
// again. A vector holds one element of several columns, so the butterflies need no shuffles and
// each group of columns stays in the first-level cache. The result is left in that arrangement:
// channels read only a few of its bins.
#pragma once

#include "kernels.h"

#include <cstring>
#include <utility>

namespace gr::dawc::dsp
{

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
    using all = std::make_integer_sequence<int, Width>;

    // By copying, as the address may be unaligned: compilers drop that attribute from an alias.
    static DAWC_INLINE void load(vec& to, const void* from) { std::memcpy(&to, from, sizeof to); }

    static DAWC_INLINE pair split(const cfloat* values)
    {
        vec first, second;
        load(first, values);
        load(second, values + Width / 2);
        return shuffle<false>(first, second, all());
    }

    // Zipping interleaves a and b into the two results; unzipping undoes that.
    template <bool Zip, int... I>
    static DAWC_INLINE pair shuffle(const vec& a, const vec& b, std::integer_sequence<int, I...>)
    {
#define DAWC_PICK(half) (Zip ? (half * Width + I) / 2 + I % 2 * Width : 2 * I + half)...
#ifdef __clang__
        return {__builtin_shufflevector(a, b, DAWC_PICK(0)),
                __builtin_shufflevector(a, b, DAWC_PICK(1))};
#else
        return {__builtin_shuffle(a, b, mask{DAWC_PICK(0)}),
                __builtin_shuffle(a, b, mask{DAWC_PICK(1)})};
#endif
#undef DAWC_PICK
    }

    static DAWC_INLINE void transpose(vec (&rows)[Width])
    {
#pragma GCC unroll 4
        for (int round = 1; round < Width; round *= 2) {
            pair zipped[Width / 2];
#pragma GCC unroll 8
            for (int i = 0; i < Width / 2; ++i)
                zipped[i] = shuffle<true>(rows[i], rows[i + Width / 2], all());
#pragma GCC unroll 8
            for (int i = 0; i < Width / 2; ++i) {
                rows[2 * i] = zipped[i].re;
                rows[2 * i + 1] = zipped[i].im;
            }
        }
    }

    static DAWC_INLINE pair times(const pair& a, cfloat w)
    {
        return {a.re * w.real() - a.im * w.imag(), a.re * w.imag() + a.im * w.real()};
    }

    // Two steps of decimation in frequency on the elements x[0], x[q], x[2q] and x[3q].
    template <bool Twiddled>
    static DAWC_INLINE void butterfly(pair* x, int q, cfloat w1, cfloat w2, cfloat w3)
    {
        const pair a = x[0], b = x[q], c = x[2 * q], d = x[3 * q];
        const pair sum{a.re + c.re, a.im + c.im}, difference{a.re - c.re, a.im - c.im};
        const pair other{b.re + d.re, b.im + d.im}, turned{b.im - d.im, d.re - b.re};
        const pair two{sum.re - other.re, sum.im - other.im};
        const pair one{difference.re + turned.re, difference.im + turned.im};
        const pair three{difference.re - turned.re, difference.im - turned.im};
        x[0] = {sum.re + other.re, sum.im + other.im};
        x[q] = Twiddled ? times(two, w2) : two;
        x[2 * q] = Twiddled ? times(one, w1) : one;
        x[3 * q] = Twiddled ? times(three, w3) : three;
    }

    // In place, leaving the result in bit-reversed order.
    static DAWC_INLINE void transform(pair* x, const fft_axis& axis)
    {
        const int size = axis.size;
        const cfloat* roots = axis.roots.data();
        int span = size;
        for (; span > 4; span /= 4)
            for (int j = 0, step = size / span; j < span / 4; ++j) {
                const cfloat w1 = roots[j * step], w2 = roots[2 * j * step],
                             w3 = roots[3 * j * step];
                for (int at = j; at < size; at += span)
                    butterfly<true>(x + at, span / 4, w1, w2, w3);
            }
        for (int at = 0; at < size; at += span) {
            if (span == 4) {
                butterfly<false>(x + at, 1, 1, 1, 1);
            } else {
                const pair a = x[at], b = x[at + 1];
                x[at] = {a.re + b.re, a.im + b.im};
                x[at + 1] = {a.re - b.re, a.im - b.im};
            }
        }
    }

    static DAWC_INLINE void forward(long_fft& fft, const cfloat* const* eighths, cfloat* out)
    {
        const int rows = fft.down.size, columns = fft.across.size;
        pair* const group = reinterpret_cast<pair*>(fft.group.data());
        pair* const middle = reinterpret_cast<pair*>(out);
        const int middle_stride = columns + 1; // odd, to spread the writes over the cache's sets

        for (int column = 0; column < columns; column += Width) {
            for (int eighth = 0, row = 0; eighth < 8; ++eighth)
                for (int i = 0; i < rows / 8; ++i, ++row) {
                    const cfloat* in = eighths[eighth] + i * columns + column;
                    __builtin_prefetch(in + Width);
                    __builtin_prefetch(in + Width * 3 / 2);
                    group[row] = split(in);
                }
            transform(group, fft.down);
            for (int first = 0; first < rows; first += Width) {
                vec re[Width], im[Width];
#pragma GCC unroll 16
                for (int i = 0; i < Width; ++i) {
                    const int k = first + i;
                    const pair w = split(&fft.fine[k * kernel_lanes]);
                    const pair x =
                        times(group[fft.down.reversed[k]], fft.coarse[column / 4 * rows + k]);
                    re[i] = x.re * w.re - x.im * w.im;
                    im[i] = x.re * w.im + x.im * w.re;
                }
                transpose(re);
                transpose(im);
#pragma GCC unroll 16
                for (int i = 0; i < Width; ++i)
                    middle[first / Width * middle_stride + column + i] = {re[i], im[i]};
            }
        }
        for (int first = 0; first < rows; first += Width)
            transform(middle + first / Width * middle_stride, fft.across);
    }
};

} // namespace gr::dawc::dsp
