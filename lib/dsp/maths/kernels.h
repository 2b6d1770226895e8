// The vector kernels, in a version for each instruction set: matrix products, and a short filter
// down columns.
#pragma once

#include "numbers.h"

#include <cstddef>
#include <vector>

namespace gr::dawc::dsp
{

// Rows, other than those of a, are read and written in whole groups of this many floats.
constexpr int kernel_lanes = 16;

constexpr int padded(int floats)
{
    return (floats + kernel_lanes - 1) / kernel_lanes * kernel_lanes;
}

// Memory that is wanted next. A kernel brings it into the cache while it is busy with arithmetic.
struct fetch_ahead {
    const cfloat *from = nullptr, *to = nullptr;
};

// c = a (b .* window). Each sum runs in index order, so a row of c does not depend on `rows`.
struct product {
    int rows, depth, columns;
    const float* a;
    std::ptrdiff_t a_stride;
    const float* b;
    const float* window; // one tap for every two floats of b, laid out like it; may be null
    std::ptrdiff_t b_stride;
    float* c;
    std::ptrdiff_t c_stride;
};

// The same for complex values, with no window, in three real products rather than four. With
// a = u + jv and b = x + jy, ab is (u + v) x - v (x + y), plus j times (u + v) x + u (y - x).
struct complex_product {
    int rows, depth, columns;
    const float* a;
    std::ptrdiff_t a_stride;
    const float* a_sums; // u + v, in rows of half that stride
    const float* b;      // for each row x, then -x - y, then y - x, each in padded(columns)
    float* c;
    std::ptrdiff_t c_stride;
    fetch_ahead ahead;
};

// Row i of `out` is the sum over j of row i + j of `in` times row j of `taps`, element by element.
struct column_filter {
    static constexpr int length = 6, rows_at_once = 8;

    int rows, columns;
    const float* in;
    std::ptrdiff_t in_stride;
    const float* taps; // in rows of padded(columns)
    float* out;
    std::ptrdiff_t out_stride;
};

struct kernel {
    const char* name;
    int width; // floats in a vector

    void multiply(const product&) const;
    void multiply(const complex_product&) const;
    void filter(const column_filter&) const;
};

// Those that this processor can run, the plain one first and the fastest last.
const std::vector<kernel>& available_kernels();

// The fastest, or the one that the environment variable DAWC_KERNEL names.
const kernel& chosen_kernel();

// The least and the greatest. One is not finite if any value is not.
std::pair<float, float> extremes(const float* values, std::size_t count);

// The one of these powers that has `rank` under it. For a few hundred it beats any sorting.
float ranked_power(const float* values, int count, int rank);

} // namespace gr::dawc::dsp
