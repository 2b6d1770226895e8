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

constexpr int tile_rows(int vectors)
{
    return vectors > 4 ? 4 : 6; // what the registers hold
}

// What is wanted next is fetched evenly: all at once, the arithmetic would wait for the memory.
struct running_product : product {
    running_product(const product& given, int tile_size) : product(given)
    {
        const std::size_t steps = std::size_t(rows) * depth * columns / tile_size + 1;
        next = reinterpret_cast<std::uintptr_t>(ahead.from ? floats(ahead.from) : a);
        pace = std::min<std::size_t>(64, (ahead.to - ahead.from) * sizeof(cfloat) / steps);
    }

    std::uintptr_t next, pace; // an address, which may pass the end, and bytes for each step
};

// Keeps a block of Rows by Vectors sums in registers for the whole depth.
template <int Width, int Rows, int Vectors, bool Windowed>
DAWC_INLINE void tile(running_product& p, int row, int column)
{
    using simd = lanes<Width>;
    using vec = typename simd::vec;
    vec sums[Rows][Vectors] = {};
    const float* a = p.a + row * p.a_stride;
    for (int k = 0; k < p.depth; ++k) {
        const std::ptrdiff_t at = k * p.b_stride + column;
        __builtin_prefetch(reinterpret_cast<const void*>(p.next), 0, 2);
        p.next += p.pace;
        vec b[Vectors];
#pragma GCC unroll 8
        for (int v = 0; v < Vectors; ++v) {
            simd::load(b[v], p.b + at + v * Width);
            if constexpr (Windowed) {
                vec taps;
                simd::load(taps, p.window + at / 2 + v / 2 * Width);
                const auto doubled = simd::template shuffle<true, Width>(taps, taps);
                b[v] *= v % 2 ? doubled.im : doubled.re;
            }
        }
#pragma GCC unroll 8
        for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 8
            for (int v = 0; v < Vectors; ++v)
                sums[r][v] += a[r * p.a_stride + k] * b[v];
        }
    }
#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 8
        for (int v = 0; v < Vectors; ++v)
            simd::store(p.c + (row + r) * p.c_stride + column + v * Width, sums[r][v]);
    }
}

template <int Width, int Rows, int Vectors, bool Windowed>
DAWC_INLINE void column_strip(running_product& p, int row, int column)
{
    for (; row + Rows <= p.rows; row += Rows)
        tile<Width, Rows, Vectors, Windowed>(p, row, column);
    if constexpr (Rows > 1)
        column_strip<Width, (Rows > 2 ? Rows - 2 : 1), Vectors, Windowed>(p, row, column);
}

template <int Width, int Vectors, bool Windowed>
DAWC_INLINE void strips(running_product& p, int column)
{
    for (; column + (Vectors - 1) * Width < p.columns; column += Vectors * Width)
        column_strip<Width, tile_rows(Vectors), Vectors, Windowed>(p, 0, column);
    if constexpr (Vectors > 1)
        strips<Width, Vectors - 1, Windowed>(p, column);
}

struct multiplying {
    const product& given;

    template <int Width>
    DAWC_INLINE void run() const
    {
        constexpr int vectors = Width == 16 ? 5 : 2; // AVX-512 has twice the registers
        // A copy cannot alias the output.
        running_product p(given, tile_rows(vectors) * vectors * Width);
        if (p.window) // an even number of vectors, as two share one of taps
            strips<Width, vectors / 2 * 2, true>(p, 0);
        else
            strips<Width, vectors, false>(p, 0);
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

void complex_rows::resize(int rows, int columns)
{
    d_rows = rows;
    d_columns = columns;
    d_stride = padded(2 * columns);
    const std::size_t size = std::size_t(rows) * d_stride / 2;
    if (size > d_data.size())
        d_data.resize(size);
}

DAWC_WIDE_LOOPS void right_factor::assign(const complex_rows& matrix)
{
    resize(matrix.rows(), matrix.columns());
    for (int row = 0; row < matrix.rows(); ++row) {
        const float* __restrict from = floats(matrix[row]);
        float* __restrict turned = floats(d_real[2 * row + 1]);
        std::copy_n(matrix[row], matrix.columns(), d_real[2 * row]);
        for (int i = 0, count = matrix.columns(); i < count; ++i) {
            turned[2 * i] = -from[2 * i + 1];
            turned[2 * i + 1] = from[2 * i];
        }
    }
}

void right_factor::apply(const complex_rows& left, complex_rows& result, fetch_ahead next) const
{
    result.resize(left.rows(), d_real.columns());
    chosen_kernel().multiply({left.rows(), d_real.rows(), 2 * d_real.columns(), floats(left[0]),
                              left.stride(), floats(d_real[0]), nullptr, d_real.stride(),
                              floats(result[0]), result.stride(), next});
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

} // namespace gr::dawc::dsp
