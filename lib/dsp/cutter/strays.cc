#include "strays.h"

#include "dsp/maths/statistics.h"

namespace gr::dawc::dsp
{
namespace
{

// What has this much is kept, whatever it is: the energy is over one sample's noise.
constexpr double sure_energy = 1e4, sure_level = 3, sure_density = 100, sure_sigmas = 20;
// Clipping moves the floor by this much, and chops up what is this far weaker than its cause.
constexpr double squeezed_error = 1.5, hiding_power = 100;

// The lower and the higher of the levels on each side of it. Each is a median, so that a
// neighbour in a part of the flank does not count.
std::pair<float, float> flanks(const heard& input, stretch time, interval bins)
{
    const double flank = std::max(bins.width() / 2, 2.0 * column_bins);
    const auto level = [&](interval side) {
        return quantile(along_frequency(input, grid::coarse, time, side, view::raw).excess, 0.5);
    };
    return std::minmax(
        {level({bins.low - flank, bins.low}), level({bins.high, bins.high + flank})});
}

// The most power of any other find, in proportion to its share of this time, over this one's.
double others_in(stretch time, const transmission& found, const std::list<transmission>& all)
{
    double most = 0;
    for (const transmission& other : all)
        if (&other != &found)
            most = std::max(most, other.power() * other.time.overlap(time));
    return most / (time.length() * found.power());
}

// The same just outside the ends that were seen, where a loud signal may have hidden the rest.
double others_beyond(const transmission& found, const std::list<transmission>& all)
{
    const stretch own = found.time, outer = own.widened(own.length() / 8 + found.slack + 1);
    const double before = found.began ? others_in({outer.start, own.start}, found, all) : INFINITY;
    const double after = found.ended ? others_in({own.end, outer.end}, found, all) : INFINITY;
    return found.began || found.ended ? std::min(before, after) : 0;
}

double raw_level(const heard& input, const transmission& found)
{
    const stretch time = found.time.clipped(input.time());
    const interval core = found.shape.core;
    return along_frequency(input, envelope_grid(input, time, core), time, core, view::raw).mean();
}

bool is_strong(const heard& input, const transmission& found, double level)
{
    const double energy = level * found.shape.core.width() * found.time.length() / input.block();
    return energy > sure_energy && (level > sure_level || found.shape.density > sure_density);
}

// A lasting band keeps all the span, so to leave this out loses no sample.
bool is_stored_anyway(const heard& input,
                      const transmission& found,
                      const std::list<transmission>& all)
{
    return std::any_of(all.begin(), all.end(), [&](const transmission& other) {
        return &other != &found && other.steady && other.ghost_of < 0 &&
               is_strong(input, other, other.level) &&
               other.shape.passband.width() > whole_share * input.block() &&
               other.time.overlap(found.time) == found.time.length();
    });
}

} // namespace

bool is_sure(const heard& input, const transmission& found, double sample_rate)
{
    return is_strong(input, found, found.level) ||
           (found.is_pulse(input) && sample_rate > pulse_rate);
}

double level_otherwise(const heard& input, const transmission& found)
{
    const stretch held = input.time(), time = found.time.clipped(held);
    const grid cells = envelope_grid(input, time, found.shape.core);
    const int64_t reach = std::max<int64_t>(time.length(), input.block());
    double least = found.level;
    for (const stretch beside :
         {stretch{time.start - reach, time.start}, stretch{time.end, time.end + reach}})
        if (beside.overlap(held) > std::min(time.length(), held.length() / 2) / 4)
            least =
                std::fmin(least, level_in(input, cells, beside.clipped(held), found.shape.core));
    return least;
}

features stray_features(const heard& input,
                        const transmission& found,
                        const std::list<transmission>& all,
                        const levelling& floor)
{
    using std::asinh, std::log10;
    const spectrum_shape& shape = found.shape;
    const stretch time = found.time.clipped(input.time());
    const double span = input.block(), length = std::max<int64_t>(time.length(), 1);
    const auto [lower, higher] = flanks(input, time, shape.extent);
    return {
        {"level", log10(found.level)},
        {"samples", log10(length * shape.core.width() / span)},
        {"span", log10(shape.core.width() / span)},
        {"columns", log10(shape.core.width() / column_bins)},
        {"share_of_time", length / input.time().length()},
        {"ends_seen", 1.0 * found.began + found.ended},
        {"peakiness", log10(shape.density / found.level)},
        {"lower_flank", asinh(8 * lower / found.level)},
        {"higher_flank", asinh(8 * higher / found.level)},
        {"otherwise", asinh(8 * level_otherwise(input, found) / found.level)},
        {"masked", log10(std::max(raw_level(input, found) / found.level, 1.0))},
        {"beside", log10(1 + others_in(found.time, found, all))},
        {"hidden_ends", log10(1 + others_beyond(found, all))},
        {"floor_doubt", asinh(4 * floor.doubt() / found.level)},
        {"squeezed", 1.0 * floor.squeezed()},
        {"off_centre", std::abs(wrapped(shape.core.middle(), span)) / span},
    };
}

bool is_stray(const heard& input,
              const transmission& found,
              const std::list<transmission>& all,
              const levelling& floor)
{
    // It answers for all that lies in its box, unless another find is strong enough to be that.
    const double raw = raw_level(input, found);
    const double level = raw > 2 * found.level * std::max(others_in(found.time, found, all), 1.0)
                             ? raw
                             : found.level;
    const double energy = level * found.shape.core.width() * found.time.length() / input.block();
    const bool strong = is_strong(input, found, level);
    const bool costly = found.steady && 32 * found.shape.core.width() > input.block();
    if (costly && !strong && is_stored_anyway(input, found, all))
        return true;
    if (strong || found.sure)
        return false;
    if (floor.squeezed() &&
        (found.level < squeezed_error || others_beyond(found, all) > hiding_power))
        return true;
    const features given = stray_features(input, found, all, floor);
    trace("stray", input, {&found}, given);
    // So is what begins or ends by itself, far beyond chance, with nothing beside it.
    const double around = std::max({value_of(given, "otherwise"), value_of(given, "higher_flank"),
                                    value_of(given, "beside"), value_of(given, "floor_doubt")});
    if (around < 1 && energy * found.level > sure_sigmas * sure_sigmas &&
        4 * found.shape.core.width() < input.block())
        return false;
    return stray_network.chances(given, 2)[1] > 0.5;
}

} // namespace gr::dawc::dsp
