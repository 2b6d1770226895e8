#include "survey.h"

#include "masking.h"
#include "offset.h"
#include "pair_geometry.h"
#include "seeds.h"
#include "strays.h"
#include "swing.h"

#include <set>

namespace gr::dawc::dsp
{
namespace
{

constexpr double least_steady_excess = 0.5;
constexpr double weak_density = 10; // stronger signals are still looked for inside such a band
constexpr double keyed_peak = 30;   // a signal's highest level over its density
constexpr double sure_chance = 0.95;
constexpr int most_tries = 6; // at one seed, which may hold several signals
constexpr std::size_t most_found = 20'000;

} // namespace

void survey::run(heard& input, bool more, int lookahead)
{
    const stretch held = input.time();
    d_surveyed = std::exchange(d_held_end, held.end);
    found.remove_if([&](const transmission& each) {
        return !each.announced || (each.closed && each.time.end + input.block() < held.start);
    });
    // A join cannot be undone, so it waits until the most is known.
    const int64_t undecided = std::max(lookahead / 2, lookahead - early_blocks - 1);
    d_horizon = more ? held.end - undecided * input.block() : never;
    bool anything = false;
    for (int64_t index = input.first(); index < input.last(); ++index)
        anything |= !input[index].tiles.empty();
    const measurer measure(input, d_floor, d_sample_rate, d_options.hold, more);
    d_floor.level(input, std::max<int>(lookahead, (input.last() - input.first()) / 2));

    // A burst is followed after the carriers under it, unless they are too weak to prolong it.
    const auto rank = [](const transmission& each) {
        return each.shape.density * (each.steady ? weak_density : 1);
    };
    found.sort([&](const transmission& a, const transmission& b) { return rank(a) > rank(b); });
    for (transmission& known : found) {
        measure.follow(known);
        // Once seen it is believed, as a loud passage spreads past the band and seems to vary.
        known.swings = known.swings || has_constant_envelope(input, known);
        if (is_no_ghost(input, known)) { // it ends here, and is found afresh
            known.time.end = held.start;
            known.hold = 0;
            known.ended = true;
        } else {
            claim(input, known);
        }
    }
    for (transmission& known : found)
        cast_shadow(input, known);
    if (!anything)
        return;

    if (d_options.ignore_dc)
        mask_offset(input, d_floor);
    find_clicks(input, measure);
    find_steady(input, measure);
    find_seeded(input, measure);
    drop_strays(input);
}

// A ghost is judged on its first moments, and again for as long as it goes on.
bool survey::is_no_ghost(const heard& input, transmission& ghost) const
{
    const int64_t now = input.time().start;
    if (ghost.ghost_of < 0 || ghost.ended || ghost.time.start >= now || ghost.time.end <= now)
        return false;
    const auto source = std::find_if(found.begin(), found.end(), [&](const transmission& each) {
        return each.key == ghost.ghost_of && each.time.end + each.hold >= now;
    });
    if (source == found.end() || !may_be_product(*source, ghost)) // a newcomer may have filled it
        return true;
    ghost.shape = ghost.shape.turned_to(source->shape, input.block());
    const kinship kin = judge(input, *source, ghost, input.block() / d_sample_rate);
    return kin.kind == kinship::apart && kin.chance > sure_chance;
}

void survey::find_seeded(heard& input, const measurer& measure)
{
    // Many seeds may lead to a box that its own mask does not silence.
    std::set<std::tuple<int64_t, int64_t, double, double>> seen;
    for (const seed& each : find_seeds(input)) {
        // There are hundreds of these a second. Those that last are finds, and widen the band.
        const auto swung = [&](const transmission& station) {
            return is_swing(input, station, each.time, each.bins, each.power);
        };
        if (each.time.length() < input.block() && std::any_of(found.begin(), found.end(), swung))
            continue;
        for (int tries = 0; tries < most_tries && found.size() < most_found; ++tries) {
            if (is_claimed(each.time, each.bins, input.block(), each.power / each.bins.width()) ||
                !stands_out(input, each.cells, each.time, each.bins))
                break;
            auto candidate = measure.grow(each.time, each.bins, false);
            if (!candidate)
                break;
            const auto [start, end] = candidate->time;
            const auto [low, high] = candidate->shape.heart;
            if (!seen.emplace(start, end, low, high).second)
                break;
            admit(input, measure, std::move(*candidate));
        }
    }
}

// Many clicks raise the spectrum around every lasting signal, unless they are masked first.
void survey::find_clicks(heard& input, const measurer& measure)
{
    const interval span = interval{0, 0}.widened(input.block() / 2);
    int failures = 0;      // under a far stronger signal they must wait until that is masked
    bool crossing = false; // that signal is too narrow for the flashes to be its own
    for (const stretch time : find_flashes(input)) {
        if (is_claimed(time, span, input.block()) || !stands_out(input, grid::coarse, time, span))
            continue;
        if (failures < most_tries) {
            auto candidate = measure.grow(time, span, false);
            const bool wide = candidate && candidate->shape.heart.width() > span.width() / 4;
            if (wide && candidate->time.length() <= pulse_rows * input.row_samples()) {
                admit(input, measure, std::move(*candidate));
                continue;
            }
            ++failures;
            crossing = candidate && candidate->shape.core.width() < span.width() / 16;
        }
        if (crossing)
            mask_flash(input, time);
        else if (failures == most_tries)
            return;
    }
}

// These come early, so that bursts are measured apart from the carriers under them.
void survey::find_steady(heard& input, const measurer& measure)
{
    const std::vector<float>& excess = d_floor.steady_excess();
    std::vector<int> columns;
    for (int column = 0; column < input.columns(); ++column)
        if (excess[column] > least_steady_excess)
            columns.push_back(column);
    // Wide signals before the lines that they hold.
    const auto broad = [&](int column) {
        const int size = excess.size();
        return std::pair(std::min({excess[(column + size - 2) % size], excess[column],
                                   excess[(column + 2) % size]}),
                         excess[column]);
    };
    std::stable_sort(columns.begin(), columns.end(),
                     [&](int a, int b) { return broad(a) > broad(b); });
    interval unsteady{0, 0}; // the last find that did not last, to which its other columns lead too
    for (const int column : columns) {
        const double bin = centred(column, input.columns()) * column_bins;
        const interval bins = interval{bin, bin}.widened(column_bins / 2);
        const stretch held = input.time();
        if (2 * std::abs(wrapped(bin - unsteady.middle(), input.block())) < unsteady.width() ||
            is_claimed(held.widened(-held.length() / 8), bins, input.block()) ||
            !stands_out(input, spectrum_grid(input, held, bins), held, bins))
            continue;
        auto candidate = measure.grow(held, bins, true);
        unsteady = candidate && !candidate->steady ? candidate->shape.extent : interval{0, 0};
        if (candidate && candidate->steady)
            admit(input, measure, std::move(*candidate));
    }
}

// Whether a find holds this box, and could have this level in it.
bool survey::is_claimed(stretch time, interval bins, int block, double level) const
{
    return std::any_of(found.rbegin(), found.rend(), [&](const transmission& each) {
        if (each.time.overlap(time) < time.length() ||
            each.shape.density < std::max(weak_density, level / keyed_peak))
            return false;
        const interval passband = each.shape.passband;
        return passband.width() >= block - column_bins ||
               passband.contains(
                   bins.moved(std::round((passband.middle() - bins.middle()) / block) * block));
    });
}

void survey::admit(heard& input, const measurer& measure, transmission candidate)
{
    candidate.key = d_next_key++;
    candidate.swings = has_constant_envelope(input, candidate);
    candidate.sure = is_sure(input, candidate, d_sample_rate);
    // The last survey saw how it began as well as how it ended, and gave it no band.
    const bool decided = !candidate.began && candidate.time.end + candidate.hold < d_surveyed;
    const bool ignored = decided || (d_options.ignore_dc && is_offset(input, d_floor, candidate));
    claim(input, candidate);
    if (ignored)
        return;
    for (place fresh = found.insert(found.end(), std::move(candidate));;) {
        const auto [strong, weak, kin] = nearest_kin(input, fresh);
        if (kin.kind == kinship::apart)
            return cast_shadow(input, *fresh);
        if (kin.kind == kinship::parts) {
            fresh = join(input, measure, {strong, weak, kin});
            continue;
        }
        const bool done = weak == fresh;
        disown(input, strong, weak, kin.chance);
        if (done)
            return;
    }
}

// The likeliest of its relations that can still be acted on. One that keeps it comes first, and of
// those one that shares its frequencies, as a join with any other might reach across that one.
survey::relation survey::nearest_kin(const heard& input, place fresh)
{
    const double span = input.block(), bins_per_hz = span / d_sample_rate;
    relation best{fresh, fresh, {}};
    double best_rank = 0;
    for (place other = found.begin(); other != found.end(); ++other) {
        if (other == fresh || (other->announced && fresh->announced) ||
            std::max(other->time.start, fresh->time.start) > d_horizon)
            continue;
        const auto energy = [&](place each) {
            return each->power() * each->time.overlap(input.time());
        };
        const place strong = energy(other) < energy(fresh) ? fresh : other;
        const place weak = strong == fresh ? other : fresh;
        fresh->shape = fresh->shape.turned_to(other->shape, span);
        // A ghost's own products are its source's, and it may yet prove a part of a later find.
        if ((weak->ghost_of >= 0 && (weak == fresh || weak->announced)) ||
            !may_be_kin(*strong, *weak, bins_per_hz))
            continue;
        const bool takes_no_parts =
            other->closed || (other->announced && other->ghost_of >= 0 && other->ended);
        const bool is_settled = weak->announced || weak->ghost_of >= 0;
        if (takes_no_parts && is_settled)
            continue;
        const kinship kin = judge(input, *strong, *weak, bins_per_hz);
        const bool too_late = kin.kind == kinship::parts ? takes_no_parts : is_settled;
        const bool touches = strong->shape.core.overlap(weak->shape.core) > 0;
        const double rank = kin.chance + (kin.kind == kinship::parts) * (1 + touches);
        if (kin.kind != kinship::apart && !too_late && rank > best_rank) {
            best = {strong, weak, kin};
            best_rank = rank;
        }
    }
    return best;
}

survey::place survey::join(const heard& input, const measurer& measure, const relation& parts)
{
    const place strong = parts.strong, weak = parts.weak;
    weak->shape = weak->shape.turned_to(strong->shape, input.block());
    transmission both = measure.joined(*strong, *weak, parts.kin.needed);
    both.key = (weak->announced ? weak : strong)->key; // a band that has opened goes on
    both.sure = strong->sure || weak->sure || is_sure(input, both, d_sample_rate);
    both.announced = strong->announced || weak->announced;
    both.ghost_of = weak->announced ? weak->ghost_of : strong->ghost_of;
    for (transmission& each : found)
        if (each.ghost_of == strong->key || each.ghost_of == weak->key)
            each.ghost_of = both.key;
    *strong = std::move(both);
    found.erase(weak);
    return strong;
}

// A by-product that stands clear of its source is kept as a ghost, in case it is a signal.
void survey::disown(const heard& input, place source, place product, double chance)
{
    product->shape = product->shape.turned_to(source->shape, input.block());
    const interval reach = source->shape.extent.widened(source->shape.core.width() / 2);
    product->ghost_of = source->ghost_of < 0 ? source->key : source->ghost_of;
    for (transmission& each : found)
        if (each.ghost_of == product->key)
            each.ghost_of = product->ghost_of;
    if (product->level >= (chance > sure_chance ? weak_density : 1) &&
        product->shape.extent.overlap(reach) < 0)
        return;
    add_to_shadow(input, *source, *product);
    found.erase(product);
}

void survey::drop_strays(const heard& input)
{
    std::set<int64_t> strays;
    for (const transmission& each : found)
        if (!each.announced && each.ghost_of < 0 && each.time.start < d_horizon &&
            is_stray(input, each, found, d_floor))
            strays.insert(each.key);
    // What was taken for a stray's by-product has no source after all, and is judged by itself.
    for (transmission& each : found)
        if (!each.announced && strays.count(each.ghost_of)) {
            each.ghost_of = -1;
            if (is_stray(input, each, found, d_floor))
                strays.insert(each.key);
        }
    found.remove_if([&](const transmission& each) { return strays.count(each.key); });
}

} // namespace gr::dawc::dsp
