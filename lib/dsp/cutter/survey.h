// Finds every transmission in what is held, the most powerful first, each masking what it explains.
#pragma once

#include "kinship.h"
#include "measurer.h"

#include <list>

namespace gr::dawc::dsp
{

// What begins this soon after a stride is announced with it, while the silence before is known.
constexpr int early_blocks = 2;

class survey
{
public:
    survey(const cutter_options& options, double sample_rate)
        : d_options(options), d_sample_rate(sample_rate),
          d_floor(options.dynamic_range, options.keep_plateau)
    {
    }

    // Those that were announced are carried on; the others are found afresh. `more` says that the
    // input goes on, and `lookahead` is in blocks.
    void run(heard& input, bool more, int lookahead);

    const levelling& floor() const { return d_floor; }
    // Finds that begin later are provisional.
    int64_t horizon() const { return d_horizon; }
    std::list<transmission> found;

private:
    using place = std::list<transmission>::iterator;
    struct relation {
        place strong, weak;
        kinship kin;
    };

    bool is_no_ghost(const heard& input, transmission& ghost) const;
    void find_clicks(heard& input, const measurer& measure);
    void find_steady(heard& input, const measurer& measure);
    void find_seeded(heard& input, const measurer& measure);
    bool is_claimed(stretch time, interval bins, int block, double level = 0) const;
    void admit(heard& input, const measurer& measure, transmission candidate);
    relation nearest_kin(const heard& input, place fresh);
    place join(const heard& input, const measurer& measure, const relation& parts);
    void disown(const heard& input, place source, place product, double chance);
    void drop_strays(const heard& input);

    cutter_options d_options;
    double d_sample_rate;
    levelling d_floor;
    int64_t d_horizon = 0; // too little is known of what begins later to add it to anything
    int64_t d_surveyed = 0, d_held_end = 0; // the ends of the last survey and of this one
    int64_t d_next_key = 0;
};

} // namespace gr::dawc::dsp
