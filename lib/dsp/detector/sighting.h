// What the detector sees, and what it tells the reconstructor.
#pragma once

#include "dsp/bands/channel.h"

namespace gr::dawc::dsp
{

// Frequencies are Hz from the centre, and may pass the spectrum's edge.
struct sighting {
    int64_t frame = 0;
    int64_t onset = 0;                 // input sample
    stretch time{};                    // with room for what may have gone unseen
    interval core{};                   // the active segments
    interval bounds{};                 // what the idle ones around them allow
    double snr = 0;                    // of the strongest segment
    int64_t hold = 0;                  // the longest pause that its signal is likely to make
    bool narrow = false;               // it could hide between the segments
    bool tonal = false;                // most of its power is in one segment, or in a few of many
    bool began = false, ended = false; // one unbroken pulse, after and before a silence
    bool paused = false;               // it was off for a part of its time
    bool faint = false;                // seen only over several frames
};

struct channel_event {
    enum class kind { open, move, close } action = kind::open;
    int64_t track = 0, sample = 0;
    interval bounds{};
    int64_t probe_until = 0; // the signal has shown all of itself by then
    double noise = 0;        // power per input sample
    double snr_db = 0;
    bool overload = false;
    int64_t onset = 0;    // the start of the frame in which it was first seen
    int64_t patience = 0; // if not 0, the silence after which the channel may close by itself
};

// Spans are in frames, except where they say otherwise.
struct detector_timing {
    int hold = 0;            // the longest pause within a channel
    bool fixed_hold = false; // the same for a wide signal, which would otherwise have less
    int delay = 0;           // by which the output trails the input
    int64_t reaction = -1;   // if causal: input samples from a frame's end to the retuned channel
};

} // namespace gr::dawc::dsp
