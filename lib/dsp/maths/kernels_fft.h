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

    // A transform of 2, 4 or 8 elements in registers, leaving them in bit-reversed order.
    template <int Size>
    static DAWC_INLINE void butterfly(pair* x)
    {
        constexpr float root_half = 0.70710678f;
#pragma GCC unroll 4
        for (int i = 0; i < Size / 2; ++i) {
            const pair a = x[i], b = x[i + Size / 2];
            const vec re = a.re - b.re, im = a.im - b.im;
            x[i] = {a.re + b.re, a.im + b.im};
            switch (8 * i / Size) { // eighths of a turn
            case 0:
                x[i + Size / 2] = {re, im};
                break;
            case 1:
                x[i + Size / 2] = {(im + re) * root_half, (im - re) * root_half};
                break;
            case 2:
                x[i + Size / 2] = {im, b.re - a.re};
                break;
            default:
                x[i + Size / 2] = {(im - re) * root_half, (im + re) * -root_half};
            }
        }
        if constexpr (Size > 2) {
            butterfly<Size / 2>(x);
            butterfly<Size / 2>(x + Size / 2);
        }
    }

    // Decimation in frequency of `x`, stored `stride` apart. `root` is the first twiddle's index.
    template <int Radix>
    static DAWC_INLINE void
    decimate(pair (&x)[Radix], const cfloat* roots, int root, pair* to, int stride)
    {
        constexpr int reversed[] = {0, 4, 2, 6, 1, 5, 3, 7};
        butterfly<Radix>(x);
#pragma GCC unroll 8
        for (int m = 0; m < Radix; ++m)
            to[m * stride] = m && roots ? times(x[m], roots[reversed[m] * Radix / 8 * root]) : x[m];
    }

    template <int Radix>
    static DAWC_INLINE void pass(pair* x, const fft_axis& axis, int span)
    {
        const int size = axis.size, stride = span / Radix, step = size / span;
        const cfloat* roots = axis.roots.data();
        for (int at = 0; at < size; at += span) {
            for (int j = 0; j < stride; ++j) {
                pair held[Radix];
#pragma GCC unroll 8
                for (int m = 0; m < Radix; ++m)
                    held[m] = x[at + j + m * stride];
                if (j == 0)
                    decimate(held, nullptr, 0, x + at, stride);
                else
                    decimate(held, roots, j * step, x + at + j, stride);
            }
        }
    }

    // Of each `span` elements, in place, leaving the result in bit-reversed order.
    static DAWC_INLINE void transform(pair* x, const fft_axis& axis, int span)
    {
        for (; span >= 8 && span != 16; span /= 8)
            pass<8>(x, axis, span);
        for (; span >= 4; span /= 4)
            pass<4>(x, axis, span);
        if (span == 2)
            pass<2>(x, axis, span);
    }

    static DAWC_INLINE void forward(long_fft& fft, const cfloat* const* eighths, cfloat* out)
    {
        const int rows = fft.down.size, columns = fft.across.size;
        pair* const group = reinterpret_cast<pair*>(fft.group.data());
        pair* const middle = reinterpret_cast<pair*>(out);
        const int middle_stride = columns + 1; // odd, to spread the writes over the cache's sets
        const int* const reversed = fft.down.reversed.data();
        const pair* const fine = reinterpret_cast<const pair*>(fft.fine.data());

        for (int column = 0; column < columns; column += Width) {
            for (int row = 0; row < rows / 8; ++row) {
                pair held[8];
#pragma GCC unroll 8
                for (int eighth = 0; eighth < 8; ++eighth) {
                    const cfloat* in = eighths[eighth] + row * columns + column;
                    __builtin_prefetch(in + Width, 0, 2);
                    __builtin_prefetch(in + Width * 3 / 2, 0, 2);
                    held[eighth] = split(in);
                }
                decimate(held, fft.down.roots.data(), row, group + row, rows / 8);
            }
            transform(group, fft.down, rows / 8);
            const cfloat* const coarse = &fft.coarse[column / Width * rows];
            for (int first = 0; first < rows; first += Width) {
                vec re[Width], im[Width];
#pragma GCC unroll 16
                for (int i = 0; i < Width; ++i) {
                    const int k = first + i;
                    const pair x = times(group[reversed[k]], coarse[k]);
                    re[i] = x.re * fine[k].re - x.im * fine[k].im;
                    im[i] = x.re * fine[k].im + x.im * fine[k].re;
                }
                pair* const to = middle + first / Width * middle_stride + column;
                transpose(re);
#pragma GCC unroll 16
                for (int i = 0; i < Width; ++i)
                    to[i].re = re[i];
                transpose(im);
#pragma GCC unroll 16
                for (int i = 0; i < Width; ++i)
                    to[i].im = im[i];
            }
        }
        for (int first = 0; first < rows; first += Width)
            transform(middle + first / Width * middle_stride, fft.across, columns);
    }

    static DAWC_INLINE void
    read(const long_fft& fft, const cfloat* spectrum, int first, int count, cfloat* out)
    {
        const unsigned rows = fft.down.size, columns = fft.across.size, shift = __builtin_ctz(rows);
        const int* const reversed = fft.across.reversed.data();
        for (unsigned bin = first; count > 0;) {
            const unsigned row = bin & (rows - 1), column = reversed[bin >> shift & (columns - 1)];
            const pair& parts =
                reinterpret_cast<const pair*>(spectrum)[row / Width * (columns + 1) + column];
            const pair values = shuffle<true>(parts.re, parts.im, all());
            const int lane = row % Width, taken = std::min(Width - lane, count);
            if (taken == Width)
                std::memcpy(floats(out), &values, sizeof values);
            else
                std::memcpy(floats(out), reinterpret_cast<const float*>(&values) + 2 * lane,
                            taken * sizeof(cfloat));
            out += taken;
            bin += taken;
            count -= taken;
        }
    }
};

} // namespace gr::dawc::dsp
