// What travels in the band stream.
#pragma once

#include "channel.h"

#include <vector>

namespace gr::dawc::dsp
{

// A band is one or more pieces, each a channel. A later piece takes over from the one before,
// which runs on for at least half a block so that the two can be joined without a seam.
struct band_record {
    enum class kind { tuning, open, samples, close, clock, end };

    kind type = kind::clock;
    int64_t sample = 0; // input time; for a clock, all samples before it have been sent
    double time = 0;    // the same, in seconds from the first sample

    int64_t id = 0, piece = 0;
    int64_t track = 0;                    // before a cutter: that of the event which opened it
    int64_t block = 0, bin = 0, size = 0; // see `channel`
    double center_frequency = 0, sample_rate = 0; // of the input for a tuning, else of the piece
    double low = 0, high = 0;                     // the passband, in Hz
    double unix_time = NAN;                       // at `sample`, if an rx_time tag told it
    double snr_db = 0;
    double noise_density = 0; // power per Hz around the band; 0 if not known
    int64_t ghost_of = -1;    // the band that this is an image or a clipping product of
    bool everywhere = false;  // of a tuning: there are no sensing channels
    bool overload = false;
    bool rescued = false; // a channel that is not the converter's, or a band that those missed
    double lost = 0;      // seconds between the signal's onset and the channel's opening
    // For a band that was joined from pieces: start, bin and size of each.
    std::vector<int64_t> joined;

    int64_t channel_samples = 0, overloaded_frames = 0; // totals so far
    // On a clock, if it has changed: the noise's power per Hz across the spectrum, lowest
    // frequency first, and the input sample from which that holds.
    std::vector<float> noise_floor;
    int64_t floor_sample = 0;
    samples values;

    channel where() const
    {
        require(block == int(block) && bin == int(bin) && size == int(size),
                "a channel's block, bin or size is out of range");
        return channel{int(block), int(bin), int(size), sample}.checked();
    }
};

} // namespace gr::dawc::dsp
