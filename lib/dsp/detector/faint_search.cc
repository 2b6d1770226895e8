#include "faint_search.h"

#include <boost/math/special_functions/erf.hpp>

namespace gr::dawc::dsp
{
namespace
{

constexpr int most_cells = 1 << 14;
constexpr int widths[] = {1, 3, 8, 20, 50}; // cells
constexpr double tests_a_cell = 6;          // roughly, of those that are independent
constexpr double holding_sigmas = 2;
constexpr int held_rounds = 2;

} // namespace

faint_search::faint_search(const comb& segments, double false_alarm)
    : d_comb(segments),
      d_size(std::min<int64_t>({segments.front_end().decimation, most_cells,
                                int64_t(segments.front_end().rows()) * segments.sweep()}))
{
    const double chance = false_alarm * round_frames(segments.sweep()) / (d_size * tests_a_cell);
    d_sigmas = std::sqrt(2) * boost::math::erfc_inv(std::min(2 * chance, 0.01));
    for (int step = 0; step < segments.sweep(); ++step)
        for (int row = 0; row < segments.front_end().rows(); ++row)
            d_cells.push_back(cell_of(segments.segment(row, step) + segments.f_s() / 2));
    d_current.sums = d_current.weights = std::vector<double>(d_size + 1);
}

double faint_search::hz(double cell) const
{
    return (cell / d_size - 0.5) * d_comb.front_end().sample_rate;
}

int faint_search::cell_of(double hz) const
{
    return modulo(std::floor((hz / d_comb.front_end().sample_rate + 0.5) * d_size), d_size);
}

void faint_search::add(int64_t frame,
                       const row_fit& fit,
                       double level,
                       const std::vector<interval>& strong)
{
    if (d_current.first_frame < 0)
        d_current.first_frame = frame;
    const int rows = fit.idle_levels.size();
    std::vector<char> left_out(d_size);
    for (const interval bins : strong)
        for (int i = 0, first = cell_of(bins.low); i <= bins.width() / (hz(1) - hz(0)) + 1; ++i)
            left_out[(first + i) % d_size] = true;
    std::vector<float> levels = fit.idle_levels;
    for (std::size_t i = 0; i < fit.rows.size(); ++i) // a row that passed by little, and by chance
        levels[fit.rows[i]] += fit.powers[i] < 8 * fit.noise ? fit.powers[i] / fit.noise : 0;
    const double scale = fit.noise / level, weight = 1 / std::pow(scale * fit.level_error, 2);
    const int* cells = &d_cells[frame % d_comb.sweep() * rows];
    for (int row = 0; row < rows; ++row) {
        levels[row] = left_out[cells[row]] ? NAN : scale * levels[row];
        if (left_out[cells[row]])
            continue;
        const double own = weight * fit.clearness[row] * fit.clearness[row];
        d_current.sums[cells[row] + 1] += own * levels[row];
        d_current.weights[cells[row] + 1] += own;
    }
    d_frames.emplace_back(frame, std::move(levels));
}

faint_search::estimate faint_search::measure(int from, int to, int newest, int count) const
{
    double sum = 0, weight = 1e-12;
    for (int i = newest; i < std::min<int>(newest + count, d_rounds.size()); ++i) {
        sum += d_rounds[i].sums[to] - d_rounds[i].sums[from];
        weight += d_rounds[i].weights[to] - d_rounds[i].weights[from];
    }
    return {sum / weight, 1 / std::sqrt(weight)};
}

double faint_search::least_excess(const box& where,
                                  double sigma,
                                  double sigmas,
                                  const learnt_floor& floor) const
{
    const plan& plan = d_comb.front_end();
    const double rows = std::max(1.0, double(where.to - where.from) * plan.rows() / d_size);
    const double skew = 1 + sigmas * sigma * plan.p / (3 * plan.rows());
    const double shape = std::max(1.0f, floor.shape_at(hz((where.from + where.to) / 2.0)));
    // Each row has a fixed error too, if noise was added after the mixers.
    const double fixed = floor.row_error() / std::sqrt(rows);
    return sigmas * std::hypot(sigma * skew, fixed) +
           floor.broad_error() * shape * sigmas / d_sigmas;
}

// To the likeliest edges.
faint_search::box faint_search::widened(box where, const std::vector<char>& taken) const
{
    const double neutral = 0.45 * measure(where.from, where.to, 0, where.rounds).excess;
    const int middle = (where.from + where.to) / 2;
    for (const int direction : {-1, 1}) {
        double total = 0, best = 0;
        int edge = middle;
        for (int i = middle + direction;
             i >= 0 && i < d_size && !taken[i] && total > best - 4 / neutral; i += direction) {
            const estimate cell = measure(i, i + 1, 0, where.rounds);
            total += (cell.excess - neutral) / (cell.sigma * cell.sigma) - 1e-3;
            if (total > best) {
                best = total;
                edge = i;
            }
            if (std::abs(i - edge) > widths[3])
                break;
        }
        (direction < 0 ? where.from : where.to) = edge + (direction > 0);
    }
    return where;
}

// The frame of the newest round that holds most of a box's excess, if one does.
std::optional<int64_t> faint_search::only_frame(const box& where, const learnt_floor& floor) const
{
    double total = 0, most = 0;
    int64_t found = 0;
    for (const auto& [frame, levels] : d_frames) {
        const int* cells = &d_cells[frame % d_comb.sweep() * levels.size()];
        double excess = 0;
        for (std::size_t row = 0; row < levels.size(); ++row)
            if (cells[row] >= where.from && cells[row] < where.to && !std::isnan(levels[row]))
                excess += levels[row] - floor.shape_at(hz(cells[row] + 0.5));
        total += excess;
        if (excess > most)
            std::tie(most, found) = std::pair(excess, frame);
    }
    // One narrower than the comb's spacing shows in one frame however long it lasts.
    const bool broad = hz(where.to) - hz(where.from) > 1.5 * d_comb.f_c();
    return broad && most > 0.6 * total ? std::optional(found) : std::nullopt;
}

sighting faint_search::describe(const box& where, int64_t frame) const
{
    const int64_t frame_samples = d_comb.front_end().frame_samples();
    const int64_t round = round_frames(d_comb.sweep()) * frame_samples;
    const double excess = measure(where.from, where.to, 0, where.rounds).excess;
    int oldest = where.rounds - 1;
    while (oldest + 1 < int(d_rounds.size()) &&
           measure(where.from, where.to, oldest + 1, 1).excess > excess / 3)
        ++oldest;
    sighting found;
    found.frame = frame;
    found.onset = d_rounds[std::min<int>(oldest, d_rounds.size() - 1)].first_frame * frame_samples;
    found.time = stretch{found.onset, (frame + 1) * frame_samples}.widened(round * 3 / 4);
    found.core = {hz(where.from), hz(where.to)};
    const double unwatched = d_comb.sweep() > 1 ? 0 : d_comb.f_c();
    found.bounds = found.core.widened(unwatched + 2 * d_comb.f_s() + found.core.width() / 6);
    found.snr = std::max(excess, 0.01);
    found.hold = (held_rounds + 1) * round;
    found.faint = true;
    return found;
}

std::vector<sighting>
faint_search::end_round(int64_t frame, const learnt_floor& floor, const std::vector<interval>& held)
{
    if (d_current.first_frame < 0) {
        d_rounds.clear();
        return {};
    }
    for (int i = 0; i < d_size; ++i) {
        const double shape = floor.shape_at(hz(i + 0.5));
        d_current.sums[i + 1] += d_current.sums[i] - d_current.weights[i + 1] * shape;
        d_current.weights[i + 1] += d_current.weights[i];
    }
    d_rounds.push_front(std::exchange(
        d_current, {-1, std::vector<double>(d_size + 1), std::vector<double>(d_size + 1)}));
    if (d_rounds.size() > rounds_kept)
        d_rounds.pop_back();

    std::vector<box> boxes;
    const auto test = [&](box where, double sigmas) {
        const estimate all = measure(where.from, where.to, 0, where.rounds);
        if (all.excess > sigmas * all.sigma &&
            all.excess > least_excess(where, all.sigma, sigmas, floor) &&
            measure(where.from, where.to, 0, 1).excess > all.excess / 3)
            boxes.push_back({where.from, where.to, where.rounds, all.excess / all.sigma});
    };
    std::vector<double> sums(d_size + 1), weights(d_size + 1);
    for (int rounds = 1; rounds <= int(d_rounds.size()); ++rounds) {
        for (int i = 0; i <= d_size; ++i) {
            sums[i] += d_rounds[rounds - 1].sums[i];
            weights[i] += d_rounds[rounds - 1].weights[i];
        }
        for (const int width : widths)
            for (int from = 0; from + width <= d_size && rounds != 3; from += (width + 2) / 3)
                if (const double sum = sums[from + width] - sums[from];
                    sum > 0 &&
                    sum * sum > d_sigmas * d_sigmas * (weights[from + width] - weights[from]))
                    test({from, from + width, rounds, 0}, d_sigmas);
    }
    std::stable_sort(boxes.begin(), boxes.end(),
                     [](const box& a, const box& b) { return a.score > b.score; });
    const std::size_t fresh = boxes.size();
    for (const interval core : held)
        if (const int from = cell_of(core.low + 1e-3 * (hz(1) - hz(0))),
            to = cell_of(core.high - 1e-3 * (hz(1) - hz(0))) + 1;
            from < to)
            test({from, to, held_rounds, 0}, holding_sigmas);

    std::vector<sighting> found;
    std::vector<char> taken(d_size);
    for (std::size_t i = 0; i < boxes.size(); ++i) {
        if (std::count(&taken[boxes[i].from], &taken[boxes[i].to - 1] + 1, true))
            continue;
        const box where = i < fresh ? widened(boxes[i], taken) : boxes[i];
        std::fill(&taken[where.from], &taken[where.to - 1] + 1, true);
        sighting& seen = found.emplace_back(describe(where, frame));
        if (const auto only =
                where.rounds == 1 ? only_frame(where, floor) : std::nullopt) { // a burst
            const int64_t length = d_comb.front_end().frame_samples();
            seen.onset = *only * length;
            seen.time = stretch{seen.onset, seen.onset + length}.widened(length / 2);
            seen.bounds = seen.bounds.widened(d_comb.f_c());
            seen.hold = 0;
            seen.faint = false;
            seen.began = seen.ended = true;
        }
    }
    d_frames.clear();
    return found;
}

} // namespace gr::dawc::dsp
