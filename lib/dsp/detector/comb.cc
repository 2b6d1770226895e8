#include "comb.h"

#include "dsp/front_end/front_end.h"
#include "dsp/maths/statistics.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

// Snapshots.
constexpr int unfitted = 4; // around a step of the comb
constexpr int smoothing = 3, clear_silence = 8;
constexpr double margin_snapshots = 3;

constexpr double edge_sigmas = 3, jump_sigmas = 4.8;
constexpr double least_row_excess = 4; // in a whole frame, for a row to be sure of being seen
constexpr double sure_snr = 30;        // from which a signal's weaker rows are seen too
constexpr double clear_level = 30;     // over the threshold, from which an envelope's shape shows
constexpr double brief_share = 0.35;   // of a frame
constexpr double fade_reach = 5;       // a signal goes on for this many times its last 10 dB
constexpr double ramp_symbols = 4;     // over the width: a signal's rise is seen late
constexpr double pause_symbols = 400;  // over the width; a little more than the cutter allows
constexpr double splatter = 0.05; // of a keyed signal's power, that its rows may leave unexplained

} // namespace

std::vector<float> unexplained_powers(const look& seen)
{
    std::vector<float> powers = seen.fit.unexplained;
    for (std::size_t t = 0; t < std::min(powers.size(), seen.weights.size()); ++t)
        powers[t] /= seen.weights[t] * seen.weights[t];
    return powers;
}

comb::comb(const plan& plan, std::vector<double> below, std::vector<double> above)
    : d_plan(without_matrix(plan)), d_below(std::move(below)), d_above(std::move(above)),
      d_margin(margin_snapshots * std::max(plan.decimation, block_size(plan) / 64))
{
    require(int(d_below.size()) == plan.n && int(d_above.size()) == plan.n,
            "the bounds need a value for each segment of an interval");
}

double comb::segment(int row, int64_t frame) const
{
    return (row / d_plan.n - d_plan.intervals / 2) * d_plan.sample_rate / d_plan.intervals +
           row % d_plan.n * f_c() + d_plan.schedule[frame % sweep()] * f_s();
}

stretch comb::in_samples(int64_t first, double from, double to) const
{
    return stretch{std::llround((first + from) * d_plan.decimation),
                   std::llround((first + to) * d_plan.decimation)}
        .widened(d_margin);
}

// `members` index the fit's rows.
void comb::set_time(sighting& found, const look& seen, const std::vector<int>& members) const
{
    double snr = found.snr;
    const int count = seen.fit.unexplained.size();
    std::vector<float> own(count), levels(count);
    for (const int member : members)
        for (int t = 0; t < count; ++t)
            own[t] += seen.fit.activity[member * count + t] / members.size();
    for (int t = 0; t < count; ++t)
        levels[t] =
            (own[std::max(t - 1, 0)] + own[t] + own[std::min(t + 1, count - 1)]) / smoothing;
    const float threshold = noise_ceiling(smoothing * members.size(), edge_sigmas);
    const float peak = *std::max_element(levels.begin(), levels.end());
    const auto reach = [&](float level) {
        const auto passes = [level](float each) { return each >= level; };
        return std::pair<double, double>(
            std::find_if(levels.begin(), levels.end(), passes) - levels.begin(),
            levels.rend() - std::find_if(levels.rbegin(), levels.rend(), passes));
    };
    double from = 0, to = count;
    if (peak > 2 * threshold) {
        std::tie(from, to) = reach(threshold);
        const auto [strong_from, strong_to] = reach(std::min(10 * threshold, peak / 3));
        snr *= count / (to - from);
        const bool unbroken = std::count_if(levels.begin(), levels.end(), [&](float each) {
                                  return each >= threshold;
                              }) > 0.8 * (to - from);
        found.paused = !unbroken;
        found.began = unbroken && from >= clear_silence;
        found.ended = unbroken && count - to >= clear_silence;
        if (const auto [first, last] = reach(peak / 3);
            peak > clear_level * threshold && last - first <= smoothing + 1 &&
            *std::max_element(own.begin(), own.end()) > 1.3 * peak) {
            // An impulse, whose tails may be lines between the segments, as a sinc pulse's are.
            found.time = in_samples(seen.first_snapshot, from - d_plan.frame, to + d_plan.frame);
            return;
        }
        // One this brief is seen whole or lost anyway, unless it runs on into another frame.
        // There, a weak one's other rows may have gone unseen.
        const bool runs_on = (from == 0 || to == count) && peak > clear_level * threshold;
        found.narrow &= to - from > brief_share * count || runs_on;
        const double further = peak > clear_level * threshold ? fade_reach : 0.5;
        from -= further * std::max(0.0, strong_from - from - 2);
        to += further * std::max(0.0, to - strong_to - 2);
    }
    // At the frame's edge it may reach into the next by too little to be seen there.
    const int doubt = peak > 10 * threshold ? 1 : clear_silence;
    const double unseen = unfitted + d_plan.frame * std::min(1.0, least_row_excess / snr);
    found.time = in_samples(seen.first_snapshot, from > doubt ? from : -unseen,
                            to < count - doubt ? to : count + unseen);
}

