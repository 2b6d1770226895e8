#include "joining.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double other_signal = 10; // a ratio of densities
constexpr double faint_part = 0.05; // of the energy
constexpr double voice_hz = 5e3, lowest_note_hz = 300;

} // namespace

spectrum_shape joined_shape(const heard& input,
                            const transmission& first,
                            const transmission& second,
                            bool needed,
                            double sample_rate)
{
    const spectrum_shape &own = first.shape, &added = second.shape;
    const double span = input.block(), bins_per_hz = span / sample_rate;
    const auto held = [&](const transmission& part) {
        return double(std::min(part.time.length(), input.time().length()));
    };
    // A part that recurs is found once for each time, so it is weighed over its own stretch.
    const double share = second.power() * held(second) /
                         (first.power() * std::clamp(held(second), held(first) / 8, held(first)));
    spectrum_shape both = own.hull(added);
    // FSK's tones must change over as sharply as they were sent.
    if (!own.passband.contains(added.heart))
        both.passband = both.passband.hull(both.core.widened(both.core.width() / 8));
    // Splatter has no end. A faint part widens only a carrier's band, for speech or keying.
    if (!needed && own.density > other_signal * added.density && share < faint_part &&
        second.time.length() < 2 * first.time.length()) {
        const double speech = own.line_share > mostly_line ? voice_hz * bins_per_hz : 0;
        const double reach = std::max(speech, 3 * own.heart.width());
        const interval room =
            own.passband.hull(own.heart.widened(own.heart.width() < carrier_bins ? reach : 0));
        both.passband = both.passband.clipped(room);
        both.core = both.core.clipped(room);
        // What is not kept is not claimed either, as another signal may begin there.
        both.extent = both.extent.clipped(room.hull(own.extent));
    }
    // What lies beside a carrier as AM's sidebands do is only the loudest of them.
    const interval notes = own.heart.widened(highest_note_hz * bins_per_hz);
    if (own.density > other_signal * added.density && second.is_long(span) &&
        !own.heart.widened(lowest_note_hz * bins_per_hz).contains(added.core) &&
        notes.overlap(added.heart) > 0 && first.is_carrier(input))
        both.passband = both.passband.hull(notes);
    for (const auto& [brief, lasting] : {std::pair(&first, &second), std::pair(&second, &first)}) {
        const bool far_briefer = 16 * brief->time.length() < lasting->time.length();
        const bool on_top =
            far_briefer &&
            brief->shape.heart.widened(column_bins / 2).contains(lasting->shape.heart);
        // The coarse grid blurs a brief part, so it must reach well beyond a long one to widen it,
        // unless it is as dense and lies beside it, as on a drift.
        const bool blurred =
            lasting->is_long(span) && !brief->is_long(span) &&
            (on_top || 4 * brief->shape.density < lasting->shape.density) &&
            lasting->shape.core.widened(2 * column_bins).contains(brief->shape.core);
        if (blurred || (far_briefer && brief == &second && share < 8 * negligible_part))
            both = lasting->shape;
    }
    if (sample_rate > pulse_rate && second.is_pulse(input) && 32 * own.core.width() > span &&
        own.density < 3 * other_signal * added.density)
        both.passband = spanning(own.heart, span);
    return both;
}

} // namespace gr::dawc::dsp
