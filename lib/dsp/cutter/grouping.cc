#include "grouping.h"

#include "pairs.h"

namespace gr::dawc::dsp
{
namespace
{

// Whether one band for both would leave a plain one outside it. A join takes what is brief or weak
// for a blur of the other, and it may be the next station.
bool loses_one(const transmission& one, const transmission& other, const scales& units)
{
    const transmission part = other.turned_to(one, units.block);
    transmission both = one;
    both.join(part, units);
    const auto is_lost = [&](const transmission& each) {
        return each.level > least_spur && both.kept(units).overlap(each.core) <= 0;
    };
    return is_lost(one) || is_lost(part);
}

// Drops the less dense of the two. If that one is plain and lies in the band, its time is kept.
void absorb(transmission& one, transmission other, const scales& units)
{
    if (one.density < other.density)
        std::swap(one, other);
    other = other.turned_to(one, units.block);
    const bool is_plain = other.level > least_spur || alike_ratio * other.power > one.power;
    if (is_plain && other.slack <= 2 * one.slack &&
        one.kept(units).overlap(other.core) > other.core.width() / 2) {
        one.began &= other.began || other.time.start + other.slack >= one.time.start;
        one.ended &= other.ended || other.time.end - other.slack <= one.time.end;
        one.time = one.time.hull(other.time);
    }
}

// Narrow neighbours run together on the coarse grid. What lies across two that already have bands,
// and has no power but theirs, is shared out between them.
void share_out_blur(const scales& units, transmissions& fresh, const transmissions& open)
{
    for (auto part = fresh.begin(); part != fresh.end();) {
        transmissions shares;
        double power = 0;
        for (const transmission& each : open) {
            const interval bins = near(each.recent_body(), part->body, units.block);
            if (part->on == grid::fine || each.earlier.empty() || bins.width() > 3 * column_bins ||
                each.earlier.back().end + each.hold(units) < part->time.start ||
                part->core.overlap(bins) < bins.width() / 3)
                continue;
            transmission& share = shares.emplace_back(*part);
            share.body = share.core = share.passband = share.head.bins = share.tail.bins = bins;
            power += each.earlier.back().power;
        }
        const bool is_blur = shares.size() > 1 && part->power < alike_ratio * power &&
                             part->body.width() < 4.0 * column_bins * shares.size();
        if (is_blur)
            fresh.splice(part, shares);
        part = is_blur ? fresh.erase(part) : std::next(part);
    }
}

} // namespace

void join_sweeps(const scales& units, transmissions& fresh)
{
    fresh.sort(
        [](const transmission& a, const transmission& b) { return a.time.start < b.time.start; });
    std::list<std::pair<transmission*, component>> sweeps; // and the last piece of each
    for (auto part = fresh.begin(); part != fresh.end();) {
        if (!may_be_sweep(*part, units)) {
            ++part;
            continue;
        }
        sweeps.remove_if([&](const auto& each) {
            return each.second.time.end + units.block < part->time.start;
        });
        const auto sweep = std::find_if(sweeps.rbegin(), sweeps.rend(), [&](const auto& each) {
            return sweeps_on(each.second, *part, units);
        });
        if (sweep == sweeps.rend()) {
            sweeps.emplace_back(&*part, *part);
            ++part;
            continue;
        }
        transmission& whole = *sweep->first;
        const transmission piece = part->turned_to(whole, units.block);
        const interval cores = whole.core.hull(piece.core);
        whole.join(piece, units);
        whole.core = cores;
        sweep->second = piece;
        part = fresh.erase(part);
    }
}

void join_neighbours(const scales& units, transmissions& fresh, transmissions& open)
{
    share_out_blur(units, fresh, open);
    fresh.sort([](const transmission& a, const transmission& b) { return a.density > b.density; });
    // What is already known to be one comes first.
    for (auto part = fresh.begin(); part != fresh.end();) {
        transmission* best = nullptr;
        double best_likeness = 0;
        for (transmission& each : open)
            if (carries_on(each, *part, units)) {
                const interval bins = each.recent_body(), own = near(part->body, bins, units.block);
                if (const double likeness = bins.overlap(own) / bins.hull(own).width();
                    likeness > best_likeness)
                    best = &each, best_likeness = likeness;
            }
        if (best)
            best->join(part->turned_to(*best, units.block), units);
        part = best ? fresh.erase(part) : std::next(part);
    }
    open.splice(open.end(), fresh);
    // A join can bring others within reach.
    for (bool has_joined = true; std::exchange(has_joined, false);)
        for (auto part = open.begin(); part != open.end();) {
            transmission* best = nullptr;
            fit best_fit;
            for (auto each = open.begin(); each != part && part->key < 0; ++each)
                if (const fit found = fit_of(*each, *part, units);
                    found.score > best_fit.score &&
                    (found.adds_nothing || !loses_one(*each, *part, units)))
                    best = &*each, best_fit = found;
            if (best && !best_fit.adds_nothing)
                best->join(part->turned_to(*best, units.block), units);
            else if (best)
                absorb(*best, std::move(*part), units);
            if (best_fit.drifts)
                best->drifts = true;
            part = best ? open.erase(part) : std::next(part);
            has_joined |= best != nullptr;
        }
}

} // namespace gr::dawc::dsp
