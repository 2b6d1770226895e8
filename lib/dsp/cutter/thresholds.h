// The cutter's thresholds. Ratios are of powers. A level is a power over the noise, less one.
#pragma once

#include <cmath>

namespace gr::dawc::dsp
{

struct cutter_options {
    double hold = NAN; // the longest pause within a band, in seconds; NaN goes by its width
    double dynamic_range = 1e8;
    bool ignore_dc = true, keep_plateau = false;
};

// Surveys. Each decides a stride, having seen the lookahead after it.
constexpr double stride_seconds = 0.4, most_stride_samples = 3 << 20;
constexpr double lookahead_seconds = 0.4, most_lookahead_samples = 1 << 20;
constexpr int least_stride_blocks = 4;
constexpr int early_blocks = 2; // what begins this soon after a stride is announced with it
constexpr int glimpse_blocks = 2, glimpse_columns = 12; // too few for the fine grid, and its blur

// The noise floor.
constexpr double floor_quantile = 0.3; // along time, so a signal may be on for 70% of a survey
constexpr double floor_sigmas = -0.52; // the same quantile of a normal value
constexpr double floor_rise = 1.04;    // in each survey, so that a call is not soon taken for floor
constexpr double occupied_rise = 1.005; // the same, under a band
constexpr double dead_ratio = 10;       // this far under the floor's top is outside the passband
constexpr double least_bump = 1.12;     // a narrow bump on a smooth floor is a signal from here on
constexpr double most_ripple = 5;       // 7 dB: what stands higher is a signal, however smooth
constexpr double least_ripple = 1.25;   // a bump that is lower is floor, however narrow
constexpr double widest_bump = 0.125;   // of the span; a wider one is floor unless it is this high:
constexpr double least_hump = 2;
constexpr double narrowest_ripple =
    0.05;                              // of the span; a narrower bump that is as high is a signal
constexpr double hump_reach = 0.45;    // of the span, each way, in which a floor may hide a signal
constexpr double range_margin = 8;     // a signal's level at the end of the dynamic range
constexpr double gain_wander = 1.6;    // a gain control's hunting; more must last to be believed
constexpr double loud_ratio = 4;       // of the total power, beyond which the receiver may clip
constexpr double rise_margin = 3;      // a rise of most of the spectrum is added to the noise so
constexpr double restless_ratio = 1.3; // over noise's spread, for a signal that fills the span

// CFAR detection.
constexpr double seed_sigmas = 6.3;  // noise passes a box once in 10^10 times
constexpr double track_sigmas = 3;   // for a band that is already open to go on
constexpr double floor_error = 0.12; // the share by which the noise may be underrated

// The level at which a steady line gets a band: there from the first, or come to light later.
constexpr double least_spur = 16, least_late_spur = 100;
constexpr double spur_free_ratio = 1e5; // 50 dB, the range of an 8-bit receiver
constexpr double least_swell = 4; // times the floor's error, for a wide one with no start or end
// Nats of evidence that it needs. A loud signal moves the gain and the floor around it.
constexpr double least_evidence = 50, least_evidence_when_loud = 300;
constexpr double pulse_rate = 1.5e6;  // S/s, from which a weak click may be a transponder's
constexpr double pulse_ratio = 1.7;   // of a row over the quieter ones: 6 standard deviations
constexpr double reply_hz = 4e6;      // that a decoder of those needs, where the span has so much
constexpr double reply_imbalance = 2; // between a reply's carrier and its sidebands
constexpr double longest_reply_seconds = 0.9e-3; // as the rows blur it

// A connected component's edges.
constexpr double hysteresis = 100;     // it ends 20 dB under its peak
constexpr double core_ratio = 4;       // its core is its -6 dB bandwidth
constexpr double valley_depth = 6;     // or where, 8 dB down, its spectrum levels out
constexpr double valley_rise = 4;      // or rises by 6 dB to a neighbour
constexpr double smoothing_count = 16; // independent samples in each value that those are judged by
constexpr double run_evidence = 9;     // nats, for a stretch of time to count as on
constexpr double bridged_symbols = 30, most_bridged_seconds = 0.02; // a pause within a component
constexpr double fading_crest = 30;     // a narrow, noise-like signal's peaks over its usual power
constexpr int steady_parts = 9;         // of time, in which a steady one's spectrum is measured
constexpr double low_quantile = 0.15;   // of a column's power along time: what it has anyway
constexpr double plateau_change = 1.7;  // no part of a stationary one varies more
constexpr double plateau_margin = 1.15; // over its mean, when it is made part of the noise

// Its skirts, and how much of them its band keeps.
constexpr double least_splatter = 30; // the level of a signal whose skirts are followed in time
constexpr double least_unswung = 0.8; // of its usual level; with less, FM has swung out of its core
constexpr double skirt_margin = 2;    // they are added to the noise twice over
constexpr double line_margin = 4;     // a line must stand higher, as keying gathers them in lines
constexpr double skirt_asymmetry = 4; // between its two sides; more is a neighbour
constexpr double kept_power = 0.99;   // unless that takes over `kept_widths` times its own width
constexpr double most_kept_power = 0.9995; // of a strong signal, whose edges are plain to see
constexpr double kept_widths = 4, least_kept_power = 0.85;
constexpr double ringing_ratio = 3000, ringing_cores = 12; // a filter that cuts above 35 dB rings
constexpr double furthest_ringing_hz = 125e3;              // as much as a sensor's decoder takes in
constexpr double least_body_power = 0.7;  // with less, it is a peak on something wider
constexpr double least_pulse_level = 0.3; // of sidebands that fill the span
constexpr double morse_hz = 600;          // a strong signal that is narrower is no voice
constexpr double margin_symbols = 6;   // in time, for the filter to settle and a decoder to begin
constexpr double pulse_share = 0.25;   // of the span: a wider pulse keeps it all, as Mode S needs
constexpr double fitting_slack = 0.02; // of a band's width, by which it may fall short and stay
constexpr double whole_share = 0.93;   // of the span: a wider band is not worth filtering
constexpr double highest_note_hz = 3e3, highest_broadcast_note_hz = 10e3; // of AM
constexpr double widest_broadcast_hz = 300e3; // of FM, whose skirts swell with its sound
constexpr double widest_swing_hz = 7.5e3;     // of two-way radio's FM, each way
constexpr double least_sensed_share = 0.8;    // in the converter's channels, or it was rescued

// Grouping. A symbol is the inverse of the -6 dB bandwidth.
constexpr double hold_symbols = 300, most_hold_seconds = 0.15;
constexpr double unlike_hold = 0.2; // of that, between packets of unlike level or frequency
constexpr double alike_ratio = 3;   // 5 dB
constexpr double longest_dash_seconds = 0.4; // a keyed tone's hold is 8 of its longest elements,
constexpr double word_gap_elements = 8, most_word_gap_seconds = 1; // as Morse's words are 7 apart
constexpr double voice_hz = 3.3e3;  // within this width, sound changes level and shape at will
constexpr double unlike_widths = 4; // beyond this ratio, things that cross are separate
constexpr double peak_share =
    0.06; // of the span: what is wider may be the peak of one that fills it
constexpr double emptiest_join = 2.5; // of the area of two boxes, that one around both may have
constexpr double far_weaker = 20;     // 13 dB: such a thing lengthens no band
constexpr double carried_ratio = 8;   // 9 dB: what is narrower and so weak has outlasted a band
constexpr double standing_ratio = 2;  // 3 dB: a burst so far over a lasting signal is not its own
constexpr double partner_ratio = 30;  // 15 dB between the tones of one FSK signal
constexpr double widest_shift_hz = 400e3; // between FSK's tones, unless they are as wide themselves
constexpr double highest_index = 80;      // the same, over a tone's own width
constexpr double drifting_blocks = 6;     // by which two pieces of a drifting carrier may overlap
constexpr double drifting_columns = 14;   // the most that two pieces of a drifting carrier span
constexpr double splatter_ratio = 3;      // a rise of the span with less of the power is splatter
constexpr double over_splatter = 30;      // 15 dB, for a brief thing to be told from that
constexpr double negligible = 200;        // 23 dB: a part with less of the power widens no band
constexpr double weak_level = 4; // under 7 dB, a component must stand clear of its surroundings
constexpr double remembered_seconds = 3; // for which a band keeps a width that it no longer uses

// Tests on the samples.
constexpr double least_dependence = 0.04; // of a component's power, explained by another's envelope
constexpr double sure_dependence = 0.15;  // with which tones need not begin and end together
constexpr double keyed_coincidence = 0.3; // of FSK's tones, in their transitions; noise adds to it
constexpr double pulsed_coincidence =
    1.4; // a clipped pulse train's lines have 2, as they are on at once
constexpr double most_coincidence = 0.65;   // with noise, for tones 3 dB over that
constexpr double chance_correlation = 12;   // in squared standard errors, which are overrated
constexpr double tested_count = 1000;       // independent samples, with which a test is sure
constexpr int untested_blocks = 6;          // a line that is no longer has too few for any test
constexpr double pulsed_kurtosis = 4;       // beyond this they are pulses, and not tones in turn
constexpr double keyed_kurtosis = 1.3;      // a constant envelope has 1, and noise 2
constexpr double modulated_kurtosis = 1.85; // filtered QAM has under 1.6
constexpr double steady_kurtosis = 3;       // OFDM has 2, or more with pauses, and pulses far more
constexpr double least_coherence = 0.4;     // the share of a ghost's power that its source predicts
constexpr double carrier_coherence = 0.85;  // the same, if its source is a lasting carrier
constexpr double image_ratio = 10, clipping_ratio = 3; // by which a ghost is weaker at least

} // namespace gr::dawc::dsp
