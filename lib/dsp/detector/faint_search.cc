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
// A signal may have been on in any frame that is not this much less likely, as a logarithm.
constexpr double ruled_out = 6;
constexpr double clear_score = 10; // standard deviations, from which a box's edges are well known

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
    std::vector<float> weights(rows);
    for (int row = 0; row < rows; ++row) {
        if (left_out[cells[row]])
            continue;
        levels[row] *= scale;
        weights[row] = weight * fit.clearness[row] * fit.clearness[row];
        d_current.sums[cells[row] + 1] += weights[row] * levels[row];
        d_current.weights[cells[row] + 1] += weights[row];
    }
    d_current.frames.push_back({frame, std::move(levels), std::move(weights)});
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

// The oldest first.
std::vector<faint_search::frame_sum>
faint_search::history(const box& where, int rounds, const learnt_floor& floor) const
{
    std::vector<frame_sum> sums;
    for (int i = std::min<int>(rounds, d_rounds.size()) - 1; i >= 0; --i) {
        for (const auto& [frame, levels, weights] : d_rounds[i].frames) {
            const int* cells = &d_cells[frame % d_comb.sweep() * levels.size()];
            frame_sum& sum = sums.emplace_back(frame_sum{frame, 0, 0});
            for (std::size_t row = 0; row < levels.size(); ++row) {
                if (cells[row] < where.from || cells[row] >= where.to)
                    continue;
                sum.excess += weights[row] * (levels[row] - floor.shape_at(hz(cells[row] + 0.5)));
                sum.weight += weights[row];
            }
        }
    }
    return sums;
}

// The frame of the newest round that holds most of a box's excess, if one does.
std::optional<int64_t> faint_search::only_frame(const box& where, const learnt_floor& floor) const
{
    double total = 0, most = 0;
    int64_t found = 0;
    for (const frame_sum& each : history(where, 1, floor)) {
        total += each.excess;
        if (each.excess > most)
            std::tie(most, found) = std::pair(each.excess, each.frame);
    }
    // One narrower than the comb's spacing shows in one frame however long it lasts.
    const bool broad = hz(where.to) - hz(where.from) > 1.5 * d_comb.f_c();
    return broad && most > 0.6 * total ? std::optional(found) : std::nullopt;
}

// The frames in which a signal of this excess cannot be ruled out, and a little more.
stretch faint_search::time_of(
    const box& where, int rounds, double excess, int64_t frame, const learnt_floor& floor) const
{
    const std::vector<frame_sum> frames = history(where, rounds, floor);
    // Sums of the log-likelihood ratio, for a level that leaves room for fading.
    const double level = 0.7 * excess;
    std::vector<double> sums{0};
    double weight = 0;
    for (const frame_sum& each : frames) {
        sums.push_back(sums.back() + level * (each.excess - each.weight * level / 2));
        weight += each.weight / frames.size();
    }
    int first = 0, last = 0; // of the likeliest run
    for (int low = 0, i = 1; i < int(sums.size()); ++i) {
        if (sums[i] - sums[low] > sums[last] - sums[first])
            std::tie(first, last) = std::pair(low, i);
        low = sums[i] < sums[low] ? i : low;
    }
    const auto from = std::find_if(sums.begin(), sums.end(),
                                   [&](double sum) { return sum < sums[first] + ruled_out; });
    const auto to = std::find_if(sums.rbegin(), sums.rend(),
                                 [&](double sum) { return sum > sums[last] - ruled_out; });
    // What goes on for fewer frames than this will not show in the next round.
    const double unseen = std::min(0.75 * round_frames(d_comb.sweep()),
                                   1 + 2 * ruled_out / (level * level * weight + 1e-9));
    const double start =
        from == sums.begin() ? -INFINITY : frames[from - sums.begin() - 1].frame + 0.5;
    const double end =
        to == sums.rbegin() ? frame + 1 + unseen : frames[sums.rend() - to - 1].frame + 0.5;
    const int64_t length = d_comb.front_end().frame_samples();
    return {std::isinf(start) ? -never : std::llround(start * length), std::llround(end * length)};
}

sighting faint_search::describe(const box& where, int64_t frame, const learnt_floor& floor) const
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
    found.time = stretch{found.onset, (frame + 1) * frame_samples}
                     .widened(round * 3 / 4)
                     .clipped(time_of(where, oldest + 2, excess, frame, floor));
    found.core = {hz(where.from), hz(where.to)};
    const double unwatched = d_comb.sweep() > 1 ? 0 : d_comb.f_c();
    const double doubt = std::clamp(clear_score / where.score, 0.3, 1.0) / 6;
    found.bounds = found.core.widened(unwatched + 2 * d_comb.f_s() + doubt * found.core.width());
    // A line that barely shows may be the strongest part of a signal whose rest does not.
    if (where.score < clear_score && found.core.width() < d_comb.f_c() / 2)
        found.bounds = found.bounds.hull(found.core.widened(2.5 * d_comb.f_c()));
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
        d_current, {-1, std::vector<double>(d_size + 1), std::vector<double>(d_size + 1), {}}));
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
                    sum * std::abs(sum) >
                    d_sigmas * d_sigmas * (weights[from + width] - weights[from]))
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
        sighting& seen = found.emplace_back(describe(where, frame, floor));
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
    return found;
}

} // namespace gr::dawc::dsp
