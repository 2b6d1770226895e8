// The one vector kernel, a real matrix product, in a version for each instruction set.
#pragma once

#include "numbers.h"

#include <cstddef>
#include <vector>

namespace gr::dawc::dsp
{

// Rows of b, window and c are read and written in whole groups of this many floats.
constexpr int kernel_lanes = 16;

constexpr int padded(int floats)
{
    return (floats + kernel_lanes - 1) / kernel_lanes * kernel_lanes;
}

// c = a (b .* window). Each sum runs in index order, so a row of c does not depend on `rows`.
struct product {
    int rows, depth, columns;
    const float* a;
    std::ptrdiff_t a_stride;
    const float* b;
    const float* window; // laid out like b; may be null
    std::ptrdiff_t b_stride;
    float* c;
    std::ptrdiff_t c_stride;
};

struct kernel {
    const char* name;
    void (*multiply)(const product&);
};

// Those that this processor can run, the plain one first and the fastest last.
const std::vector<kernel>& available_kernels();

// The fastest, or the one that the environment variable DAWC_KERNEL names.
const kernel& chosen_kernel();

// Complex rows, each padded for the kernel.
class complex_rows
{
public:
    void resize(int rows, int columns);
    int rows() const { return d_rows; }
    int columns() const { return d_columns; }
    int stride() const { return d_stride; } // in floats
    cfloat* operator[](int row) { return d_data.data() + std::ptrdiff_t(row) * d_stride / 2; }
    const cfloat* operator[](int row) const
    {
        return d_data.data() + std::ptrdiff_t(row) * d_stride / 2;
    }

private:
    int d_rows = 0, d_columns = 0, d_stride = 0;
    samples d_data;
};

// A complex matrix held as the real one that acts on interleaved rows from the right.
class right_factor
{
public:
    void resize(int depth, int columns) { d_real.resize(2 * depth, columns); }
    void set(int row, int column, cfloat value)
    {
        d_real[2 * row][column] = value;
        d_real[2 * row + 1][column] = {-value.imag(), value.real()};
    }
    // result = left * this
    void apply(const complex_rows& left, complex_rows& result) const;

private:
    complex_rows d_real;
};

} // namespace gr::dawc::dsp
