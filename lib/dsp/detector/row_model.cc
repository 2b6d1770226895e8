#include "row_model.h"

#include "subspace.h"

#include <boost/math/special_functions/gamma.hpp>

#include <algorithm>
#include <map>
#include <numeric>
#include <stdexcept>

namespace gr::dawc::dsp
{
namespace
{

using Eigen::MatrixXcd;
using Eigen::VectorXd;

constexpr int max_rounds = 40;
constexpr int max_power_updates = 6;
// Added rows must come this near the best one's excess: the rest may be its echoes.
constexpr double near_best = 0.7;

Eigen::Map<const Eigen::VectorXf> vector_of(const cfloat* values, int count)
{
    return {floats(values), 2 * count};
}

double energy(const cfloat* values, int count)
{
    return vector_of(values, count).squaredNorm();
}

} // namespace

double row_threshold(double chance, int snapshots)
{
    return boost::math::gamma_q_inv(snapshots, chance) / snapshots;
}

void row_fit::add_known(const std::vector<int>& added, const std::vector<float>& heard)
{
    const std::size_t count = unexplained.size();
    if (!(noise > 0))
        return;
    require(heard.size() == added.size() * count, "each row needs a power for each snapshot");
    for (std::size_t i = 0; i < added.size(); ++i) {
        idle_levels.at(added[i]) = 1;
        const std::size_t at = std::lower_bound(rows.begin(), rows.end(), added[i]) - rows.begin();
        if (at == rows.size() || rows[at] != added[i]) {
            rows.insert(rows.begin() + at, added[i]);
            powers.insert(powers.begin() + at, 0);
            activity.insert(activity.begin() + at * count, count, 0);
            ++known;
        }
        const float* own = &heard[i * count];
        powers[at] = std::max(0.0, std::reduce(own, own + count, 0.0) / count - noise);
        for (std::size_t t = 0; t < count; ++t)
            activity[at * count + t] = own[t] / noise;
    }
}

// Snapshots are rows throughout. Strong rows are subtracted from the data, never from a
// covariance, so single precision reaches the dynamic range.
struct row_model::state {
    row_model_options options;
    int rank, channels, row_count, capacity;
    VectorXd column_norms;
    right_factor whiten, correlate; // the second is the matrix, conjugated
    std::map<int, double> thresholds;
    subspaces spans;

    complex_rows raw, data, inside, spanned, correlations, root, echoes, scratch;
    right_factor factor;
    double scale = 1; // data = scale * whitener * snapshots
    double least_noise = 0, rounding_noise = 0;

    // The model: active rows, the space of their columns, and the fit within it.
    std::vector<int> active;
    const subspace* span = nullptr;
    MatrixXcd covariance, cross, posterior;
    VectorXd powers, statistics;
    double noise = 0, true_noise = 0, leakage = 0, steadiness = 1;
    std::vector<float> floors, unexplained;
    std::vector<float> idle_statistics, idle_gains, energies;

    double threshold(int snapshots)
    {
        double& value = thresholds[snapshots];
        if (value == 0)
            value = row_threshold(options.false_alarm / row_count, snapshots);
        return value;
    }

    double margin(int row) const { return options.margin * std::max(1.0f, floors[row]); }

    // Splits the data into the part in the active columns' span and the rest, which is noise.
    void project()
    {
        const int count = data.rows(), size = active.size();
        span = &spans.of(correlate, active);
        span->to_basis.apply(data, inside);
        span->from_basis.apply(inside, spanned);

        double sum = 0, squares = 0;
        unexplained.resize(count);
        for (int t = 0; t < count; ++t) {
            const double part = unexplained[t] =
                (vector_of(data[t], rank) - vector_of(spanned[t], rank)).squaredNorm();
            sum += part;
            squares += part * part;
        }
        const int freedom = rank - size;
        noise = sum / (double(count) * freedom);
        steadiness = noise > least_noise ? sum * sum / (squares * count) * (1 + 1.0 / freedom) : 1;
        true_noise = std::max(noise, rounding_noise);
        noise = std::max(noise, least_noise);

        covariance = gram_of(inside).conjugate() / count;
        cross = span->triangle.adjoint() * covariance * span->triangle;
    }

