#include "kinship.h"

#include "envelope.h"
#include "joining.h"
#include "pair_features.h"
#include "pair_geometry.h"
#include "swing.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double traffic_level = 10;
constexpr double dependent = 0.4; // a correlation that two transmitters never have

// Pulses that follow one another too closely to part have one carrier, and all the span. A click
// raises any signal that it crosses, so the rest of the span must follow this one at other times.
bool is_traffic(const heard& input, const transmission& carrier, const transmission& pulse)
{
    const interval core = carrier.shape.core;
    if (!pulse.is_pulse(input) || carrier.is_pulse(input) || carrier.level < traffic_level ||
        32 * core.width() < input.block() ||
        carrier.shape.density > far_stronger * pulse.shape.density)
        return false;
    const stretch all = carrier.time.clipped(input.time());
    const stretch before{all.start, pulse.time.start}, after{pulse.time.end, all.end};
    const stretch rest = before.length() > after.length() ? before : after;
    const interval beside = core.moved(core.width() + input.block() / 8);
    return rest.length() < 4 * pulse.time.length() ||
           power_correlation(input, core, beside, rest) > dependent / 2;
}

// Whether the weak one plainly comes from the strong one. Dependence alone does not show that: one
// base station's carriers share their time slots, and those of a raster mirror one another.
bool depends_on(const transmission& strong,
                const transmission& weak,
                const features& given,
                double bins_per_hz)
{
    const bool far_weaker = strong.power() > far_stronger * weak.power();
    const bool skirt = are_near(strong, weak, bins_per_hz) && value_of(given, "valley") > -0.5;
    const bool harmonic = value_of(given, "off_harmonic") < 2 && may_be_product(strong, weak);
    return (value_of(given, "fast_correlation") > dependent && (far_weaker || skirt || harmonic)) ||
           (value_of(given, "image") > dependent && far_weaker) ||
           (value_of(given, "slow_correlation") > 2 * dependent &&
            strong.shape.density > faint_ratio * weak.shape.density);
}

} // namespace

bool may_be_kin(const transmission& strong, const transmission& weak, double bins_per_hz)
{
    const int64_t shared = strong.time.overlap(weak.time);
    const transmission& longer = strong.time.length() > weak.time.length() ? strong : weak;
    if (-shared > std::max(longer.hold, strong.slack + weak.slack))
        return false;
    // FSK's tones share much of their time, and a product lies within its source's.
    return are_near(strong, weak, bins_per_hz) ||
           (2 * shared > weak.time.length() && strong.power() > far_stronger * weak.power()) ||
           4 * shared > std::max(strong.time.length(), weak.time.length());
}

// Where the evidence is plain, it rules verdicts in or out. The network weighs the rest.
kinship
judge(const heard& input, const transmission& strong, const transmission& weak, double bins_per_hz)
{
    if (weak.shape.passband.width() < 2 * strong.shape.passband.width() && !weak.is_pulse(input) &&
        is_swing(input, strong, weak.time, weak.shape.heart, weak.power()))
        return {kinship::parts, 1, true};
    if (plainly_belong(input, strong, weak, bins_per_hz))
        return {kinship::parts, 1};
    const bool unlike = are_unlike(input, strong, weak);
    const bool traffic =
        input.block() > pulse_rate * bins_per_hz && is_traffic(input, strong, weak);
    if (unlike && !traffic && !may_be_product(strong, weak)) // which spares the features' cost
        return {kinship::apart, 1};
    const features given = kinship_features(input, strong, weak, bins_per_hz);
    trace("kinship", input, {&strong, &weak}, given);
    const double fast = value_of(given, "fast_correlation");
    // FSK's tones take turns. So do a keyed signal that clips the receiver and what else is there,
    // but that is far weaker, or was there before.
    const auto may_be_tone = [&](const transmission& each) {
        return each.began || each.shape.core.width() > column_bins;
    };
    const bool may_take_turns =
        strong.began == weak.began && may_be_tone(strong) && may_be_tone(weak);
    if (fast < -(may_take_turns ? 1 : 2) * dependent &&
        strong.power() < far_stronger * weak.power())
        return {kinship::parts, 1, may_take_turns};

    if (traffic && fast > dependent / 2)
        return {kinship::parts, 1};

    std::vector<double> chances = kinship_network.chances(given, 3);
    const auto rule_out = [&](kinship::verdict kind) {
        chances[kinship::apart] += std::exchange(chances[kind], 0);
    };
    if (!may_be_product(strong, weak))
        rule_out(kinship::by_product);
    const bool parted = value_of(given, "valley") < -1 ||
                        (value_of(given, "shared_time") < 0.2 &&
                         strong.shape.core.overlap(weak.shape.core) < -channel_gap);
    // Speech has no low notes, so a valley parts a sideband from its own carrier too.
    const bool in_channel =
        strong.shape.heart.widened(line_spacing_hz * bins_per_hz).contains(weak.shape.heart);
    const bool beside_carrier =
        in_channel && strong.shape.line_share > mostly_line && weak.shape.line_share < mostly_line;
    const bool neighbours = parted && !beside_carrier && std::abs(fast) < dependent / 4 &&
                            are_neighbours(strong, weak, bins_per_hz);
    const bool distant =
        !(may_take_turns && fast < -dependent / 2) && !are_near(strong, weak, bins_per_hz);
    if (!unlike && !parted &&
        (spreads_into(input, strong, weak) ||
         (!distant && are_alike(strong, weak) && end_together(strong, weak))))
        return {kinship::parts, 1};
    if (unlike || neighbours || distant)
        rule_out(kinship::parts);
    const bool apart =
        chances[kinship::apart] > (depends_on(strong, weak, given, bins_per_hz) ? 0.99 : 0.5);
    const auto best = std::max_element(chances.begin() + !apart, chances.end());
    const auto kind = kinship::verdict(best - chances.begin());
    // What comes and goes with a carrier so near it may be its speech, and costs little to keep.
    if (kind == kinship::by_product && !unlike && in_channel)
        return {kinship::parts, *best};
    // To join what the band would not hold is to drop it, which takes as much as for a by-product.
    if (kind == kinship::parts &&
        joined_shape(input, strong, weak, false, input.block() / bins_per_hz)
                .passband.overlap(weak.shape.heart) <= 0 &&
        may_be_product(strong, weak))
        return {kinship::by_product, 1 - chances[kinship::apart]};
    return {kind, *best};
}

} // namespace gr::dawc::dsp
