#include "trimming.h"

#include "envelope.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int trimmed_rows = 64; // a longer signal's ends are known well enough from the grid

} // namespace

void trim(const heard& input, const levelling& levels, transmission& found)
{
    const int64_t cell = found.slack;
    const interval core = found.shape.core;
    const double blur = time_to_tell(found.level, core.width(), input.block());
    found.slack = (guard_rows + 1) * input.row_samples() + blur;
    if (cell < input.block() && found.time.length() > trimmed_rows * cell)
        return;
    found.slack = input.row_samples() + blur;
    const stretch before = found.time;
    const int size = envelope::size_for(input, core);
    // What was masked, such as a carrier in the same bins, is a part of the noise here.
    const double explained = std::max(
        0.0,
        along_frequency(input, envelope_grid(input, before, core), before, core, view::raw).mean() -
            found.level);
    if (cell < input.block() && explained > found.level / 2)
        return;
    const bool pulse = found.is_brief(input) && core.width() > input.block() / 4;
    // A pulse is far briefer than the rows that hold it, and so far stronger than its level.
    const double neutral =
        std::min(0.4 * found.level, std::max(1.0, found.level / (pulse ? 6 : 1000)));

    // A pulse is followed outwards from its strongest row, wherever that lies in its box.
    std::optional<stretch> peak;
    if (pulse) {
        const profile rows = along_time(input, grid::coarse, before, core, view::masked);
        const int row =
            std::max_element(rows.excess.begin(), rows.excess.end()) - rows.excess.begin();
        peak = {std::llround(rows.edge(row)), std::llround(rows.edge(row + 1))};
    }
    for (const int direction : {-1, 1}) {
        int64_t& edge = direction < 0 ? found.time.start : found.time.end;
        const int64_t inside = !peak           ? std::min<int64_t>(2 * cell, before.length() / 2)
                               : direction < 0 ? peak->end - edge
                                               : edge - peak->start;
        // A channel's first and last cells are missing.
        const int64_t outside = std::max<int64_t>(2 * cell, (guard_rows + 1) * input.row_samples());
        const envelope near(input, core,
                            direction < 0 ? stretch{edge - outside, edge + inside}
                                          : stretch{edge - inside, edge + outside},
                            size);
        const int count = near.powers.size();
        if (count < 2)
            continue;
        const double threshold = levels.noise(input, edge, core) *
                                 (1 + neutral + std::min(1.5 * explained, found.level / 3));
        // Another signal, already masked, must not pull the edge across a gap.
        const profile masks = along_time(input, grid::coarse, stretch{edge, edge}.widened(outside),
                                         core, view::masked);
        const float clear = 0.8f * (direction < 0 ? masks.trust.back() : masks.trust.front());
        double total = 0, best = 0;
        int kept = 0;
        for (int i = 0; i < count; ++i) {
            const int at = direction < 0 ? count - 1 - i : i;
            const int64_t t = near.time_of(at);
            if (masks.trust[masks.cells(t, t).first] >= clear)
                total += std::min(near.powers[at] - threshold,
                                  (cell < input.block() ? 30 : 3) * threshold);
            if (total > best) {
                best = total;
                kept = i + 1;
            }
        }
        if (kept > 0)
            edge = near.time_of(direction < 0 ? count - kept - 1 : kept);
        else
            found.slack = std::max(found.slack, cell);
    }
    found.time = found.time.clipped(input.time());
    if (found.time.length() <= 0)
        found.time = before;
}

} // namespace gr::dawc::dsp
