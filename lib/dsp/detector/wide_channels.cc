#include "wide_channels.h"

namespace gr::dawc::dsp
{

void wide_channels::add(stretch time, int64_t onset, int64_t hold)
{
    wide_channel added{time, onset, hold};
    while (!d_wide.empty() &&
           time.start <= d_wide.back().time.end + std::min(hold, d_wide.back().hold)) {
        added = {added.time.hull(d_wide.back().time), std::min(onset, d_wide.back().onset),
                 std::max(hold, d_wide.back().hold), d_wide.back().number};
        d_wide.pop_back();
    }
    d_wide.push_back(added);
}

void wide_channels::update(int64_t now, int64_t limit, std::vector<channel_event>& events)
{
    const bool causal = d_schedule.timing.reaction >= 0, flushing = limit < never;
    const int64_t due = d_schedule.due(now, limit);
    for (; !d_wide.empty(); d_wide.pop_front()) {
        wide_channel& wide = d_wide.front();
        const bool over = wide.time.end + wide.hold < (now + 1) * d_schedule.frame_samples;
        if (wide.number < 0) {
            wide.time.start = d_schedule.when(wide.time.start, now);
            if (wide.time.start >= limit || (causal && over)) // a click is gone before it is known
                continue;
            if (wide.time.start >= due)
                return;
            wide.number = d_schedule.next_number++;
            events.push_back({channel_event::kind::open, wide.number, wide.time.start, d_span, 0, 0,
                              0, true, std::max(d_schedule.start, wide.onset)});
        }
        if (!flushing && !(causal ? over : wide.time.end < due))
            return;
        const int64_t end =
            std::max(std::min(d_schedule.when(wide.time.end, now), limit), wide.time.start + 1);
        events.push_back({channel_event::kind::close, wide.number, end});
    }
}

} // namespace gr::dawc::dsp
