// Grows a seed into a connected component: its spectrum gives its edges, the power between those
// gives its start and end, and so on in turn.
#pragma once

#include "cfar.h"

namespace gr::dawc::dsp
{

struct component {
    stretch time{};
    interval body{};                   // as far as it is connected
    interval core{};                   // its -6 dB bandwidth, not counting a line
    interval passband{};               // with what its band needs of its skirts
    grid on = grid::coarse;            // that its spectrum was measured on
    double level = 0;                  // in its core
    double density = 0;                // the same as a power per input sample
    double power = 0;                  // the density, summed over its bins
    double line_share = 0, line = 0;   // of its power, that one line has; and the bin of that
    double sidebands = 0;              // the level beside the line, on its weaker side
    double skirt_share = 0;            // of its level: the most that its skirts can have
    double lobes = 0;                  // how far beyond its body they are proved to rise again
    int64_t slack = 0;                 // by which its start and end may be wrong
    bool began = false, ended = false; // it was seen to be off before, and after
    // If it is as stationary as a raised floor: the power in each of some equal parts of its body.
    std::vector<float> plateau;
    bool has_carrier = false; // that line is most of it, and has a steady amplitude
    bool is_steady = false;   // its core has much the same power all the while
    bool is_comb = false;     // its lines are one signal's, so the fine grid would mislead

    bool is_tone() const { return line_share > 0.6; }
};

class component_finder
{
public:
    // Before anything is explained.
    component_finder(heard& input, double sample_rate, bool expects_wide);

    // Masks it, and adds its skirts to the noise. Nothing, if it is only a swell of the floor.
    std::optional<component> explain(const seed& from);

    // For one with a `plateau`, if that is there throughout: makes it part of the noise, so that
    // what lies on it can be found, and returns true.
    bool carry_on(component& found);

private:
    seed or_lasting(const seed& from) const;
    void grow(component& found, const seed& from) const;
    bool measure_spectrum(component& found) const;
    void measure_time(component& found, const seed& from) const;
    bool lies_in_comb(const component& found) const;
    std::vector<float> plateau_of(const component& found) const;
    grid time_grid(const component& found) const;
    double background(const component& found, grid on, stretch during) const;
    bool is_blur(const component& found) const;
    bool stands_clear(const component& found) const;
    void describe(component& found) const;
    void mask(const component& found, bool is_signal);

    heard& d_input;
    double d_sample_rate;
    bool d_expects_wide;          // a signal that is on throughout, and takes most of the span
    int d_misses = 0;             // seeds in a row that were left as they were
    std::vector<float> d_lasting; // by column: the power over the noise that it nearly always has
};

} // namespace gr::dawc::dsp