    // Moves each power to its best value given the others, starting from least squares.
    void fit_powers()
    {
        const int size = active.size();
        powers = VectorXd::Constant(size, 1e9 * noise);
        statistics.resize(size);
        for (int update = 0; update < max_power_updates; ++update) {
            MatrixXcd regularised = span->gram;
            regularised.diagonal() += (noise / powers.array()).matrix();
            posterior = regularised.llt().solve(MatrixXcd::Identity(size, size));
            const MatrixXcd weighted = cross * posterior;
            double change = 0;
            for (int i = 0; i < size; ++i) {
                const double mean_square = posterior.col(i).dot(weighted.col(i)).real();
                const double variance = noise * posterior(i, i).real();
                const double determined = std::max(1 - variance / powers[i], 1e-9);
                statistics[i] = mean_square / (determined * variance);
                const double power = std::max(statistics[i] - 1, 0.01) * variance / determined;
                // What matters is the change in how far the row is trusted.
                change = std::max(change, std::abs(variance / power - variance / powers[i]));
                powers[i] = power;
            }
            if (change < 0.03)
                break;
        }
    }

    // The statistic of every idle row. The model explains root root^H of the data, so its
    // correlations need no second large product when the active rows change.
    void test_idle_rows()
    {
        const int count = data.rows(), size = active.size();
        const MatrixXcd within = span->triangle * MatrixXcd(posterior.llt().matrixL());
        scratch.resize(size, size);
        for (int i = 0; i < size; ++i)
            for (int j = 0; j < size; ++j)
                scratch[i][j] = cfloat(within(j, i));
        span->from_basis.apply(scratch, root);
        correlate.apply(root, echoes);
        // a^H inverse(model) a = |a|^2 - |root^H a|^2
        column_energies(echoes, nullptr, energies);

        assign(factor, within.conjugate());
        factor.apply(inside, scratch);
        factor.assign(echoes);
        factor.apply(scratch, echoes);
        column_energies(correlations, size > 0 ? &echoes : nullptr, idle_statistics);
        idle_gains.resize(row_count);
        for (int j = 0; j < row_count; ++j) {
            idle_gains[j] = std::max(column_norms[j] - energies[j], 1e-4 * column_norms[j]);
            idle_statistics[j] /= count * noise * idle_gains[j];
        }
        for (int j : active)
            idle_statistics[j] = 0;
    }

    // Drops the active rows that fail. Two weak rows may stand in for each other, so of those
    // near the limit only the weakest goes at a time.
    bool prune(double limit)
    {
        std::vector<int> kept;
        int weakest = -1;
        for (int i = 0; i < int(active.size()); ++i) {
            const bool fails = statistics[i] < limit || powers[i] < margin(active[i]) * noise;
            if (fails && (weakest < 0 || statistics[i] < statistics[weakest]))
                weakest = i;
        }
        if (weakest < 0)
            return false;
        for (int i = 0; i < int(active.size()); ++i)
            if (i != weakest && statistics[i] >= 0.5 + 0.5 * limit)
                kept.push_back(active[i]);
        active = kept;
        return true;
    }

    std::vector<int> best_idle_rows(double limit, const std::vector<char>& tries) const
    {
        std::vector<int> passing;
        for (int j = 0; j < row_count; ++j) {
            const double excess = idle_statistics[j] - 1;
            if (excess + 1 > limit && excess > margin(j) * idle_gains[j] && tries[j] < 2)
                passing.push_back(j);
        }
        std::stable_sort(passing.begin(), passing.end(),
                         [&](int a, int b) { return idle_statistics[a] > idle_statistics[b]; });
        const auto far = std::find_if(passing.begin(), passing.end(), [&](int j) {
            return idle_statistics[j] - 1 < near_best * (idle_statistics[passing[0]] - 1);
        });
        passing.erase(far, passing.end());
        return passing;
    }

    void refit(double peak)
    {
        project();
        fit_powers();
        const double strongest = std::max(peak, active.empty() ? 0 : powers.maxCoeff());
        leakage = strongest / (options.dynamic_range * options.margin);
        if (leakage > 1.1 * noise) {
            least_noise = noise = leakage;
            steadiness = 1;
            fit_powers();
        }
    }

