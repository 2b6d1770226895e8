#include "kernels.h"

#include "lanes.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>

namespace gr::dawc::dsp
{
namespace
{

// A block of Rows by Vectors sums, which stays in registers for the whole depth.
template <int Width, int Rows, int Vectors>
struct tile_sums {
    using vec = typename lanes<Width>::vec;

    DAWC_INLINE void add(const float* a, std::ptrdiff_t a_stride, const vec (&b)[Vectors])
    {
#pragma GCC unroll 16
        for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 8
            for (int v = 0; v < Vectors; ++v)
                values[r * Vectors + v] += a[r * a_stride] * b[v];
        }
    }

    DAWC_INLINE void load(const vec* from)
    {
#pragma GCC unroll 24
        for (int i = 0; i < Rows * Vectors; ++i)
            values[i] = from[i];
    }

    DAWC_INLINE void store(float* to, std::ptrdiff_t stride) const
    {
#pragma GCC unroll 24
        for (int i = 0; i < Rows * Vectors; ++i)
            lanes<Width>::store(to + i / Vectors * stride + i % Vectors * Width, values[i]);
    }

    vec values[Rows * Vectors] = {};
};

// What the registers hold. AVX-512 has twice as many.
constexpr int tile_vectors(int width)
{
    return width == 16 ? 5 : 2;
}

constexpr int tile_rows(int width, int vectors)
{
    return vectors == 1 ? 8 : vectors > (width == 16 ? 4 : 2) ? 4 : 6;
}

template <int Width, int Vectors, int Rows = tile_rows(Width, Vectors), typename Tiles>
DAWC_INLINE void cover_strip(Tiles& tiles, int column, int row = 0)
{
    // Two rows are too few to hide an addition's delay, so eight go as four and four.
    for (; row + Rows <= tiles.rows && (Rows != 6 || tiles.rows - row != 8); row += Rows)
        tiles.template fill<Width, Rows, Vectors>(row, column);
    if constexpr (Rows > 1)
        cover_strip<Width, Vectors, (Rows > 4 ? 4 : Rows > 2 ? 2 : 1)>(tiles, column, row);
}

// Covers a product with the largest tiles that fit, a strip of columns at a time.
template <int Width, int Vectors, typename Tiles>
DAWC_INLINE void cover(Tiles tiles, int column = 0) // a copy, so no store can change it
{
    for (; column + (Vectors - 1) * Width < tiles.columns; column += Vectors * Width)
        cover_strip<Width, Vectors>(tiles, column);
    if constexpr (Vectors > 1)
        cover<Width, Vectors - 1>(tiles, column);
}

template <bool Windowed>
struct real_tiles : product {
    template <int Width, int Rows, int Vectors>
    DAWC_INLINE void fill(int row, int column) const
    {
        using simd = lanes<Width>;
        tile_sums<Width, Rows, Vectors> sums;
        for (int k = 0; k < depth; ++k) {
            const std::ptrdiff_t at = k * b_stride + column;
            typename simd::vec values[Vectors];
#pragma GCC unroll 8
            for (int v = 0; v < Vectors; ++v) {
                simd::load(values[v], b + at + v * Width);
                if constexpr (Windowed) {
                    typename simd::vec taps;
                    simd::load(taps, window + at / 2 + v / 2 * Width);
                    const auto doubled = simd::template shuffle<true, Width>(taps, taps);
                    values[v] *= v % 2 ? doubled.im : doubled.re;
                }
            }
            sums.add(a + row * a_stride + k, a_stride, values);
        }
        sums.store(c + row * c_stride + column, c_stride);
    }
};

struct multiplying {
    const product& given;

    template <int Width>
    DAWC_INLINE void run() const
    {
        if (given.window) // an even number of vectors, as two share one of taps
            cover<Width, tile_vectors(Width) / 2 * 2>(real_tiles<true>{given});
        else
            cover<Width, tile_vectors(Width)>(real_tiles<false>{given});
    }
};

// What is wanted next is fetched evenly: all at once, the arithmetic would wait for the memory.
struct complex_tiles : complex_product {
    complex_tiles(const complex_product& given, int tile_size) : complex_product(given)
    {
        const std::size_t steps = std::size_t(3) * rows * depth * columns / tile_size + 1;
        next = reinterpret_cast<std::uintptr_t>(ahead.from ? floats(ahead.from) : a);
        pace = std::min<std::size_t>(64, (ahead.to - ahead.from) * sizeof(cfloat) / steps);
    }

    template <int Width, int Rows, int Vectors>
    DAWC_INLINE void fill(int row, int column)
    {
        using simd = lanes<Width>;
        const std::ptrdiff_t part = padded(columns);
        typename simd::vec parts[3][Rows * Vectors]; // what both share, the real, the imaginary
#pragma GCC unroll 1
        for (int turn = 0; turn < 3; ++turn) {
            tile_sums<Width, Rows, Vectors> sums;
            if (turn > 0)
                sums.load(parts[0]);
            const std::ptrdiff_t step = turn > 0 ? 2 : 1, stride = a_stride / 2 * step;
            const float* left = (turn > 0 ? a + turn % 2 : a_sums) + row * stride;
            const float* right = b + turn * part + column;
            for (const float* end = left + depth * step; left < end;
                 left += step, right += 3 * part) {
                __builtin_prefetch(reinterpret_cast<const void*>(next), 0, 2);
                next += pace;
                typename simd::vec values[Vectors];
#pragma GCC unroll 8
                for (int v = 0; v < Vectors; ++v)
                    simd::load(values[v], right + v * Width);
                sums.add(left, stride, values);
            }
            sums.store(reinterpret_cast<float*>(parts[turn]), Vectors * Width);
        }
#pragma GCC unroll 24
        for (int i = 0; i < Rows * Vectors; ++i) {
            const int at = column + i % Vectors * Width;
            float* const to = c + (row + i / Vectors) * c_stride + 2 * at;
            const auto halves = simd::template shuffle<true, Width>(parts[1][i], parts[2][i]);
            simd::store(to, halves.re);
            if (2 * Width <= kernel_lanes || at + Width / 2 < columns)
                simd::store(to + Width, halves.im);
        }
    }

