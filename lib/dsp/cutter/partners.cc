// Joins the components whose samples show that they are one signal.
#include "dependence.h"
#include "ghosts.h"
#include "grouping.h"
#include "pairs.h"

#include <set>

namespace gr::dawc::dsp
{
namespace
{

constexpr std::size_t most_partners = 2; // tested for each component, the nearest first

// FSK with a whole index has a line at each tone, which may be all that stands out of the noise.
bool are_twin_lines(const transmission& strong, const transmission& weak, const scales& units)
{
    const auto is_line = [&](const transmission& each) {
        return each.on == grid::fine ? each.line_share > 0.3
                                     : each.core.width() <= 2 * column_bins &&
                                           each.time.length() < units.samples(most_bridged_seconds);
    };
    const int64_t slack = std::min(strong.slack + weak.slack, strong.time.length() / 4);
    return std::isnan(units.hold) && weak.level > weak_level && is_line(strong) && is_line(weak) &&
           strong.began && weak.began &&
           ((strong.ended && weak.ended) || strong.level < hysteresis) &&
           std::abs(strong.time.start - weak.time.start) <= slack &&
           std::abs(strong.time.end - weak.time.end) <= slack &&
           strong.power < core_ratio * weak.power &&
           -weak.core.overlap(strong.core) < units.block / 5;
}

// As a formant of AM or a line of keying does, which is then no tone of FSK.
bool lies_beside_carrier(const transmission& part, const transmissions& all, const scales& units)
{
    return std::any_of(all.begin(), all.end(), [&](const transmission& each) {
        const bool is_in_skirts = each.power > far_weaker * part.power &&
                                  each.passband.contains(near(part.core, each.core, units.block));
        return each.is_tone() && each.power > core_ratio * part.power &&
               each.time.overlap(part.time) > part.time.length() / 2 &&
               (is_in_skirts || std::abs(wrapped(each.line - part.core.middle(), units.block)) <
                                    units.bins(voice_hz));
    });
}

// Something lasting hides the middle of a burst that crosses it. The power there rises as it does
// in the two sides.
bool are_sides(const heard& input,
               const transmission& one,
               const transmission& other,
               const transmissions& all)
{
    const interval gap{std::min(one.body.high, other.body.high),
                       std::max(one.body.low, other.body.low)};
    const stretch time = one.time.clipped(other.time);
    const auto lies_between = [&](const transmission& each) {
        return each.time.length() > 4 * time.length() && each.time.overlap(time) > 0 &&
               2 * near(each.body, gap, input.block()).overlap(gap) > gap.width();
    };
    if (!(one.began && one.ended) || gap.width() < 2 * column_bins ||
        one.time.hull(other.time).length() - time.length() > 2 * (one.slack + other.slack) ||
        std::none_of(all.begin(), all.end(), lies_between))
        return false;
    const double rise = powers_in(input, {time, gap}, grid::coarse).power -
                        powers_in(input, {input.time(), gap}, grid::coarse).power;
    return 2 * rise > std::max(one.density, other.density) &&
           rise < alike_ratio * std::min(one.density, other.density);
}

// The open transmission that this lies within, if any.
const transmission*
holder_of(const transmission& part, const transmissions& open, const scales& units)
{
    for (const transmission& each : open)
        if (!each.earlier.empty() &&
            each.earlier.back().end + each.hold(units) >= part.time.start &&
            near(each.earlier.back().body, part.body, units.block).overlap(part.body) >
                0.7 * part.body.width())
            return &each;
    return nullptr;
}

// A strong tone's skirts hide its partner on the coarse grid, and the fine one blurs its ends.
stretch time_beside(const heard& input, const transmission& part, const transmission& strong)
{
    const stretch blurred = strong.time.widened(2 * part.slack);
    const bool is_blurred = part.slack > 4 * strong.slack && blurred.start <= part.time.start &&
                            part.time.end <= blurred.end &&
                            part.time.overlap(strong.time) == strong.time.length();
    if (!is_blurred)
        return part.time;
    // A packet may begin or end with a long run of this tone.
    const interval bins = part.core.widened(column_bins / 2);
    const auto run_from = [&](int64_t edge, int64_t step, int64_t limit) {
        for (; (limit - edge) * step > 0; edge += step) {
            const powers row =
                powers_in(input, {{std::min(edge, edge + step), std::max(edge, edge + step)}, bins},
                          grid::coarse);
            if ((row.power - row.floor) * bins.width() < part.power / core_ratio)
                break;
        }
        return edge;
    };
    return {run_from(strong.time.start, -input.row_samples(), part.time.start),
            run_from(strong.time.end, input.row_samples(), part.time.end)};
}

} // namespace

void join_partners(const heard& input,
                   const scales& units,
                   transmissions& fresh,
                   const transmissions& open)
{
    std::set<const transmission*> grown;
    fresh.sort([](const transmission& a, const transmission& b) { return a.power > b.power; });
    std::vector<std::pair<transmission*, const transmission*>> stronger; // and their holders
    std::vector<std::pair<double, std::size_t>> nearest;
    const auto is_voice = [&](const transmission* each) {
        return each && !each->is_carrier(units) &&
               each->recent_body().width() < units.bins(2 * voice_hz) &&
               each->time.length() > units.samples(longest_dash_seconds);
    };
    // One source's ghosts depend on each other, wherever they lie.
    const auto is_product = [&](const transmission& each) {
        return is_ghost(input, each, fresh.front());
    };
    for (auto weak = fresh.begin(); weak != fresh.end();) {
        const transmission* holder = holder_of(*weak, open, units);
        nearest.clear();
        for (std::size_t i = 0; i < stronger.size(); ++i) {
            const transmission& other = *stronger[i].first;
            const int64_t together = other.time.overlap(weak->time);
            if (2 * together > time_beside(input, *weak, other).length() &&
                other.power < partner_ratio * weak->power &&
                (together * std::min(other.body.width(), weak->body.width()) >
                     chance_correlation * units.block ||
                 are_twin_lines(other, *weak, units)) &&
                (holder == stronger[i].second ||
                 !((holder && stronger[i].second) || is_voice(holder) ||
                   is_voice(stronger[i].second))))
                nearest.emplace_back(-near(weak->body, other.body, units.block).overlap(other.body),
                                     i);
        }
        const std::size_t tested = std::min(most_partners, nearest.size());
        std::partial_sort(nearest.begin(), nearest.begin() + tested, nearest.end());
        bool is_joined = false;
        for (std::size_t i = 0; i < tested && !is_joined; ++i) {
            transmission& strong = *stronger[nearest[i].second].first;
            transmission part = weak->turned_to(strong, units.block);
            part.time = time_beside(input, part, strong);
            const bool is_near = -part.body.overlap(strong.body) <
                                 std::max(part.body.width(), strong.passband.width());
            if (part.body.overlap(strong.body) >
                    std::min(part.body.width(), strong.body.width()) / 2 ||
                (!is_near &&
                 ((-part.core.overlap(strong.core) >
                       std::min(units.bins(widest_shift_hz),
                                highest_index * std::max(strong.body.width(), part.body.width())) &&
                   !are_twin_lines(strong, part, units)) ||
                  (part.began &&
                   part.time.start - strong.time.start > part.slack + strong.time.length() / 6 &&
                   strong.time.length() > units.samples(longest_dash_seconds)))))
                continue;
            const stretch time = strong.time.clipped(part.time);
            // Tones that take turns may lie far apart; a far sideband adds nothing to the message.
            const auto own = [](const transmission& one, const transmission& other) {
                const double border =
                    (one.body.middle() < other.body.middle() ? one.body.high + other.body.low
                                                             : one.body.low + other.body.high) /
                    2;
                const double room =
                    std::min(std::abs(border - one.body.middle()) / 2, 4.0 * column_bins);
                return one.passband.hull(one.core.widened(room))
                    .clipped(one.body.middle() < border ? interval{-INFINITY, border}
                                                        : interval{border, INFINITY})
                    .hull(one.core);
            };
            const double share = dependence(input, time, own(strong, part), own(part, strong));
            // With few symbols, or slow ones, that finds nothing; but they begin and end together.
            const bool is_in_step = (strong.began || part.began) && (strong.ended || part.ended) &&
                                    3 * alike_ratio * part.power > strong.power &&
                                    time.length() > 0.8 * strong.time.hull(part.time).length();
            const double together =
                share < -least_dependence || is_in_step
                    ? coincidence(input, time, own(strong, part), own(part, strong))
                    : 1;
            const double by_noise =
                std::min(most_coincidence, keyed_coincidence + 2 / (1 + part.level));
            const bool take_turns =
                (are_twin_lines(strong, part, units) && together < pulsed_coincidence &&
                 (-part.core.overlap(strong.core) < units.bins(2 * voice_hz) ||
                  !(lies_beside_carrier(part, fresh, units) ||
                    lies_beside_carrier(strong, fresh, units)))) ||
                together <
                    (is_in_step || share < -sure_dependence ? by_noise : most_coincidence / 3);
            const bool is_one_burst = are_sides(input, strong, part, fresh);
            is_joined =
                (take_turns || is_one_burst || (is_near && std::abs(share) > least_dependence)) &&
                !is_ghost(input, part, strong) &&
                (is_near || !(is_product(part) || is_product(strong)));
            if (is_joined) {
                const interval cores = strong.core.hull(part.core);
                strong.join(part, units);
                grown.insert(&strong);
                strong.core = take_turns || is_one_burst ? cores : strong.core;
                if (take_turns) // a demodulator needs room beyond FSK's tones
                    strong.passband = strong.passband.hull(cores.widened(cores.width() / 4));
            }
        }
        if (!is_joined)
            stronger.emplace_back(&*weak, holder);
        weak = is_joined ? fresh.erase(weak) : std::next(weak);
    }
    // Those that have grown may now reach one another.
    transmissions again;
    for (auto each = fresh.begin(); each != fresh.end() && grown.size() > 1;)
        if (const auto taken = each++; grown.count(&*taken))
            again.splice(again.end(), fresh, taken);
    if (!again.empty())
        join_partners(input, units, again, open);
    fresh.splice(fresh.end(), again);
}

} // namespace gr::dawc::dsp