    void refit_and_prune(double limit, double peak)
    {
        do
            refit(peak);
        while (prune(limit));
        test_idle_rows();
    }

    // Returns whether rows were still waiting when there was no room left.
    bool search(double peak)
    {
        const double limit = threshold(data.rows());
        std::vector<char> tries(row_count, 0);
        for (int round = 0; round < max_rounds; ++round) {
            refit_and_prune(limit, peak);
            std::vector<int> added = best_idle_rows(limit, tries);
            const int room = capacity - active.size();
            if (added.empty() || room == 0 || round + 1 == max_rounds)
                return !added.empty();
            added.resize(std::min<int>(added.size(), std::max(1, room / 3)));
            for (int j : added) {
                ++tries[j];
                active.insert(std::lower_bound(active.begin(), active.end(), j), j);
            }
        }
        return true;
    }

    // Over half the channels' worth of rows can explain any data of low rank, such as a click.
    bool ambiguous() const
    {
        const int size = active.size();
        if (2 * size <= rank || rank == row_count)
            return false;
        const Eigen::SelfAdjointEigenSolver<MatrixXcd> solved(covariance, Eigen::EigenvaluesOnly);
        return 2 * size >= rank + (solved.eigenvalues().array() > 2 * noise).count();
    }

    void describe_snapshots(row_fit& fit)
    {
        const int count = data.rows(), size = active.size();
        fit.freedom = rank - size;
        const double unit = 1 / (scale * scale * fit.freedom);
        for (int t = 0; t < count; ++t) {
            fit.unexplained.push_back(unexplained[t] * unit);
            fit.explained.push_back(energy(inside[t], size) * unit);
        }
        MatrixXcd estimator = posterior * span->triangle.adjoint();
        for (int i = 0; i < size; ++i)
            estimator.row(i) /= std::sqrt(noise * posterior(i, i).real());
        assign(factor, estimator.transpose());
        factor.apply(inside, scratch);
        fit.activity.resize(size * count);
        for (int t = 0; t < count; ++t)
            for (int i = 0; i < size; ++i)
                fit.activity[i * count + t] = std::norm(scratch[t][i]);
    }

