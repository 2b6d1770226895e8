#include <gnuradio/dawc/plan.h>

#include "dsp/maths/numbers.h"

#include <algorithm>

namespace gr::dawc
{

const plan& plan::checked() const
{
    using dsp::require;
    require(std::isfinite(sample_rate) && sample_rate > 0, "plan: sample_rate must be above zero");
    require(intervals >= 1 && intervals <= 8192, "plan: intervals must be from 1 to 8192");
    require(n >= 2 && n <= 64, "plan: n must be from 2 to 64");
    require(p >= 1 && p <= 1024, "plan: p must be from 1 to 1024");
    require(decimation > rows() && decimation <= 1 << 20,
            "plan: decimation must be above n * intervals and at most 2^20");
    require(frame >= 1 && frame_samples() <= 1 << 23,
            "plan: frame must be at least 1 and span at most 2^23 input samples");
    const auto in_range = [this](int shift) { return shift >= 0 && shift < decimation; };
    require(!schedule.empty() && std::all_of(schedule.begin(), schedule.end(), in_range),
            "plan: schedule must hold shifts from 0 to below decimation");
    require(matrix.size() == std::size_t(p) * rows(), "plan: matrix must be p by n * intervals");
    return *this;
}

} // namespace gr::dawc
