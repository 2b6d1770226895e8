// The noise under the gate's cells: a long mean of each, without the peaks that signals leave.
#pragma once

#include <cstdint>
#include <vector>

namespace gr::dawc::dsp
{

constexpr double cell_count = 8; // independent samples in a cell, under the window

// All vectors are by cell, lowest frequency first.
class gate_floor
{
public:
    // If it `is_alone`, there is no detector to learn the floor or to judge a plateau.
    gate_floor(int block, bool is_alone);

    // Takes in one hop. Where `held` is 1 there may be a signal, so the floor only follows the
    // gain. Returns whether it is time to `estimate`.
    bool follow(const std::vector<float>& powers, const std::vector<float>& held);
    // A raised floor is no cause for doubt where the converter has `listened`.
    void estimate(const std::vector<float>& listened);

    const std::vector<float>& scales() const { return d_scales; } // that bring noise to 1
    std::vector<float> levels() const;                            // per input sample
    bool is_learnt() const;
    // It may hide a signal, and the cutter must judge all of the spectrum.
    bool is_doubtful() const { return d_is_doubtful; }

private:
    int d_block;
    bool d_is_alone, d_is_doubtful = false;
    std::int64_t d_looks = 0; // since it began to learn
    std::vector<float> d_lasting, d_scales;
};

} // namespace gr::dawc::dsp
