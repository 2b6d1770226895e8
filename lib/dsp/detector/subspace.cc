#include "subspace.h"

namespace gr::dawc::dsp
{

constexpr std::size_t most_kept_values = 1 << 14; // about 1 MB

Eigen::MatrixXcd gram_of(const complex_rows& columns)
{
    Eigen::MatrixXcd products(columns.columns(), columns.columns());
    inner_products(columns, products.data());
    return products;
}

subspace::subspace(const right_factor& conjugated, const std::vector<int>& rows)
{
    const int rank = conjugated.depth(), size = rows.size();
    Eigen::MatrixXcd basis(rank, size);
    complex_rows columns;
    columns.resize(rank, size);
    for (int i = 0; i < size; ++i)
        for (int l = 0; l < rank; ++l)
            basis(l, i) = columns[l][i] = std::conj(conjugated.get(l, rows[i]));
    gram = gram_of(columns);
    gram.diagonal() *= 1 + 1e-12; // a measured A may repeat a column
    const Eigen::LLT<Eigen::MatrixXcd> cholesky(gram);
    triangle = cholesky.matrixU();
    cholesky.matrixU().solveInPlace<Eigen::OnTheRight>(basis);
    assign(to_basis, basis.conjugate());
    assign(from_basis, basis.transpose());
}

const subspace& subspaces::of(const right_factor& conjugated, const std::vector<int>& rows)
{
    if (const auto found = d_kept.find(rows); found != d_kept.end())
        return found->second;
    if (d_size > most_kept_values) {
        d_kept.clear();
        d_size = 0;
    }
    d_size += conjugated.depth() * padded(rows.size());
    return d_kept.try_emplace(rows, conjugated, rows).first->second;
}

} // namespace gr::dawc::dsp
