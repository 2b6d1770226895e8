#include "swing.h"

#include "envelope.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double least_core = 6 * column_bins;
constexpr double spare_variance = 0.12; // for its filter and for echoes; QPSK has more

} // namespace

bool has_constant_envelope(const heard& input, const transmission& found)
{
    const stretch time = found.time.clipped(input.time());
    const interval core = found.shape.core, passband = found.shape.passband;
    if (core.width() < least_core || 2 * passband.width() > input.block() ||
        2 * time.length() < input.time().length() || !found.is_long(input.block()))
        return false;
    const double share = found.power() / (found.power() + passband.width());
    return share > 0.5 &&
           power_variance(input, passband, time) < 1 - share * share + spare_variance;
}

bool is_swing(
    const heard& input, const transmission& station, stretch time, interval bins, double power)
{
    if (!station.swings || station.time.overlap(time) < 0.9 * time.length() ||
        power > 2 * station.power())
        return false;
    const interval core = station.shape.core;
    bins = bins.moved(std::round((core.middle() - bins.middle()) / input.block()) * input.block());
    if (!core.widened(core.width()).contains({bins.middle(), bins.middle()}))
        return false;
    const interval between{std::min(core.high, bins.high), std::max(core.low, bins.low)};
    if (between.width() < column_bins)
        return true;
    const profile crossed = along_frequency(input, grid::coarse, time, between, view::raw);
    return 4 * *std::min_element(crossed.excess.begin(), crossed.excess.end()) >
           power / bins.width();
}

} // namespace gr::dawc::dsp
