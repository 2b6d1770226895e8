// Vectors of any width: shuffles, and FFT passes in which each lane is a transform of its own.
#pragma once

#include "kernels.h"

#include <cstring>
#include <utility>

#define DAWC_INLINE inline __attribute__((always_inline))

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

// Butterflies within each `span` vectors.
struct fft_pass {
    fft_pass(int span, int radix) : span(span), radix(radix)
    {
        for (int j = 0; j < span / radix; ++j)
            for (int m = 1; m < radix; ++m)
                twiddles.emplace_back(turn(-j, output(m), span));
        for (int m = 0; m < radix && radix % 2; ++m)
            roots.emplace_back(turn(-1, m, radix));
    }

    // Where a butterfly leaves its mth bin, and the other way round.
    int output(int m) const { return radix % 2 ? m : bit_reversed(m, radix); }

    int span, radix;
    samples twiddles; // of each butterfly's outputs but the first
    samples roots;    // of unity, for an odd radix
};

// The twos come first: their strides are then no powers of two, which would crowd the cache's sets.
inline std::vector<fft_pass> passes_for(int size)
{
    std::vector<fft_pass> passes;
    for (int span = size; span > 1; span /= passes.back().radix) {
        const int twos = span & -span;
        int radix = twos == 16 ? 4 : twos > 1 ? std::min(twos, 8) : 3;
        while (span % radix)
            radix += 2;
        passes.emplace_back(span, radix);
    }
    return passes;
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

    // Not by memcpy, which compilers may take through the stack, or in halves.
    struct __attribute__((packed, may_alias)) unaligned {
        vec value;
    };

    static DAWC_INLINE void load(vec& to, const void* from)
    {
        to = static_cast<const unaligned*>(from)->value;
    }

    static DAWC_INLINE void store(void* to, const vec& from)
    {
        static_cast<unaligned*>(to)->value = from;
    }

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
            const int from = Zip ? (half * units + unit) / 2 + unit % 2 * units : 2 * unit + half;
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
        constexpr cfloat odd[] = {
            {cosine, -sine}, {sine, -cosine}, {-sine, -cosine}, {-cosine, -sine}};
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

    // One of a prime size, left in order. Bins k and Size - k share their products.
    template <int Size>
    static DAWC_INLINE void odd_butterfly(pair* x, const cfloat* roots)
    {
        constexpr int half = Size / 2;
        const pair first = x[0];
        pair sums[half], differences[half];
#pragma GCC unroll 8
        for (int i = 0; i < half; ++i) {
            const pair a = x[i + 1], b = x[Size - 1 - i];
            sums[i] = {a.re + b.re, a.im + b.im};
            differences[i] = {a.re - b.re, a.im - b.im};
            x[0] = {x[0].re + sums[i].re, x[0].im + sums[i].im};
        }
#pragma GCC unroll 8
        for (int k = 1; k <= half; ++k) {
            pair even = first,
                 odd = {differences[0].re * roots[k].imag(), differences[0].im * roots[k].imag()};
#pragma GCC unroll 8
            for (int i = 0; i < half; ++i) {
                const cfloat root = roots[k * (i + 1) % Size];
                even = {even.re + sums[i].re * root.real(), even.im + sums[i].im * root.real()};
                if (i > 0)
                    odd = {odd.re + differences[i].re * root.imag(),
                           odd.im + differences[i].im * root.imag()};
            }
            x[k] = {even.re - odd.im, even.im + odd.re};
            x[Size - k] = {even.re + odd.im, even.im - odd.re};
        }
    }

    // Decimation in frequency of `x`, stored `stride` apart. A span's first has no twiddles.
    template <int Radix, bool Twiddled = true>
    static DAWC_INLINE void decimate(pair (&x)[Radix],
                                     const cfloat* twiddles,
                                     pair* to,
                                     int stride,
                                     const cfloat* roots = nullptr)
    {
        if constexpr (Radix % 2)
            odd_butterfly<Radix>(x, roots);
        else
            butterfly<Radix>(x);
#pragma GCC unroll 16
        for (int m = 0; m < Radix; ++m)
            to[m * stride] = Twiddled && m > 0 ? times(x[m], twiddles[m - 1]) : x[m];
    }

    template <int Radix, bool Twiddled>
    static DAWC_INLINE void
    in_place(pair* x, int stride, const cfloat* twiddles, const cfloat* roots)
    {
        pair held[Radix];
#pragma GCC unroll 16
        for (int m = 0; m < Radix; ++m)
            held[m] = x[m * stride];
        decimate<Radix, Twiddled>(held, twiddles, x, stride, roots);
    }

    template <int Radix>
    static DAWC_INLINE void pass(pair* x, int count, const fft_pass& step)
    {
        const int span = step.span, stride = span / Radix;
        const cfloat *const twiddles = step.twiddles.data(), *const roots = step.roots.data();
        pair* const end = x + count;
        if (stride == 1) // as a constant, it spares the registers for eight addresses
            for (; x < end; x += Radix)
                in_place<Radix, false>(x, 1, nullptr, roots);
        for (; x < end; x += span) {
            in_place<Radix, false>(x, stride, nullptr, roots);
            for (int j = 1; j < stride; ++j)
                in_place<Radix, true>(x + j, stride, twiddles + j * (Radix - 1), roots);
        }
    }

    template <int... Radix>
    static DAWC_INLINE void pass_among(pair* x, int count, const fft_pass& step)
    {
        ((step.radix == Radix ? pass<Radix>(x, count, step) : void()), ...);
    }

    // In place. With no odd radix, each span of the first pass is left in bit-reversed order.
    template <bool WithOdd = false>
    static DAWC_INLINE void transform(pair* x, int count, const std::vector<fft_pass>& passes)
    {
        for (const fft_pass& step : passes) {
            pass_among<8, 4, 2>(x, count, step);
            if constexpr (WithOdd)
                pass_among<3, 5, 7, 11, 13>(x, count, step);
        }
    }
};

// Kept whole, so that a test can read its code on ARM.
template <typename Job>
__attribute__((noinline)) void run_plain(const Job& job)
{
    job.template run<4>();
}

#if defined(__x86_64__)
template <typename Job>
__attribute__((target("avx2,fma"))) void run_avx2(const Job& job)
{
    job.template run<8>();
}

template <typename Job>
__attribute__((target("avx512f"))) void run_avx512(const Job& job)
{
    job.template run<16>();
}
#endif

// Calls job.run<Width>(), which must be DAWC_INLINE, compiled for a kernel's instruction set.
template <typename Job>
void run_with([[maybe_unused]] const kernel& version, const Job& job)
{
#if defined(__x86_64__)
    if (version.width == 16)
        return run_avx512(job);
    if (version.width == 8)
        return run_avx2(job);
#endif
    run_plain(job);
}

} // namespace gr::dawc::dsp
