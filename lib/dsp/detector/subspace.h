// The space that some rows' columns of A span.
#pragma once

#include "dsp/maths/matrices.h"

#include <Eigen/Dense>

#include <map>

namespace gr::dawc::dsp
{

// columns^H columns
Eigen::MatrixXcd gram_of(const complex_rows& columns);

template <typename Matrix>
void assign(right_factor& factor, const Matrix& matrix)
{
    factor.resize(matrix.rows(), matrix.cols());
    for (int i = 0; i < matrix.rows(); ++i)
        for (int j = 0; j < matrix.cols(); ++j)
            factor.set(i, j, cfloat(matrix(i, j)));
}

// Those columns are basis * triangle, with an orthonormal basis.
struct subspace {
    subspace(const right_factor& conjugated, const std::vector<int>& rows);

    Eigen::MatrixXcd gram, triangle;
    right_factor to_basis, from_basis; // for snapshots as rows
};

// Lasting signals give the same rows in every sweep, so recent ones are kept.
class subspaces
{
public:
    // Valid until the next call. `conjugated` is conj(A), and must always be the same.
    const subspace& of(const right_factor& conjugated, const std::vector<int>& rows);

private:
    std::map<std::vector<int>, subspace> d_kept;
    std::size_t d_size = 0; // values in their bases
};

} // namespace gr::dawc::dsp
