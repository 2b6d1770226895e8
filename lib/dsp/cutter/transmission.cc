#include "transmission.h"

#include "envelope.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double splatter_density = 30; // from which it may have skirts that cannot be seen
constexpr double splatter_hearts = 6;
constexpr double keyed_variance = 0.2; // Morse's dashes alone give a third

} // namespace

bool transmission::is_brief(const heard& input) const
{
    return time.length() <= 2 * pulse_rows * input.row_samples();
}

bool transmission::is_pulse(const heard& input) const
{
    return 2 * shape.passband.width() > input.block() && is_brief(input);
}

bool transmission::is_carrier(const heard& input) const
{
    return shape.line_share > mostly_line && shape.heart.width() < column_bins &&
           time.overlap(input.time()) >= long_blocks * input.block() &&
           !is_keyed(input, shape.heart);
}

bool transmission::is_keyed(const heard& input, interval bins) const
{
    return !(power_variance(input, bins, time.clipped(input.time())) < keyed_variance);
}

double transmission::shadowed_share(float least) const
{
    const auto shaded = [&](float excess) { return excess > least; };
    return std::count_if(shadow.excess.begin(), shadow.excess.end(), shaded) /
           std::max(1.0, 1.0 * shadow.size());
}

interval transmission::kept(bool may_splatter) const
{
    const interval heart = shape.heart;
    interval bins = shape.passband.hull(heart.widened(speech));
    // Hard keying would be cut too sharply at its spectrum's first dip.
    if ((splatters || (may_splatter && shape.density > splatter_density)) &&
        heart.width() < carrier_bins)
        bins = bins.hull(heart.widened(std::max(splatter_hearts * heart.width(), carrier_bins)));
    return bins;
}

} // namespace gr::dawc::dsp
