// Whether a raised middle of the spectrum is the receiver's passband or one wide signal.
//
// Filtered noise is Gaussian, and keeps its shape whatever the gain does. What fails either test
// is a signal. What passes both is surely a passband once a burst has come and gone on it; until
// then its outline decides.
#pragma once

#include "dsp/maths/floor_shape.h"
#include "heard.h"

namespace gr::dawc::dsp
{

// The spectrum in each of some runs of time.
struct run_spectra {
    std::vector<std::vector<float>> powers; // by run, then by column from the lowest frequency
    std::vector<int64_t> blocks;            // where each run lies
    double count = 0;                       // independent samples in each power
};

struct plateau_changes {
    double steady_share; // of its cells, which only the gain has moved
    double tallest;      // the ratio by which any has risen
    int quietest;        // the run with least on it
};

// `plateau` is in cycles per sample.
plateau_changes changes_on(const run_spectra& runs, interval plateau);

class plateau_watch
{
public:
    explicit plateau_watch(bool keep) : d_keep(keep) {}

    // `spectrum` is what is nearly always there, lowest frequency first.
    middle judge(const heard& input, const run_spectra& runs, const std::vector<float>& spectrum);

private:
    bool d_keep, d_had_burst = false, d_was_signal = false;
};

} // namespace gr::dawc::dsp
