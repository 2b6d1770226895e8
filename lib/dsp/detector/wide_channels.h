// Opens and closes channels of the whole spectrum, for clicks, pulses and overloads.
#pragma once

#include "channel_schedule.h"

#include <deque>

namespace gr::dawc::dsp
{

class wide_channels
{
public:
    wide_channels(channel_schedule& schedule, double sample_rate)
        : d_schedule(schedule), d_span{-sample_rate / 2, sample_rate / 2}
    {
    }

    // Listens for this time, and across a pause of `hold` before it.
    void add(stretch time, int64_t onset, int64_t hold);
    // Appends the events that are due. All channels end by `limit`, unless that is `never`.
    void update(int64_t now, int64_t limit, std::vector<channel_event>& events);

private:
    struct wide_channel {
        stretch time;
        int64_t onset, hold, number = -1;
    };

    channel_schedule& d_schedule;
    interval d_span;
    std::deque<wide_channel> d_wide;
};

} // namespace gr::dawc::dsp
