#include "strays.h"

#include "dependence.h"
#include "pairs.h"

namespace gr::dawc::dsp
{
namespace
{

bool is_stray(const heard& input,
              const scales& units,
              const transmission& found,
              const transmissions& all,
              int64_t seen_until,
              bool is_loud)
{
    if (found.key >= 0)
        return false;
    if (found.is_click(units))
        return found.level < weak_level &&
               (units.sample_rate < pulse_rate ||
                (!found.began && found.level < least_swell * floor_error));
    if (found.level < least_swell * floor_error &&
        found.body.width() > narrowest_ripple * units.block && !(found.began && found.ended))
        return true;
    // A gain control settles at the start of a capture.
    if (found.level < weak_level && found.body.width() >= units.block && !found.began &&
        found.ended)
        return true;
    const double count = found.time.length() *
                         std::max(found.core.width(), found.power / found.density) / units.block;
    if (count * (found.level - std::log1p(found.level)) <
        (is_loud ? least_evidence_when_loud / (found.level < weak_level ? 1 : 2) : least_evidence))
        return true;
    // An earlier survey saw it too, and gave it no band.
    const bool is_late =
        seen_until > 0 && found.time.start < input.time().start + 2 * units.block && !found.began;
    // The fine grid's first blocks also hold the blur of what ended just before them.
    const bool is_blur = found.on == grid::fine && found.time.length() <= 2 * units.block;
    if (is_late && (found.ended || found.time.length() < units.block) &&
        found.time.end < seen_until && (found.level < hysteresis || is_blur))
        return true;
    // A loud signal lowers the gain, and so hides what was there all along.
    const auto cuts_off = [&](const transmission& other) {
        return other.is_seen && other.power > far_weaker * found.power &&
               other.time.widened(units.block / 8 + found.slack)
                       .overlap({found.time.end - 1, found.time.end}) > 0;
    };
    if (is_loud && !found.began && !found.ended &&
        found.level < (found.body.width() > column_bins ? carried_ratio : least_spur) &&
        found.time.start < input.time().start + 2 * units.block &&
        (is_late || (2 * found.time.length() < input.time().length() &&
                     std::any_of(all.begin(), all.end(), cuts_off))))
        return true;
    if (is_driven(found, all))
        return true;
    const auto is_keyed = [&] { // as Morse is, and no spur
        return found.level >= least_spur &&
               kurtosis(input, {found.time, found.core.widened(fine_bins)}) > modulated_kurtosis;
    };
    // No spur is switched on, but the lines in a far stronger signal's skirts are.
    const auto has_skirts_here = [&](const transmission& other) {
        return other.power > negligible * found.power && other.time.overlap(found.time) > 0 &&
               other.passband.widened(other.passband.width() / 2)
                       .overlap(near(found.core, other.core, units.block)) > 0;
    };
    if (found.is_tone() && found.body.width() < column_bins / 2)
        return found.level <
               (found.began
                    ? weak_level * (1 + std::any_of(all.begin(), all.end(), has_skirts_here))
                : is_late && !is_keyed() ? least_late_spur
                                         : least_spur);
    const auto is_blinding = [&](const transmission& other) {
        return other.is_seen && other.power > ringing_ratio * found.power &&
               2 * other.time.widened(units.block / 4).overlap(found.time) >
                   found.time.clipped(input.time()).length();
    };
    return found.level < (found.is_pulse(units) ? least_spur : weak_level) &&
           (is_late || std::any_of(all.begin(), all.end(), is_blinding));
}

} // namespace

bool is_driven(const transmission& faint, const transmissions& all)
{
    const bool is_line = faint.is_tone() || faint.core.width() < column_bins / 4;
    const double least_ratio =
        faint.level < (is_line ? least_spur : 2 * weak_level) ? ringing_ratio : spur_free_ratio;
    const auto drives = [&](const transmission& other) {
        return other.power > least_ratio * faint.power &&
               faint.time.hull(other.time).length() - faint.time.overlap(other.time) <
                   2 * (faint.slack + other.slack) + other.time.length() / 4;
    };
    return faint.level < (is_line ? least_late_spur : over_splatter) && faint.began &&
           faint.ended && std::any_of(all.begin(), all.end(), drives);
}

void remove_strays(const heard& input, const scales& units, transmissions& all, int64_t seen_until)
{
    const bool is_loud = std::any_of(all.begin(), all.end(), [&](const transmission& each) {
        return each.is_seen && each.time.length() > units.block / 2 &&
               each.power > (loud_ratio - 1) * units.block *
                                powers_in(input, {each.time, each.core}, grid::coarse).floor;
    });
    all.remove_if([&](const transmission& each) {
        return is_stray(input, units, each, all, seen_until, is_loud);
    });
}

} // namespace gr::dawc::dsp
