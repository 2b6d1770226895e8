#include "grouping.h"

#include "pairs.h"

namespace gr::dawc::dsp
{
namespace
{

// Whether another station has its turn on their frequency, in the pause between them.
bool is_answered(const transmission& one,
                 const transmission& other,
                 const transmissions& all,
                 const scales& units)
{
    const stretch pause{std::min(one.time.end, other.time.end),
                        std::max(one.time.start, other.time.start)};
    const auto answers = [&](const transmission& each) {
        const interval bins = near(each.body, other.body, units.block);
        return each.time.start > pause.start && each.time.end < pause.end &&
               4 * each.time.length() > pause.length() &&
               each.power > alike_ratio * std::max(one.power, other.power) &&
               3 * bins.overlap(other.body) > bins.hull(other.body).width();
    };
    return std::isnan(units.hold) && pause.length() > 0 &&
           std::any_of(all.begin(), all.end(), answers);
}

} // namespace

void join_neighbours(const scales& units, transmissions& fresh, transmissions& open)
{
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
                    found.score > best_fit.score && !is_answered(*each, *part, open, units))
                    best = &*each, best_fit = found;
            if (best && !best_fit.adds_nothing)
                best->join(part->turned_to(*best, units.block), units);
            else if (best && best->density < part->density)
                *best = *part;
            if (best_fit.drifts)
                best->drifts = true;
            part = best ? open.erase(part) : std::next(part);
            has_joined |= best != nullptr;
        }
}

} // namespace gr::dawc::dsp
