#include "kinship.h"

#include "dsp/maths/statistics.h"
#include "envelope.h"

namespace gr::dawc::dsp
{
namespace
{

// Power ratios.
constexpr double alike = 4, far_stronger = 30, skirt_depth = 50, ghost_depth = 6, image_depth = 20;
constexpr double valley_depth = 3, key_click_depth = 100, product_depth = 300;
constexpr double splatter_cells = 24; // time by width: too few for a message
constexpr double weak = 10; // the excess below which a band may be a mere rise in the floor
constexpr double wide_bins = 12 * column_bins;
constexpr double fsk_reach_hz = 200e3; // common sensors' tones are no further apart

bool within(double a, double b, double ratio)
{
    return a < ratio * b && b < ratio * a;
}

bool lasts_through(const transmission& host, const transmission& guest)
{
    const int64_t slack = host.slack + guest.slack + guest.time.length() / 8;
    return host.time.start - slack <= guest.time.start &&
           (guest.time.end <= host.time.end + slack ||
            (!host.ended && guest.time.end <= host.time.end + host.hold));
}

bool covers(const transmission& host, const transmission& guest)
{
    const interval heart = guest.shape.heart;
    return host.shape.passband.overlap(heart) > 0.7 * heart.width();
}

// Packets on a hump of interference are cut out of it.
bool stands_on(const transmission& host, const transmission& guest)
{
    return host.level < weak && (host.steady || guest.level > host.shape.density) &&
           guest.level > far_stronger * host.level / (host.steady ? 3 : 1);
}

// Whether the spectrum, while both are on, falls between them to well below the lower one.
bool has_valley(const heard& input, const transmission& a, const transmission& b)
{
    const interval first = a.shape.heart, second = b.shape.heart;
    if (first.overlap(second) >= 0)
        return false;
    const stretch time = a.time.clipped(b.time).clipped(input.time());
    const grid cells = time.length() >= long_blocks * input.block() ? grid::fine : grid::coarse;
    const profile spectrum = along_frequency(input, cells, time, first.hull(second), view::raw);
    const auto level = [&](double low, double high) {
        const auto [from, to] = spectrum.cells(low, high);
        double total = 0;
        for (int i = from; i < to; ++i)
            total += spectrum.excess[i];
        return total / (to - from);
    };
    const double lower = std::min(level(first.low, first.high), level(second.low, second.high));
    const double width = std::max(std::min(first.width(), second.width()) / 6, spectrum.step);
    const double to = std::max(first.low, second.low);
    for (double at = std::min(first.high, second.high); at + width / 2 < to; at += width / 2)
        if (valley_depth * level(at, std::min(at + width, to)) < lower)
            return true;
    return false;
}

bool is_image(const heard& input, const transmission& of, const transmission& image)
{
    const interval heart = image.shape.heart;
    const double turns = std::round((of.shape.core.middle() + heart.middle()) / input.block());
    const interval opposite = interval{-heart.high, -heart.low}.moved(turns * input.block());
    if (of.power() < image_depth * image.power() || of.shape.extent.overlap(opposite) <= 0 ||
        of.shape.core.overlap(heart) > 0)
        return false;
    const stretch time = image.time.clipped(of.time).clipped(input.time());
    return image_share(input, heart, time) > 0.4 * image.level / (1 + image.level);
}

bool in_shadow(const transmission& host, const transmission& guest, double span)
{
    const profile& shadow = host.shadow;
    // A shadow is measured by the column, in which a line such as a harmonic is diluted.
    const double diluted = guest.level * std::min(1.0, guest.shape.core.width() / column_bins);
    if (shadow.excess.empty() || diluted * far_stronger > host.shape.density)
        return false;
    const double middle = std::remainder(guest.shape.heart.middle(), span);
    const double level = shadow.excess[shadow.cells(middle, middle).first];
    return level > 4 && guest.level < skirt_depth / 4 * level;
}

// A remnant of a far stronger signal's images, harmonics or sidelobes, which its shadow missed.
bool is_product(const heard& input, const transmission& host, const transmission& guest)
{
    const int64_t shared = guest.time.overlap(host.time);
    if (guest.power() * product_depth > host.power() ||
        guest.shape.density * alike > host.shape.density ||
        4 * shared < host.time.overlap(input.time()) || 5 * shared < 3 * guest.time.length() ||
        guest.time.start + guest.slack + shared / 8 < host.time.start)
        return false;
    const std::vector<float>& shadow = host.shadow.excess;
    const bool distorted =
        20 * std::count_if(shadow.begin(), shadow.end(), [](float level) { return level > 0; }) >
        int(shadow.size());
    const auto near = [&](int64_t a, int64_t b) {
        return std::abs(a - b) <= host.slack + guest.slack;
    };
    return (host.ended && guest.ended && (distorted || near(host.time.end, guest.time.end))) ||
           (host.began && guest.began && near(host.time.start, guest.time.start));
}

// A brief signal's edges are blurred, so this goes by the power that lies outside the bins.
bool reaches_past(const heard& input, const transmission& brief, interval bins)
{
    const interval core = brief.shape.core;
    if (core.overlap(bins) <= 0)
        return true;
    for (const interval side : {interval{core.low, bins.low}, interval{bins.high, core.high}})
        if (side.width() > 0 &&
            along_frequency(input, grid::coarse, brief.time, side, view::raw).mean() >
                brief.level / skirt_depth)
            return true;
    return false;
}

// Whether one box around both would not be mostly empty, or far larger for the sake of a speck.
bool is_compact(const transmission& a, const transmission& b)
{
    const auto area = [](const transmission& each) {
        return each.time.length() * each.shape.core.width();
    };
    const double both = a.time.hull(b.time).length() * a.shape.core.hull(b.shape.core).width();
    const double less = std::min(area(a), area(b)), more = std::max(area(a), area(b));
    return both < std::min(2 * (more + less), 1.25 * more + 8 * less);
}

// Whether the guest lies evenly on both sides of the host, as a carrier's sidebands do.
bool surrounds(const transmission& host, const transmission& guest)
{
    const spectrum_shape &outer = host.shape, &inner = guest.shape;
    const auto centred_on = [&](interval bins) {
        return std::abs(inner.core.middle() - bins.middle()) < inner.core.width() / 12;
    };
    if (inner.heart.contains(outer.heart) && centred_on(outer.heart))
        return true;
    // Where the spectrum is of lines, a heart is just one of them.
    return host.began && inner.core.contains(outer.core) &&
           (centred_on(outer.heart) || centred_on(outer.core));
}

// One of the outer lines that narrow FM has while its tones are loud. A spur was there before.
bool is_fringe(const transmission& host, const transmission& guest)
{
    const interval passband = host.shape.passband;
    return host.shape.core.width() <= wide_bins &&
           guest.time.start > host.time.start + host.slack &&
           2 * guest.time.overlap(host.time) > guest.time.length() &&
           guest.power() * far_stronger < host.power() &&
           2 * guest.shape.heart.width() < host.shape.core.width() &&
           passband.widened(std::min(passband.width() / 3, 2.0 * column_bins))
               .contains(guest.shape.core);
}

// For a guest that is on only while the host is.
kinship judge_guest(const heard& input, const transmission& host, const transmission& guest)
{
    const spectrum_shape &outer = host.shape, &inner = guest.shape;
    if (stands_on(host, guest))
        return {kinship::none};
    if (outer.passband.contains(inner.core) ||
        (covers(host, guest) && 2 * guest.time.length() < host.time.length()))
        return {kinship::inside};
    if (host.is_long(input.block()) && !guest.is_long(input.block()) &&
        !reaches_past(input, guest, outer.passband.widened(1.5 * column_bins)))
        return {kinship::inside}; // as far as the coarse grid can tell
    if (outer.passband.widened(2 * column_bins).contains(inner.core) &&
        outer.core.width() > wide_bins)
        return {kinship::parts}; // its own edge
    const int64_t slack = host.slack + guest.slack + edge_rows * input.row_samples();
    const bool centred_pulse = guest.time.length() <= pulse_rows * input.row_samples() &&
                               inner.extent.contains(outer.heart) && host.is_long(input.block());
    if (guest.power() * (centred_pulse ? alike : key_click_depth) < host.power() &&
        inner.extent.overlap(outer.extent) > -2 * column_bins &&
        (guest.time.end < host.time.start + 2 * slack ||
         guest.time.start > host.time.end - 2 * slack))
        return {kinship::inside}; // the click of its start or end
    if (guest.power() * key_click_depth < host.power() &&
        3 * outer.passband.overlap(inner.heart) > inner.heart.width())
        return {kinship::inside}; // its next sidelobe
    if (guest.power() * product_depth < host.power() &&
        inner.extent.overlap(outer.extent) > -outer.extent.width() &&
        guest.time.length() * inner.core.width() < splatter_cells * input.block())
        return {kinship::inside};
    if (is_image(input, host, guest))
        return {kinship::ghost};
    const bool sidebands = guest.power() < host.power() && surrounds(host, guest);
    const bool modest = inner.core.width() < 2.5 * outer.core.width() ||
                        inner.density * skirt_depth < outer.density;
    // A carrier is far denser than whatever happens to cross it.
    const bool crossing = inner.core.contains(outer.extent) && !lasts_through(guest, host);
    // More of a carrier's sidebands, which begin just where its mask ends.
    const bool further = 8 * outer.core.width() < outer.extent.width() && !guest.began &&
                         guest.power() < host.power() &&
                         std::abs(inner.heart.overlap(outer.extent)) <= fine_bins;
    if ((sidebands || further) && guest.is_long(input.block()))
        return {kinship::parts};
    if (modest && !crossing && inner.density < alike * outer.density &&
        inner.extent.overlap(outer.extent) > -column_bins && !has_valley(input, host, guest))
        return {inner.density * skirt_depth < outer.density ? kinship::inside
                : !guest.ended || is_compact(host, guest)   ? kinship::parts
                                                            : kinship::none};
    return {in_shadow(host, guest, input.block()) ? kinship::inside : kinship::none};
}

// One goes on where the other stops: it fades, or it drifts.
bool continues(const heard& input, const transmission& a, const transmission& b)
{
    const int64_t pause = -a.time.overlap(b.time);
    if (pause > (a.time.length() > b.time.length() ? a : b).hold || (a.steady && stands_on(a, b)) ||
        (b.steady && stands_on(b, a)))
        return false;
    const interval first = a.shape.heart, second = b.shape.heart;
    const bool touching = pause <= a.slack + b.slack;
    if ((touching || within(a.level, b.level, alike)) &&
        first.overlap(second) > 0.6 * first.hull(second).width())
        return true;
    // The first or last pulse of a keyed signal, whose spectrum alone is broader.
    const auto is_pulse_of = [&](const transmission& pulse, const transmission& train) {
        const double blur =
            8.0 * input.block() / std::max<int64_t>(pulse.time.length(), input.row_samples());
        return 16 * pulse.time.length() < train.time.length() &&
               pulse.shape.heart.width() < 2 * train.shape.heart.width() + blur &&
               within(pulse.power(), train.power(), 2 * alike) &&
               pulse.shape.heart.widened(column_bins / 2).contains(train.shape.heart) &&
               std::abs(pulse.shape.heart.middle() - train.shape.heart.middle()) <
                   std::max(pulse.shape.heart.width() / 4, column_bins / 2.0);
    };
    if (is_pulse_of(a, b) || is_pulse_of(b, a))
        return true;
    const bool follows = a.time.overlap(b.time) < std::min(a.time.length(), b.time.length()) / 2;
    const double reach =
        std::clamp(first.hull(second).width() / 8, 4.0 * fine_bins, 1.5 * column_bins);
    return touching && follows && within(a.power(), b.power(), 2.5) &&
           a.shape.core.overlap(b.shape.core) > -reach &&
           first.overlap(second) < std::min(first.width(), second.width()) / 2 + column_bins;
}

// Whether `tail` lies in the other's band, and dies away from it.
bool is_tail(const heard& input, const transmission& source, const transmission& tail)
{
    if (source.shape.passband.widened(2 * column_bins).overlap(tail.shape.heart) <
            0.7 * tail.shape.heart.width() ||
        source.power() < tail.power() ||
        -source.time.overlap(tail.time) > source.slack + tail.slack)
        return false;
    // A click crosses every signal, and is the source of none.
    if (source.shape.core.width() > std::max(input.block() / 4.0, 8 * tail.shape.core.width()))
        return false;
    const stretch time = tail.time.clipped(input.time());
    const int64_t before = source.time.start - time.start, after = time.end - source.time.end;
    const int64_t part = std::max(before, after) / 3;
    const auto level = [&](int from, int to) {
        const stretch piece =
            after > before
                ? stretch{source.time.end + from * part, source.time.end + to * part}
                : stretch{source.time.start - to * part, source.time.start - from * part};
        // The median, which other bursts that cross it do not move.
        return quantile(along_time(input, grid::coarse, piece, tail.shape.core, view::raw).excess,
                        0.5);
    };
    return part > 0 && level(0, 1) > 1 && level(0, 1) > 1.5 * level(1, 2) &&
           level(0, 1) > 2.5 * level(2, 3) && level(1, 2) > level(2, 3) / 1.5;
}

// For two that are on at the same time, with spectrum between them.
kinship judge_peers(const heard& input,
                    const transmission& strong,
                    const transmission& other,
                    double bins_per_hz)
{
    const spectrum_shape &a = strong.shape, &b = other.shape;
    const int64_t slack =
        strong.slack + other.slack + std::min(strong.time.length(), other.time.length()) / 25;
    const bool together = strong.began && other.began && strong.ended && other.ended &&
                          std::abs(strong.time.start - other.time.start) <= slack &&
                          std::abs(strong.time.end - other.time.end) <= slack;
    const double gap = -a.core.overlap(b.core), width = std::max(a.core.width(), b.core.width());
    const bool adjacent = gap < std::max(width / 2, 2.0 * column_bins);
    const bool weaker = other.power() * ghost_depth < strong.power();
    const bool reachable = gap < std::max(3 * width, fsk_reach_hz * bins_per_hz);
    // Only a keyed signal's products can be told by their power, and it has edges.
    const double correlation =
        reachable || (weaker && strong.began && other.began)
            ? power_correlation(input, a.core.widened(a.core.width() / 8),
                                b.core.widened(b.core.width() / 8),
                                strong.time.clipped(other.time).clipped(input.time()))
            : 0;
    if (correlation < -0.1 && reachable && other.power() * skirt_depth > strong.power())
        return {kinship::parts};
    if (!together && !(std::abs(correlation) > (adjacent ? 0.1 : 0.25)))
        return {kinship::none};
    if (std::isnan(correlation) && reachable && !weaker)
        return {kinship::parts};
    if (adjacent && (correlation != 0 || within(a.density, b.density, alike) || gap < column_bins))
        return {b.density * skirt_depth > a.density ? kinship::parts : kinship::inside};
    return {!weaker ? kinship::none : other.level < 1 ? kinship::inside : kinship::ghost};
}

} // namespace

kinship judge(const heard& input, const transmission& a, const transmission& b, double bins_per_hz)
{
    if (is_tail(input, a, b) || is_tail(input, b, a))
        return {kinship::parts, b.power() > a.power()};
    const bool a_hosts = lasts_through(a, b), b_hosts = lasts_through(b, a);
    const bool b_stronger = b.power() > a.power();
    for (const bool swapped : {b_stronger, !b_stronger}) {
        if (!(swapped ? b_hosts : a_hosts))
            continue;
        if (const kinship found = judge_guest(input, swapped ? b : a, swapped ? a : b); found.kind)
            return {found.kind, swapped};
    }
    if (continues(input, a, b))
        return {kinship::parts};
    const transmission &strong = b_stronger ? b : a, &other = b_stronger ? a : b;
    if (is_fringe(strong, other))
        return {kinship::parts, b_stronger};
    const stretch both = a.time.hull(b.time).clipped(input.time());
    if (a.time.clipped(both).overlap(b.time.clipped(both)) >= 0.6 * both.length())
        if (const kinship found = judge_peers(input, strong, other, bins_per_hz); found.kind)
            return {found.kind, b_stronger};
    return {is_product(input, strong, other) ? kinship::ghost : kinship::none, b_stronger};
}

} // namespace gr::dawc::dsp
