// Decides where and when to listen, from each frame's fit.
//
// Strong and sudden signals are the fit's rows. Faint ones show in the idle rows' power over
// several frames. When power appears that neither explains, the whole spectrum is listened to.
#pragma once

#include "faint_search.h"
#include "guard_watch.h"
#include "tracker.h"

#include <map>
#include <memory>

namespace gr::dawc::dsp
{

struct lookout_options {
    detector_timing timing;
    double false_alarm = 1e-5;
    bool keep_overload = true, keep_plateau = false, ignore_dc = true;
    std::size_t most_channels = 1000;
};

struct decided_frame {
    bool overloaded = false;
    std::vector<channel_event> events; // with those of earlier frames, all before this one's end
    // If it has changed: the noise per input sample across the spectrum, lowest frequency first.
    std::vector<float> floor;
};

class lookout
{
public:
    lookout(comb segments, const lookout_options& options);
    lookout(const lookout&) = delete;

    // A frame has a look for each of its parts between retunes, if that is long enough.
    void observe(const look& seen);
    // All of a frame that no retune cuts, of which `from` up to `to` were looked at.
    void watch_guards(const cfloat* snapshots, int count, int from, int to);
    // Opens the whole spectrum for the frame in hand, though it is not overloaded.
    void listen_everywhere() { listen_wide(d_frame, false); }
    // What has been learnt is kept for when the radio comes back. A frequency is NaN if it is not
    // known.
    void retune(int64_t sample, double from_hz, double to_hz);
    void end_frame();
    void finish(int64_t sample);

    std::deque<decided_frame> results;

    const learnt_floor& floor() const { return *d_floor; }
    // For each row, the floor over its mean.
    std::vector<float> row_floors() const;
    int64_t rounds() const { return d_rounds; } // the floor's shape changes with each
    // For how many frames the spectrum has been too full, up to the newest.
    int overloaded_for() const { return d_overloaded_for; }
    int64_t frame() const { return d_frame; } // in hand
    int frame_snapshots() const { return d_comb.front_end().frame; }
    int channels() const { return d_comb.front_end().p; }
    // What was taken for the receiver's passband, while the cutter cannot check that.
    std::optional<interval> unchecked_plateau() const;

private:
    struct undecided_frame {
        bool overloaded = false;
        double level = 0;
        std::shared_ptr<const learnt_floor> floor; // set once the radio has left its tuning
        bool retuned = false;
    };
    struct kept_fit {
        int64_t frame;
        row_fit fit;
        double level;
    };
    struct visit {
        std::shared_ptr<const learnt_floor> floor;
        faint_search faint;
        std::vector<interval> faint_cores;
    };

    void change_tuning(double from_hz, double to_hz, std::vector<interval> faint_cores);
    void listen_wide(int64_t first_frame, bool overloaded);
    void forget_floor();
    void listen_to_click(std::optional<stretch> snapshots);
    void search_kept_fit();
    void end_round();
    void release_frame();

    comb d_comb;
    lookout_options d_options;
    tracker d_tracker;
    std::shared_ptr<learnt_floor> d_floor;
    std::optional<faint_search> d_faint;
    std::vector<interval> d_expected; // faint cores from the last visit, until a round has ended
    std::map<double, visit> d_visits; // by centre frequency
    guard_watch d_guards;
    std::optional<kept_fit> d_kept; // until the next frame has shown what is strong in it
    int64_t d_frame = 0, d_rounds = 0, d_round_start = 0, d_loud_since = -1, d_cramped_since = 0;
    int64_t d_jumping = 0;         // input samples in this round
    int64_t d_checking_until = -1; // frame: a plateau is listened to until then
    bool d_restless = false;
    bool d_floor_had_room = false; // it was learnt with most channels to spare
    int d_overloaded_for = 0;
    std::deque<undecided_frame> d_undecided{1}; // the last is the frame in hand
    std::vector<channel_event> d_events;
    std::vector<float> d_told_floor;
};

} // namespace gr::dawc::dsp