    std::uintptr_t next, pace; // an address, which may pass the end, and bytes for each step
};

struct multiplying_complex {
    const complex_product& given;

    template <int Width>
    DAWC_INLINE void run() const
    {
        constexpr int vectors = tile_vectors(Width);
        complex_tiles tiles(given, tile_rows(Width, vectors) * vectors * Width);
        int column = 0;
        if constexpr (Width == 8) { // a strip of one vector would wait for its loads
            if (given.columns > Width && ceil_div(given.columns, Width) % 2) {
                cover_strip<Width, 3>(tiles, 0);
                column = 3 * Width;
            }
        }
        cover<Width, vectors>(tiles, column);
    }
};

// The taps and `Rows` sums stay in registers, and the rows are read from left to right.
template <int Width, int Rows = column_filter::rows_at_once>
DAWC_INLINE void filter_rows(const column_filter& given, int row = 0)
{
    using simd = lanes<Width>;
    using vec = typename simd::vec;
    constexpr int length = column_filter::length;
    const column_filter f = given;
    for (; row + Rows <= f.rows; row += Rows)
        for (int column = 0; column < f.columns; column += Width) {
            vec taps[length], sums[Rows] = {};
#pragma GCC unroll 8
            for (int j = 0; j < length; ++j)
                simd::load(taps[j], f.taps + j * padded(f.columns) + column);
#pragma GCC unroll 16
            for (int i = 0; i < Rows + length - 1; ++i) {
                vec x;
                simd::load(x, f.in + (row + i) * f.in_stride + column);
#pragma GCC unroll 8
                for (int r = 0; r < Rows; ++r)
                    if (r <= i && i < r + length)
                        sums[r] += x * taps[i - r];
            }
#pragma GCC unroll 8
            for (int r = 0; r < Rows; ++r)
                simd::store(f.out + (row + r) * f.out_stride + column, sums[r]);
        }
    if constexpr (Rows > 1)
        filter_rows<Width, Rows / 2>(f, row);
}

struct filtering {
    const column_filter& given;

    template <int Width>
    DAWC_INLINE void run() const
    {
        filter_rows<Width>(given);
    }
};

} // namespace

void kernel::multiply(const product& given) const
{
    run_with(*this, multiplying{given});
}

void kernel::multiply(const complex_product& given) const
{
    run_with(*this, multiplying_complex{given});
}

void kernel::filter(const column_filter& given) const
{
    run_with(*this, filtering{given});
}

const std::vector<kernel>& available_kernels()
{
    static const std::vector<kernel> kernels = [] {
        std::vector<kernel> found{{"plain", 4}};
#if defined(__x86_64__)
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
            found.push_back({"avx2", 8});
        if (__builtin_cpu_supports("avx512f"))
            found.push_back({"avx512", 16});
#endif
        return found;
    }();
    return kernels;
}

const kernel& chosen_kernel()
{
    static const kernel chosen = [] {
        const char* wanted = std::getenv("DAWC_KERNEL");
        if (!wanted)
            return available_kernels().back();
        for (const kernel& candidate : available_kernels())
            if (std::strcmp(candidate.name, wanted) == 0)
                return candidate;
        throw std::invalid_argument(std::string("DAWC_KERNEL names ") + wanted +
                                    ", which this processor cannot run");
    }();
    return chosen;
}

DAWC_WIDE_LOOPS std::pair<float, float> extremes(const float* values, std::size_t count)
{
    // As integers, which the compiler may compare in any order, NaNs too. Those of negative floats
    // run backwards, above all the others if unsigned and below them if signed.
    std::uint32_t lowest = UINT32_MAX, highest = 0;
    std::int32_t highest_signed = INT32_MIN;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) {
        std::uint32_t bits;
        std::memcpy(&bits, values + i, sizeof bits);
        lowest = std::min(lowest, bits);
        highest = std::max(highest, bits);
        highest_signed = std::max<std::int32_t>(highest_signed, bits);
    }
    const std::uint32_t ends[2] = {highest > INT32_MAX ? highest : lowest,
                                   highest_signed >= 0 ? highest_signed : lowest};
    float found[2];
    std::memcpy(found, ends, sizeof found);
    return {found[0], found[1]};
}

DAWC_WIDE_LOOPS float ranked_power(const float* values, int count, int rank)
{
    // Bit by bit, as floats that are not negative are ordered as their bits are.
    std::int32_t bits = 0;
    for (std::int32_t bit = 1 << 30; bit; bit >>= 1) {
        int under = 0;
        for (int i = 0; i < count; ++i) {
            std::int32_t own;
            std::memcpy(&own, values + i, sizeof own);
            under += own < (bits | bit);
        }
        bits |= under <= rank ? bit : 0;
    }
    float found;
    std::memcpy(&found, &bits, sizeof found);
    return found;
}

} // namespace gr::dawc::dsp