    row_fit result(bool full)
    {
        row_fit fit;
        fit.rows = active;
        fit.noise = noise / (scale * scale);
        fit.true_noise = true_noise / (scale * scale);
        fit.leakage = leakage / (scale * scale);
        fit.full = full;
        const int size = active.size();
        fit.nearly_full = 12 * (capacity - size) < size && row_count - size > 7 * (rank - size);
        describe_snapshots(fit);
        fit.steadiness = std::min(1.0, steadiness);
        fit.idle_levels.resize(row_count);
        // Under a floor that was raised to hide leakage, a dip means nothing.
        const float lowest = noise > least_noise ? -INFINITY : 1;
        for (int j = 0; j < row_count; ++j)
            fit.idle_levels[j] = std::max(lowest, 1 + (idle_statistics[j] - 1) / idle_gains[j]);
        for (int i = 0; i < int(active.size()); ++i) {
            fit.powers.push_back(powers[i] / (scale * scale));
            fit.idle_levels[active[i]] = 1;
        }
        const double gain = std::accumulate(idle_gains.begin(), idle_gains.end(), 0.0) / row_count;
        fit.level_error = 1 / (gain * std::sqrt(fit.steadiness * data.rows()));
        fit.clearness = idle_gains;
        for (float& each : fit.clearness)
            each /= gain;
        for (const int j : active)
            fit.clearness[j] = 1;
        return fit;
    }
};

row_model::row_model(matrix_view whitener, matrix_view matrix, row_model_options options)
    : d_state(std::make_unique<state>())
{
    const int rank = matrix.rows;
    if (rank < 2 || whitener.rows != rank || whitener.columns < 1 || matrix.columns < 1)
        throw std::invalid_argument("A must have a rank of at least 2");
    if (!(options.false_alarm > 0 && options.false_alarm < 1))
        throw std::invalid_argument("false_alarm must be between 0 and 1");
    if (!(options.margin > 0 && options.dynamic_range > 1))
        throw std::invalid_argument("margin and dynamic_range must be positive");
    using row_major = Eigen::Matrix<cdouble, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    state& s = *d_state;
    s.options = options;
    s.rank = rank;
    s.channels = whitener.columns;
    s.row_count = matrix.columns;
    // The rest of the dimensions measure the noise.
    s.capacity = rank - std::max(1, rank / 5);
    const Eigen::Map<const row_major> whitened(matrix.values, rank, s.row_count);
    s.floors.assign(s.row_count, 1);
    s.column_norms = whitened.colwise().squaredNorm();
    assign(s.whiten, Eigen::Map<const row_major>(whitener.values, rank, s.channels).transpose());
    assign(s.correlate, whitened.conjugate());
}

row_model::~row_model() = default;

int row_model::channels() const
{
    return d_state->channels;
}

double row_model::threshold(int snapshots) const
{
    require(snapshots > 0, "snapshots must be above zero");
    return d_state->threshold(snapshots);
}

void row_model::set_floor(std::vector<float> floors)
{
    require(int(floors.size()) == d_state->row_count, "the floor needs a value for each row");
    d_state->floors = std::move(floors);
}

int row_model::capacity() const
{
    return d_state->capacity;
}

row_fit row_model::fit(
    const cfloat* snapshots, int count, const std::vector<int>& start, bool search, double peak)
{
    state& s = *d_state;
    if (count < 1)
        throw std::invalid_argument("Y must have at least one column");
    for (int row : start)
        if (row < 0 || row >= s.row_count)
            throw std::invalid_argument("start names a row that A does not have");
    s.active = start;
    s.active.resize(std::min<int>(start.size(), search ? s.capacity : s.rank - 1));
    std::sort(s.active.begin(), s.active.end());
    s.active.erase(std::unique(s.active.begin(), s.active.end()), s.active.end());

    // Scaled to unit size, so that squares neither overflow nor vanish.
    const Eigen::Map<const Eigen::ArrayXf> parts(floats(snapshots),
                                                 2 * std::ptrdiff_t(count) * s.channels);
    const double size = parts.abs().mean();
    if (!(size > 1e-30 && std::isfinite(size))) {
        s.active.clear();
        row_fit silent;
        silent.idle_levels.assign(s.row_count, 1.0f);
        return silent;
    }
    s.scale = float(1 / size);
    s.raw.resize(count, s.channels);
    for (int t = 0; t < count; ++t)
        for (int l = 0; l < s.channels; ++l)
            s.raw[t][l] = snapshots[std::ptrdiff_t(t) * s.channels + l] * float(s.scale);
    s.whiten.apply(s.raw, s.data);
    s.correlate.apply(s.data, s.correlations);
    s.least_noise = 0;
    for (int t = 0; t < count; ++t)
        s.least_noise += 1e-12 * energy(s.data[t], s.rank) / (double(count) * s.rank);
    s.least_noise = s.rounding_noise = std::max(s.least_noise, 1e-30);
    peak *= s.scale * s.scale;

    if (!search) {
        s.refit(peak);
        s.test_idle_rows();
        return s.result(false);
    }
    const bool full = s.search(peak) || s.ambiguous();
    // Noise that comes in a few snapshots varies more than its count suggests.
    if (!full && s.steadiness < 0.9 && !s.active.empty()) {
        const double limit = s.threshold(std::max(1, int(s.steadiness * count)));
        if (s.prune(limit))
            s.refit_and_prune(limit, peak);
    }
    return s.result(full);
}

std::vector<cfloat> row_model::signal(int row) const
{
    const state& s = *d_state;
    const auto found = std::find(s.active.begin(), s.active.end(), row);
    if (found == s.active.end())
        throw std::invalid_argument("row is not in the last fit");
    const Eigen::RowVectorXcd weights =
        s.posterior.row(found - s.active.begin()) * s.span->triangle.adjoint() / s.scale;
    std::vector<cfloat> values(s.data.rows());
    for (int t = 0; t < s.data.rows(); ++t) {
        cdouble sum = 0;
        for (int i = 0; i < weights.size(); ++i)
            sum += weights[i] * cdouble(s.inside[t][i]);
        values[t] = cfloat(sum);
    }
    return values;
}

} // namespace gr::dawc::dsp
