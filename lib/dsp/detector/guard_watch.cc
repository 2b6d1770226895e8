#include "guard_watch.h"

#include "dsp/maths/statistics.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int snapshots_sampled = 9;
constexpr float over_usual = 4, over_neighbours = 3;

} // namespace

std::optional<stretch>
guard_watch::add(const cfloat* snapshots, int count, int64_t first, int from, int to)
{
    const auto energy = [&](int t) {
        float total = 0;
        for (int l = 0; l < d_channels; ++l)
            total += std::norm(snapshots[t * d_channels + l]);
        return std::isfinite(total) ? total : 0;
    };
    const auto loudest = [&](int start, int end) {
        float most = 0;
        for (int t = start; t < end; ++t)
            most = std::max(most, energy(t));
        return most;
    };
    std::vector<float> sampled(snapshots_sampled);
    for (int i = 0; i < snapshots_sampled; ++i)
        sampled[i] = energy(from + (to - from) * i / snapshots_sampled);
    d_usual.push_back(quantile(std::move(sampled), 0.75));
    if (d_usual.size() > d_sweep + 1)
        d_usual.pop_front();

    d_loudest = std::max(d_loudest, loudest(0, from));
    const auto found = judge(first + from, loudest(from, std::min(from + 3, to)));
    d_start = first + to;
    d_loudest = loudest(to, count);
    d_before = loudest(std::max(from, to - 3), to);
    return found;
}

std::optional<stretch> guard_watch::finish(int64_t end)
{
    return d_usual.empty() ? std::nullopt : judge(end, 0);
}

std::optional<stretch> guard_watch::judge(int64_t end, float after)
{
    // Until the sweep has been round, a strong signal may lie unseen between the segments.
    const bool known = d_usual.size() >= d_sweep || after == 0;
    const float usual = *std::max_element(d_usual.begin(), d_usual.end());
    const bool click = known && d_loudest > over_usual * usual &&
                       d_loudest > over_neighbours * std::max(d_before, after);
    return click ? std::optional(stretch{d_start, end}) : std::nullopt;
}

} // namespace gr::dawc::dsp
