#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::dawc
{

// A front end in whole samples. In Python, pass a dawc.Plan wherever one of these is asked for.
struct plan {
    double sample_rate = 0;
    int intervals = 0;  // L = sample_rate / f_p
    int decimation = 0; // sample_rate / f_s
    int n = 0;          // segments per interval
    int p = 0;          // channels
    int frame = 0;      // channel samples per frame
    // The comb's shift in frame i, in units of f_s, is schedule[i % schedule.size()].
    std::vector<int> schedule{0};
    std::vector<std::complex<double>> matrix; // A, p by nL, row by row

    int rows() const { return n * intervals; }
    std::int64_t frame_samples() const { return std::int64_t(frame) * decimation; }

    // Returns the plan, or throws std::invalid_argument naming the field that is wrong.
    const plan& checked() const;
};

} // namespace gr::dawc