// A click passes for a few rows too, but they have nothing to show at other times.
bool comb::outlasts(const look& seen, int member, const std::vector<stretch>& jumps) const
{
    const int count = seen.fit.unexplained.size();
    double total = 0;
    int taken = 0;
    for (int t = 0; t < count; ++t) {
        const int64_t at = (seen.first_snapshot + t) * d_plan.decimation;
        if (std::any_of(jumps.begin(), jumps.end(),
                        [&](stretch jump) { return jump.start <= at && at < jump.end; }))
            continue;
        total += seen.fit.activity[member * count + t];
        ++taken;
    }
    return taken > 0 && total > taken * noise_ceiling(taken, edge_sigmas);
}

std::vector<sighting>
comb::sightings(const look& seen, double noise, const std::vector<stretch>& heard) const
{
    const std::vector<int>& rows = seen.fit.rows;
    std::vector<std::vector<int>> runs;
    for (int i = 0; i < int(rows.size()); ++i) {
        if (std::count(seen.ignored_rows.begin(), seen.ignored_rows.end(), rows[i]) ||
            (!heard.empty() && !outlasts(seen, i, heard)))
            continue;
        if (runs.empty() || rows[i] != rows[runs.back().back()] + 1)
            runs.emplace_back();
        runs.back().push_back(i);
    }
    if (runs.size() > 1 && rows[runs[0][0]] == 0 && rows[runs.back().back()] == d_plan.rows() - 1) {
        runs.back().insert(runs.back().end(), runs[0].begin(), runs[0].end());
        runs.erase(runs.begin());
    }

    std::vector<sighting> found;
    for (const std::vector<int>& run : runs) {
        const int first = rows[run.front()], last = rows[run.back()];
        const double low = segment(first, seen.frame);
        const double high = segment(last, seen.frame) + (last < first ? d_plan.sample_rate : 0);
        double peak = 0, total = 0;
        for (const int member : run) {
            peak = std::max(peak, seen.fit.powers[member]);
            total += seen.fit.powers[member];
        }
        // Skirts add rows but say little of the timing.
        std::vector<int> strong;
        std::copy_if(run.begin(), run.end(), std::back_inserter(strong),
                     [&](int member) { return seen.fit.powers[member] > peak / 10; });
        sighting& each = found.emplace_back();
        each.frame = seen.frame;
        each.onset = seen.frame * d_plan.frame_samples();
        each.snr = peak / noise;
        each.core = {low, high + f_s()};
        each.narrow = each.core.width() < f_c() + f_s() / 2;
        each.tonal = total < std::max(2.0, run.size() / 2.0) * peak;
        set_time(each, seen, strong);
        each.bounds = {low - d_below[first % d_plan.n], high + d_above[last % d_plan.n]};

        // A brief burst has too little energy for its weaker rows to be seen.
        if (const double frames = double(each.time.length()) / d_plan.frame_samples(); frames < 1)
            each.bounds =
                each.bounds.widened(f_c() * (frames < 0.4 && each.snr < sure_snr ? 2.5 : 1));
        const double width = f_s() + std::max(0.0, total / peak - 1.5) * f_c();
        each.time = each.time.widened(ramp_symbols * d_plan.sample_rate / width);
        each.hold = pause_symbols * d_plan.sample_rate / width;
    }
    return found;
}

std::vector<stretch> comb::jumps(const look& seen, double ceiling) const
{
    const std::vector<float> powers = unexplained_powers(seen);
    const int count = powers.size();
    if (count == 0)
        return {};
    const double usual =
        std::max<double>(std::min<double>(quantile(powers, 0.5), ceiling), seen.fit.leakage);
    const double threshold = 1.1 * usual * noise_ceiling(seen.fit.freedom, jump_sigmas);
    if (std::none_of(powers.begin(), powers.end(), [&](float power) { return power > threshold; }))
        return {};
    std::vector<float> explained = seen.fit.explained;
    for (std::size_t t = 0; t < seen.weights.size(); ++t)
        explained[t] /= seen.weights[t] * seen.weights[t];
    const float steady = 3 * quantile(explained, 0.25);
    std::vector<stretch> found;
    for (int t = 0; t < count; ++t) {
        if (!(powers[t] > threshold))
            continue;
        const float keyed = *std::max_element(&explained[std::max(t - 2, 0)],
                                              &explained[std::min(t + 2, count - 1)] + 1) -
                            steady;
        if (powers[t] < threshold + splatter * keyed)
            continue;
        const stretch time = in_samples(seen.first_snapshot, t > 0 ? t : -unfitted,
                                        t + 1 < count ? t + 1 : count + unfitted);
        if (!found.empty() && found.back().overlap(time) >= 0)
            found.back().end = time.end;
        else
            found.push_back(time);
    }
    return found;
}

} // namespace gr::dawc::dsp
