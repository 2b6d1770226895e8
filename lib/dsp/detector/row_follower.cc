#include "row_follower.h"

namespace gr::dawc::dsp
{

row_follower::row_follower(std::vector<std::vector<int>> dc_rows)
    : d_dc_rows(std::move(dc_rows)), d_supports(d_dc_rows.size())
{
    require(!d_supports.empty(), "a sweep has at least one step");
}

void row_follower::add_peak(double power)
{
    d_peaks.push_back(power);
    if (d_peaks.size() > d_supports.size())
        d_peaks.pop_front();
}

void row_follower::remember(int64_t frame, const row_fit& fit)
{
    if (fit.crowd || !fit.full)
        d_supports[step_of(frame)] = fit.rows;
    add_peak(fit.powers.empty() ? 0 : *std::max_element(fit.powers.begin(), fit.powers.end()));
}

bool row_follower::may_hold_offset(int64_t frame, const std::vector<int>& rows) const
{
    const std::vector<int>& near = d_dc_rows[step_of(frame)];
    return std::find_first_of(rows.begin(), rows.end(), near.begin(), near.end()) != rows.end();
}

int row_follower::take_plain_frames(
    row_model& model, lookout& watcher, const cfloat* snapshots, int frames, int guard)
{
    const int size = watcher.frame_snapshots(), channels = watcher.channels();
    const int64_t round = watcher.rounds();
    int taken = 0;
    for (; taken < frames && watcher.rounds() == round; ++taken, snapshots += size * channels) {
        const int64_t frame = watcher.frame();
        if (watcher.overloaded_for() || may_hold_offset(frame, support(frame)))
            break;
        const row_fit fit =
            model.fit(snapshots + guard * channels, size - 2 * guard, support(frame), true, peak());
        if (!fit.is_settled(watcher.floor().ceiling()) || may_hold_offset(frame, fit.rows))
            break;
        remember(frame, fit);
        watcher.observe({frame, frame * size + guard, fit, {}, {}});
        watcher.watch_guards(snapshots, size, guard, size - guard);
        watcher.end_frame();
    }
    return taken;
}

} // namespace gr::dawc::dsp
