// One search of all that is held: the floor, detection, grouping and ghosts, in that order.
#pragma once

#include "grouping.h"
#include "noise_floor.h"

#include <map>

namespace gr::dawc::dsp
{

class survey
{
public:
    survey(const cutter_options& options, int block, double sample_rate)
        : units{block, sample_rate, options.hold}, d_options(options), d_floor(options)
    {
    }

    // Transmissions that have a key are carried on, and the others are found afresh. `stride` and
    // `lookahead` are in blocks.
    void run(heard& input, int stride, int lookahead, bool is_last);

    const noise_floor& floor() const { return d_floor; }
    const scales units;
    transmissions found;
    std::map<const transmission*, const transmission*> sources; // of the ghosts among those

private:
    transmissions detect(heard& input);
    void add_rises(const heard& input, transmissions& fresh);
    void find_ghosts(const heard& input);

    cutter_options d_options;
    noise_floor d_floor;
    int64_t d_am_until = 0;   // a line at the centre is no offset
    int64_t d_seen_until = 0; // by the survey before
};

} // namespace gr::dawc::dsp
