#include "ghosts.h"

#include "dependence.h"
#include "pairs.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int highest_order = 85;
constexpr double least_share = 0.1;     // that counts, as many orders are tried
constexpr double offset_bins = 24;      // how far an offset spreads
constexpr double least_sidebands = 100; // a mixer's flicker noise stays under this level

// Of a source's power, that its product of an order can have. I and Q clip apart, which gives the
// orders -3, 5, -7 and so on, at most as strong as a square wave's. An offset adds low ones.
double most_share(int order)
{
    if (order == -1)
        return 1 / image_ratio;
    const bool is_made = modulo(order, 4) == 1 ? order != 1 : order != 0 && std::abs(order) <= 3;
    return is_made ? 9 / clipping_ratio / std::max(9, order * order) : 0;
}

// Where its product of an order lies, at the turn of the spectrum that is nearest to `bins`.
interval product_near(interval bins, const transmission& source, int order, int span)
{
    const double middle = order * source.body.middle();
    const double width = std::abs(order) * source.body.width() + source.passband.width();
    return near({middle - width / 2, middle + width / 2}, bins, span);
}

// A ghost is there whenever its source is.
bool is_ever_missing(const heard& input, const transmission& weak, const transmission& source)
{
    const stretch both = weak.time.clipped(source.time).clipped(input.time()).widened(weak.slack);
    const stretch whole = source.time.clipped(input.time()).widened(-source.slack);
    const auto is_missing = [&](stretch time) {
        return time.length() > 2 * input.block() &&
               powers_in(input, {time, source.core}, source.on).power > source.density / 2 &&
               powers_in(input, {time, weak.core}, weak.on).power < weak.density / far_weaker;
    };
    return weak.level > hysteresis &&
           (is_missing({whole.start, both.start}) || is_missing({both.end, whole.end}));
}

// Of the products that would lie there and could be so strong. `own` is the source's box.
std::vector<int>
orders_at(const heard& input, const transmission& weak, const transmission& source, const box& own)
{
    std::vector<int> orders;
    for (int order = -highest_order; order <= highest_order; ++order)
        if (source.power * most_share(order) > weak.power &&
            product_near(weak.core, source, order, input.block()).overlap(weak.core) > 0)
            orders.push_back(order);
    // The many high orders are worth testing only if the strongest products are there.
    const auto is_high = [](int order) { return std::abs(order) > 5; };
    const auto makes = [&](int order) {
        return coherence(input, own.time, own.bins,
                         source.passband.moved((order - 1) * source.body.middle()),
                         order) > least_coherence;
    };
    if (std::any_of(orders.begin(), orders.end(), is_high) && !makes(-3) && !makes(5))
        orders.erase(std::remove_if(orders.begin(), orders.end(), is_high), orders.end());
    return orders;
}

} // namespace

bool is_ghost(const heard& input, const transmission& weak, const transmission& source)
{
    const int span = input.block();
    const stretch time = weak.time.clipped(source.time).clipped(input.time());
    // A keyed carrier's products come of its edges, which need more than its passband.
    const interval room = source.passband.widened(source.passband.width() / 2);
    const interval bins = near(weak.body, room, span).overlap(room) > 0 ? source.passband : room;
    // Several products may overlap, and each explains its share.
    double explained = 0;
    interval products{INFINITY, -INFINITY};
    for (const int order : orders_at(input, weak, source, {time, bins}))
        if (const double share = coherence(input, time, bins, weak.body, order);
            share > least_share) {
            explained += share;
            products = products.hull(product_near(weak.core, source, order, span));
        }
    // Any call's carrier may lie at a multiple of another's, so its speech must be explained too.
    const bool are_calls = explained > least_coherence && source.is_tone() &&
                           source.longest_run > 4 * span && weak.level > hysteresis &&
                           kurtosis(input, {time, bins}) <= keyed_kurtosis;
    // One that reaches far beyond them has been joined to something else, which must not be hidden.
    return explained > (are_calls ? carrier_coherence : least_coherence) &&
           weak.body.width() < kept_widths * products.width() &&
           !is_ever_missing(input, weak, source);
}

bool is_splatter(const heard& input, const transmission& weak, const transmission& source)
{
    interval bins = weak.turned_to(source, input.block()).body;
    // Of one that lies across its source, the larger side.
    if (bins.overlap(source.body) > 0)
        bins = bins.high - source.body.high > source.body.low - bins.low
                   ? interval{source.body.high, bins.high}
                   : interval{bins.low, source.body.low};
    // Splatter is dropped, so what stands plainly apart needs a surer proof.
    const bool is_apart =
        weak.level > least_spur &&
        source.passband.widened(kept_widths * source.passband.width()).overlap(bins) <= 0;
    return bins.width() > 0 &&
           dependence(input, weak.time.clipped(source.time).clipped(input.time()), source.body,
                      bins) > (is_apart ? sure_dependence : least_dependence);
}

bool is_offset(const heard& input, const component& found)
{
    const double reach = found.on == grid::fine ? offset_bins : 1.5 * column_bins;
    if (!interval{-reach, reach}.contains(found.core) || found.sidebands > least_sidebands ||
        found.power > 2 * found.density * found.core.width() * (found.on == grid::fine ? 10 : 1))
        return false;
    int on = 0, heard = 0;
    const int64_t step = found.on == grid::fine ? input.block() : input.block() / 8;
    for (int64_t t = input.first() * input.block(); t < input.time().end; t += step) {
        const powers now = powers_in(input, {{t, t + step}, found.core}, found.on);
        heard += now.floor > 0;
        on += now.power > found.density / valley_depth;
    }
    return on >= 0.8 * heard &&
           (found.line_share > 0.85 || found.level < least_sidebands || found.on == grid::coarse);
}

} // namespace gr::dawc::dsp
