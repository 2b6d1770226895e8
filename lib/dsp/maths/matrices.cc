#include "matrices.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

DAWC_WIDE_LOOPS void
sum_parts(const float* __restrict values, std::size_t count, float* __restrict sums)
{
    for (std::size_t i = 0; i < count; ++i)
        sums[i] = values[2 * i] + values[2 * i + 1];
}

} // namespace

void complex_rows::resize(int rows, int columns)
{
    d_rows = rows;
    d_columns = columns;
    d_stride = padded(2 * columns);
    const std::size_t size = std::size_t(rows) * d_stride / 2;
    if (size > d_data.size())
        d_data.resize(size);
}

void right_factor::resize(int depth, int columns)
{
    d_depth = depth;
    d_columns = columns;
    d_stride = padded(columns);
    d_parts.resize(std::max<std::size_t>(d_parts.size(), 3 * depth * d_stride));
}

DAWC_WIDE_LOOPS void right_factor::assign(const complex_rows& matrix)
{
    resize(matrix.rows(), matrix.columns());
    for (int row = 0; row < d_depth; ++row)
        for (int column = 0; column < d_columns; ++column)
            set(row, column, matrix[row][column]);
}

void right_factor::apply(const complex_rows& left, complex_rows& result, fetch_ahead next) const
{
    thread_local aligned_floats sums;
    const std::size_t count = std::size_t(left.rows()) * left.stride() / 2;
    sums.resize(std::max(sums.size(), count));
    sum_parts(floats(left[0]), count, sums.data());
    result.resize(left.rows(), d_columns);
    chosen_kernel().multiply(complex_product{left.rows(), d_depth, d_columns, floats(left[0]),
                                             left.stride(), sums.data(), d_parts.data(),
                                             floats(result[0]), result.stride(), next});
}

DAWC_WIDE_LOOPS void
column_energies(const complex_rows& data, const complex_rows* taken, std::vector<float>& energies)
{
    const int count = 2 * data.columns();
    energies.assign(count, 0.0f);
    float* __restrict sums = energies.data();
    for (int t = 0; t < data.rows(); ++t) {
        const float* __restrict row = floats(data[t]);
        const float* __restrict less = taken ? floats((*taken)[t]) : nullptr;
        for (int i = 0; i < count; ++i) {
            const float value = less ? row[i] - less[i] : row[i];
            sums[i] += value * value;
        }
    }
    for (int j = 0; j < data.columns(); ++j)
        sums[j] = sums[2 * j] + sums[2 * j + 1];
    energies.resize(data.columns());
}

// Eigen's own has only the vectors that every processor has.
DAWC_WIDE_LOOPS void inner_products(const complex_rows& columns, cdouble* products)
{
    constexpr int at_once = 8;
    const int size = columns.columns(), length = ceil_div(columns.rows(), at_once) * at_once;
    std::vector<double> parts(2 * size * length); // each column's real parts, then its imaginary
    for (int t = 0; t < columns.rows(); ++t)
        for (int i = 0; i < 2 * size; ++i)
            parts[i * length + t] = floats(columns[t])[i];
    for (int i = 0; i < size; ++i)
        for (int j = 0; j <= i; ++j) {
            const double *a = &parts[2 * i * length], *b = &parts[2 * j * length];
            double re[at_once] = {}, im[at_once] = {};
            for (const double* end = a + length; a < end; a += at_once, b += at_once)
#pragma GCC unroll 1
                for (int k = 0; k < at_once; ++k) {
                    re[k] += a[k] * b[k] + a[length + k] * b[length + k];
                    im[k] += a[k] * b[length + k] - a[length + k] * b[k];
                }
            const cdouble sum(std::reduce(re, re + at_once), std::reduce(im, im + at_once));
            products[j * size + i] = i == j ? sum.real() : sum;
            products[i * size + j] = std::conj(products[j * size + i]);
        }
}

} // namespace gr::dawc::dsp
