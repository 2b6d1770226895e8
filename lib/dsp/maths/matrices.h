// Complex matrices, laid out for the kernels.
#pragma once

#include "kernels.h"

namespace gr::dawc::dsp
{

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

// A matrix that multiplies rows from the right, held as `complex_product` wants it.
class right_factor
{
public:
    void resize(int depth, int columns);
    int depth() const { return d_depth; }
    void set(int row, int column, cfloat value)
    {
        float* const parts = &d_parts[3 * row * d_stride + column];
        parts[0] = value.real();
        parts[d_stride] = -value.real() - value.imag();
        parts[2 * d_stride] = value.imag() - value.real();
    }
    void assign(const complex_rows& matrix);
    cfloat get(int row, int column) const
    {
        const float* const parts = &d_parts[3 * row * d_stride + column];
        return {parts[0], parts[2 * d_stride] + parts[0]};
    }
    // result = left * this
    void apply(const complex_rows& left, complex_rows& result, fetch_ahead next = {}) const;

private:
    int d_depth = 0, d_columns = 0;
    std::ptrdiff_t d_stride = 0;
    aligned_floats d_parts;
};

// Squared norms of the columns of `data`, less `taken` if there is one.
void column_energies(const complex_rows& data,
                     const complex_rows* taken,
                     std::vector<float>& energies);

// The products of all pairs of columns, in double precision: columns^H columns, column by column.
void inner_products(const complex_rows& columns, cdouble* products);

} // namespace gr::dawc::dsp
