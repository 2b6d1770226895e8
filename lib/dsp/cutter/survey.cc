#include "survey.h"

#include "envelope.h"
#include "kinship.h"
#include "masking.h"
#include "seeds.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr double least_steady_excess = 0.5;
constexpr double swell_excess = 3;  // the most by which the floor is ever misjudged
constexpr double weak_density = 10; // stronger signals are still looked for inside such a band
constexpr int most_tries = 6;       // at one seed, which may hold several signals
constexpr double offset_bins = 24;  // how far a receiver's DC offset spreads
constexpr std::size_t most_found = 20'000;

// Whether a line at the centre frequency is a modulated carrier, as an offset never is.
bool has_sidebands(const heard& input, stretch time)
{
    constexpr double least_level = 100; // a mixer's flicker noise stays under this
    const auto level = [&](double low) {
        return lasting_spectrum(input, time.clipped(input.time()), {low, low + offset_bins},
                                grid::fine, view::masked)
            .mean();
    };
    return std::min(level(-2 * offset_bins), level(offset_bins)) > least_level;
}

} // namespace

void survey::run(heard& input, bool more, int lookahead)
{
    const stretch held = input.time();
    found.remove_if([&](const transmission& each) {
        return !each.announced || (each.closed && each.time.end + input.block() < held.start);
    });
    d_horizon = more ? held.end - int64_t(lookahead) * input.block() / 2 : never;
    bool anything = false;
    for (int64_t index = input.first(); index < input.last(); ++index)
        anything |= !input[index].tiles.empty();
    const measurer measure(input, d_floor, d_sample_rate, d_options.hold, more);
    d_floor.level(input, std::max<int>(lookahead, (input.last() - input.first()) / 2));

    found.sort([](const transmission& a, const transmission& b) {
        return std::pair(a.steady, a.shape.density) > std::pair(b.steady, b.shape.density);
    });
    for (transmission& known : found) {
        measure.follow(known);
        claim(input, known);
    }
    for (transmission& known : found)
        cast_shadow(input, known);
    if (!anything)
        return;

    if (d_options.ignore_dc && d_floor.steady_excess()[0] == 0)
        mask_offset(input, d_floor.noise(input, held.start + held.length() / 2, {0, 0}));
    find_clicks(input, measure);
    find_steady(input, measure);
    for (const seed& each : find_seeds(input)) {
        for (int tries = 0; tries < most_tries && found.size() < most_found; ++tries) {
            if (is_claimed(each.time, each.bins, input.block()) ||
                !stands_out(input, each.cells, each.time, each.bins))
                break;
            auto candidate = measure.grow(each.time, each.bins, false);
            if (!candidate)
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
    for (const int column : columns) {
        const interval bins = interval{0, 0}
                                  .moved(centred(column, input.columns()) * column_bins)
                                  .widened(column_bins / 2);
        if (is_claimed(input.time().widened(-input.time().length() / 8), bins, input.block()) ||
            !stands_out(input, spectrum_grid(input, input.time()), input.time(), bins))
            continue;
        auto candidate = measure.grow(input.time(), bins, true);
        if (!candidate || !candidate->steady)
            continue;
        // Speech fills its channel only now and then.
        if (candidate->level > 3 * weak_density)
            if (const auto full =
                    measure.spectrum_near(candidate->time, candidate->shape.heart, false);
                full && full->passband.width() < 2 * candidate->shape.passband.width())
                candidate->shape = candidate->shape.hull(*full);
        admit(input, measure, std::move(*candidate));
    }
}

bool survey::is_claimed(stretch time, interval bins, int block) const
{
    return std::any_of(found.rbegin(), found.rend(), [&](const transmission& each) {
        if (each.time.overlap(time) < time.length() || each.shape.density < weak_density)
            return false;
        const interval passband = each.shape.passband;
        return passband.width() >= block - column_bins ||
               passband.contains(
                   bins.moved(std::round((passband.middle() - bins.middle()) / block) * block));
    });
}

bool survey::is_receivers_own(const heard& input,
                              const measurer& measure,
                              const transmission& candidate) const
{
    const spectrum_shape& shape = candidate.shape;
    const bool brief = spectrum_grid(input, candidate.time) == grid::coarse;
    const double off_centre = std::abs(std::remainder(shape.heart.middle(), input.block()));
    const double reach = brief ? 2.0 * column_bins : offset_bins;
    const bool offset =
        off_centre + shape.heart.width() / 2 <= reach && shape.core.width() <= 4 * reach;
    // A ripple in the floor, or a line that is there whenever a channel happens to be open.
    const bool throughout = candidate.time.length() > 0.9 * input.time().length();
    const bool faint =
        candidate.level < least_steady_excess * (shape.heart.width() > 4 * column_bins ? 0.7 : 1) ||
        (shape.heart.width() <= 2 * column_bins &&
         candidate.power() < (throughout ? least_steady_excess : 3) * column_bins);
    if (candidate.level < swell_excess && !measure.has_edges(candidate))
        return true;
    const bool central =
        off_centre < shape.heart.width() / 2 + fine_bins && shape.core.width() <= 4 * reach;
    if ((central || offset) && !brief && has_sidebands(input, candidate.time))
        return false;
    if (central && d_options.ignore_dc &&
        offset_power(input, candidate.time) >
            candidate.power() * d_floor.noise(input, candidate.time.start, shape.core) / 2)
        return true;
    return (offset ? d_options.ignore_dc : faint) && !measure.comes_and_goes(candidate);
}

void survey::admit(heard& input, const measurer& measure, transmission candidate)
{
    candidate.key = d_next_key++;
    candidate.ignored = is_receivers_own(input, measure, candidate);
    claim(input, candidate);
    if (candidate.ignored)
        return;
    std::optional<place> fresh = found.insert(found.end(), std::move(candidate));
    while (fresh)
        fresh = relate(input, measure, *fresh);
}

// Returns the transmission that has grown by taking in the fresh one, if any has.
std::optional<survey::place> survey::relate(heard& input, const measurer& measure, place fresh)
{
    const int block = input.block();
    for (place other = found.begin(); other != found.end(); ++other) {
        if (other == fresh || (other->announced && fresh->announced) ||
            (std::max(other->time.start, fresh->time.start) > d_horizon &&
             std::min(other->time.start, fresh->time.start) < d_horizon) ||
            -other->time.overlap(fresh->time) > other->hold + other->slack + fresh->slack)
            continue;
        const double turns =
            std::round((other->shape.core.middle() - fresh->shape.core.middle()) / block);
        fresh->shape = fresh->shape.moved(turns * block);
        const kinship kin = judge(input, *other, *fresh, block / d_sample_rate);
        place host = kin.swapped ? fresh : other, guest = kin.swapped ? other : fresh;
        if (kin.kind == kinship::ghost && !guest->announced && guest->ghost_of < 0 &&
            host->ghost_of != guest->key)
            guest->ghost_of = host->ghost_of < 0 ? host->key : host->ghost_of;
        if (kin.kind == kinship::none || kin.kind == kinship::ghost ||
            (other->closed && (kin.kind == kinship::parts || kin.swapped)))
            continue;

        transmission merged = kin.kind == kinship::parts ? measure.joined(*host, *guest) : *host;
        if (kin.kind == kinship::parts)
            claim(input, merged);
        else
            add_to_shadow(input, merged, *guest);
        if (guest->power() * guest->time.length() > 10 * merged.power() * merged.time.length())
            merged.level = measure.joined(*host, *guest).level;
        if (guest->announced) { // its band goes on
            merged.key = guest->key;
            merged.announced = true;
            merged.ghost_of = guest->ghost_of;
        }
        for (transmission& each : found)
            if (each.ghost_of == host->key || each.ghost_of == guest->key)
                each.ghost_of = merged.key;
        if (merged.ghost_of == host->key || merged.ghost_of == guest->key)
            merged.ghost_of = -1;
        const bool grown = kin.kind == kinship::parts || host == fresh;
        *host = std::move(merged);
        found.erase(guest);
        return grown ? std::optional(host) : std::nullopt;
    }
    cast_shadow(input, *fresh);
    return std::nullopt;
}

} // namespace gr::dawc::dsp
