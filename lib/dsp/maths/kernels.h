// The vector kernels, in a version for each instruction set: a real matrix product, a short filter
// down columns, and a long FFT.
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
    int pace = 0; // values for each step of the kernel, which sets it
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
    fetch_ahead next = {};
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

// Butterflies within each `span` vectors.
struct fft_pass {
    fft_pass(int span, int radix);

    int span, radix;
    samples twiddles; // of each butterfly's outputs but the first
};

// In the kernel's own order, and finished only where it has been read.
struct long_spectrum {
    samples values;
    std::vector<char> joined;
};

struct kernel;

// Forward transforms of one size, a power of two from 256. FFTW's estimated plans take over
// three times as long at these sizes, and would be the receiver's largest cost.
struct long_fft {
    long_fft(int size, const kernel& version);

    // The input comes as eight equal parts, which need not be next to each other.
    void transform(const cfloat* const* eighths, long_spectrum& spectrum) const;
    void transform(const samples& in, long_spectrum& spectrum) const;
    // Copies consecutive bins out of a spectrum. They may wrap.
    void read(long_spectrum& spectrum, int first, int count, cfloat* out) const;

    const kernel& version;
    std::vector<fft_pass> passes;
    int eighth_stride;       // in vectors; odd, to spread the eighths over the cache's sets
    std::vector<int> places; // of each bin of the lanes' transforms
    samples coarse;          // each lane's twiddle for the first bin of a group
    aligned_floats fine;     // and for the bins within one: real parts, then imaginary
};

struct kernel {
    const char* name;
    int width; // floats in a vector
    void (*multiply)(const product&);
    void (*filter)(const column_filter&);
    void (*forward)(const long_fft&, const cfloat* const* eighths, cfloat* out);
    void (*read)(const long_fft&, long_spectrum&, int first, int count, cfloat* out);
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
    void assign(const complex_rows& matrix);
    cfloat get(int row, int column) const { return d_real[2 * row][column]; }
    // result = left * this
    void apply(const complex_rows& left, complex_rows& result, fetch_ahead next = {}) const;

private:
    complex_rows d_real;
};

// The least and the greatest. One is not finite if any value is not.
std::pair<float, float> extremes(const float* values, std::size_t count);

} // namespace gr::dawc::dsp
