// The input's tunings, which give seconds and hertz to records that are in samples and bins.
#pragma once

#include "band_record.h"

#include <deque>

namespace gr::dawc::dsp
{

// A time that is this near the running clock is no gap: recorders round theirs to milliseconds.
constexpr double clock_tolerance_seconds = 0.002;

class timeline
{
public:
    bool empty() const { return d_tunings.empty(); }
    const band_record& latest() const { return d_tunings.back(); }
    const band_record& at(int64_t sample) const;
    void add(const band_record& tuning) { d_tunings.push_back(tuning); }
    // No record will be dated before this sample again.
    void release_before(int64_t sample);

    // An opening's `lost` and `noise_density` come in input samples too.
    void date(band_record& record) const;

private:
    std::deque<band_record> d_tunings;
};

} // namespace gr::dawc::dsp
