// The band of one transmission: its records and its samples.
#pragma once

#include "transmission.h"

#include <functional>
#include <list>

namespace gr::dawc::dsp
{

// What a transmission's band holds: its box with margins, as far as a channel listened there.
struct cut {
    cut(const heard& input, const transmission& signal, interval wanted);

    stretch time;
    interval bins;
    double lost = 0; // seconds
    bool overload = false;
};

class outlet
{
public:
    using sender = std::function<void(band_record)>;

    // `opening` has the band's id and what else the caller knows of it.
    outlet(band_record opening, const cut& wanted, int block);

    int64_t id() const { return d_opening.id; }
    int64_t start() const { return d_opening.sample; }
    bool opened() const { return d_next_piece > 0; }

    // What a new survey says. Nothing before `now` can change.
    void revise(const cut& wanted, int64_t now, double snr, double share_sensed, int64_t weight);
    // Sends what lies in these blocks. With `may_go_on`, a pause is not yet the end. Returns
    // whether the band has closed.
    bool send(const heard& input,
              int64_t from,
              int64_t to,
              bool may_go_on,
              bool last,
              const sender& send);

private:
    struct piece {
        int64_t index;
        renderer source;
        int64_t end = never;
    };

    double snr_db() const { return 10 * std::log10(d_snr_sum / d_weight); }
    bool is_rescued() const { return d_sensed_sum < least_sensed_share * d_weight; }

    band_record d_opening;
    int64_t d_end;
    std::optional<channel> d_wanted; // a piece that has yet to open
    std::list<piece> d_pieces;
    int64_t d_next_piece = 0;
    double d_snr_sum = 0, d_sensed_sum = 0, d_weight = 0;
    samples d_bins;
};

} // namespace gr::dawc::dsp
