// From a band stream of channels to a band stream of transmissions.
//
// The output trails the input by a stride and a lookahead. Before each stride is sent, it is
// surveyed together with the lookahead after it, and what begins in it is announced.
#pragma once

#include "dsp/bands/timeline.h"
#include "outlet.h"
#include "survey.h"

#include <map>
#include <set>
#include <string>

namespace gr::dawc::dsp
{

// Results depend on the records alone, not on how they are split between calls.
class cutting
{
public:
    explicit cutting(const cutter_options& options) : d_options(options) {}

    // Only while there is no step to take.
    void accept(band_record record);
    // For a stream that stopped without its end record.
    void end_input();
    // Another stream follows, with its own first tuning. Ids go on counting.
    void resume();

    bool can_step() const;
    bool survey_due() const; // whether the next step is a long one
    bool finished() const { return d_input_ended && !d_tuned && !d_next_tuning; }
    // Takes in a block, or sends a few, appending to `records`.
    void step();

    std::deque<band_record> records;
    // Sentences on what may have been mistaken for noise, by subject.
    std::map<std::string, std::string> doubts;

private:
    // All that lasts from one retune or gap to the next.
    struct tuned {
        tuned(const band_record& tuning, const cutter_options& options);

        mosaic channels;
        heard input;
        survey search;
        std::map<int64_t, outlet> outlets; // by the transmission's key
        int stride, lookahead, batch;      // blocks
        int64_t surveyed;                  // the first block that needs a new survey
        int64_t start;                     // input sample
        std::deque<std::pair<int64_t, told_floor>> floors; // each from a sample on
        bool floor_is_told = false; // by the detector; until then each channel tells its own
    };

    void tune(const band_record& tuning);
    void note_floor(int64_t sample, std::vector<float> densities);
    void note_channel(const band_record& record);
    void take_block();
    void survey_next();
    void announce(transmission& signal, const cut& wanted, double noise);
    void note_doubts();
    void send_blocks();
    void finish_tuning();
    void send(band_record record);
    void send_clock(band_record::kind type, int64_t sample);

    cutter_options d_options;
    timeline d_tunings;
    std::optional<tuned> d_tuned;
    std::optional<band_record> d_next_tuning;
    std::deque<band_record> d_unsent; // clocks, and tunings that break nothing
    band_record d_totals;
    std::set<int64_t> d_open_channels;
    int64_t d_next_id = 0;
    bool d_input_ended = false, d_complete = false;
};

} // namespace gr::dawc::dsp
