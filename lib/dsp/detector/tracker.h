// Opens, moves and closes channels so that every sighting is heard, at the least rate.
//
// A channel is no claim that there is one signal in it, or any: that is for the cutter to say.
#pragma once

#include "comb.h"
#include "wide_channels.h"

#include <deque>
#include <list>
#include <optional>

namespace gr::dawc::dsp
{

class tracker
{
public:
    // What would need more than `most_channels` is heard by listening to the whole spectrum.
    tracker(const comb& segments, const detector_timing& timing, std::size_t most_channels)
        : d_comb(segments), d_most_channels(most_channels), d_schedule{timing, frame_samples()}
    {
    }

    void add(sighting seen);
    // Listens to the whole spectrum for this time, and across a pause of `hold` before it.
    void add_wide(stretch time, int64_t onset, int64_t hold) { d_wide.add(time, onset, hold); }
    // The cores of the channels that a faint signal has lately kept open.
    std::vector<interval> faint_cores() const;
    // The bounds, and a little more, of those that hold a strong signal in this frame.
    std::vector<interval> strong_bounds(int64_t frame) const;
    // The sum of the widths of those that have been seen in this frame.
    double width_in(int64_t frame) const;

    // Appends the events that fall before the end of the frame that is `delay` before `now`.
    void decide(int64_t now, std::vector<channel_event>& events);
    // Ends every channel by this input sample: the radio was retuned, or the input has ended.
    void restart(int64_t now, int64_t sample, std::vector<channel_event>& events);

private:
    struct track {
        std::deque<sighting> sightings; // of the last few holds, and all that are undecided
        interval reach;                 // the bounds of all of them
        int64_t first_frame, last_frame;
        stretch time;                                       // of its sightings
        int64_t covered = 0;                                // until when another signal lay over it
        int64_t pause = 0;                                  // the longest of its sightings' holds
        int64_t broad_frame = -never, faint_frame = -never; // the last with such a sighting
        int frames_seen = 1;
        bool skips = false; // it has gone unseen for a frame, so it may hide between segments
        bool drifts = false, tonal = false;
        double snr_sum = 0, frame_snr = 0;

        int64_t number = -1; // what the reconstructor has been told
        interval told{};
        channel_event last_event{};
        int64_t told_at = 0;
        std::size_t considered = 0; // sightings that the told bounds hold, or that have passed
    };

    void include(track& into, const sighting& seen) const;
    void share_bounds(track& of, sighting& seen) const;
    void merge_young(std::list<track>::iterator grown);
    sighting hull(const track& of, int64_t from_frame, int64_t to_frame) const;
    bool is_narrow(const track& of) const
    {
        return of.broad_frame + d_comb.sweep() < of.last_frame;
    }
    bool is_faint(const track& of) const { return of.faint_frame + 2 * memory() >= of.last_frame; }
    int64_t hold_of(const track& of) const;
    int64_t hiding_time(const track& of) const;
    int64_t unseen_beyond(const track& of, const sighting& outer, bool seen_to_stop) const;
    int64_t start_of(const track& of) const;
    int64_t end_of(const track& of) const;
    void tell(track& of, int64_t sample, int64_t frame, std::vector<channel_event>& events);
    bool update(track& of, int64_t now, int64_t limit, std::vector<channel_event>& events);

    int64_t frame_samples() const { return d_comb.front_end().frame_samples(); }
    int memory() const { return std::max(d_schedule.timing.hold, 2 * d_comb.sweep()); }

    const comb& d_comb;
    std::size_t d_most_channels;
    channel_schedule d_schedule;
    std::list<track> d_tracks;
    wide_channels d_wide{d_schedule, d_comb.front_end().sample_rate};
};

} // namespace gr::dawc::dsp
