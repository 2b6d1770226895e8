#include "measurer.h"

#include "../statistics.h"
#include "envelope.h"
#include "seeds.h"

#include <numeric>

namespace gr::dawc::dsp
{
namespace
{

constexpr int most_turns = 8;
// The fine grid times long signals that are narrower than this.
constexpr double narrow_bins = 6 * column_bins;
// A pause may last this many times 1 / width: TDMA's slots stay together, and packets part.
constexpr double pause_symbols = 300, longest_pause_seconds = 0.15;
// After a pause of this many, the spectrum must be this like what came before.
constexpr double parting_symbols = 24, least_likeness = 0.8;
constexpr double other_sender = 4;              // power ratio
constexpr double widest_faint = 0.3;            // of the spectrum
constexpr double line_spacings[] = {4e3, 16e3}; // Hz: of voice channels' tones, and of broadcasts'
constexpr double least_line = 10;
constexpr int pulse_rows = 4;
constexpr int trimmed_rows = 64; // a longer signal's ends are known well enough from the grid

// What shares a strong signal's timing is its own if it is this far below it.
constexpr double shadow_depth = 100;
// Masks lie this many times above what was measured, or more for levels that are higher still.
constexpr float least_margin = 4, most_margin = 100;

// Whether the middle third of a signal's core has nothing in it.
bool is_hollow(const profile& spectrum, const spectrum_shape& shape)
{
    const interval middle = shape.core.widened(-shape.core.width() / 3);
    const auto [from, to] = spectrum.cells(middle.low, middle.high);
    return std::reduce(&spectrum.excess[from], &spectrum.excess[to - 1] + 1, 0.0) <
           (to - from) * std::min(0.3, shape.level / 10);
}

// The quietest stretch of an envelope past an edge, of those that were heard.
double least_beyond(const envelope& near, int64_t edge, int direction, double floor)
{
    constexpr int parts = 2;
    const int count = near.powers.size();
    const int at = std::clamp<int>((edge - near.start) / near.step, 0, count);
    const int length = (direction < 0 ? at : count - at) / (2 * parts); // the channel may end soon
    const int first = direction < 0 ? at - parts * length : at;
    double least = INFINITY;
    for (int i = 0; i < parts && length > 0; ++i) {
        const float* part = &near.powers[first + i * length];
        if (const double mean = std::reduce(part, part + length, 0.0) / length; mean > 0.5 * floor)
            least = std::min(least, mean);
    }
    // One that is as loud as this is the signal itself, or its tail.
    return least < 5 * floor ? least : floor;
}

} // namespace

grid measurer::spectrum_grid(stretch time) const
{
    return time.clipped(d_input.time()).length() >= long_blocks * d_input.block() ? grid::fine
                                                                                  : grid::coarse;
}

grid measurer::envelope_grid(stretch time, interval bins) const
{
    return bins.width() < narrow_bins ? spectrum_grid(time) : grid::coarse;
}

int64_t measurer::hold_for(const spectrum_shape& shape) const
{
    if (!std::isnan(d_hold))
        return d_hold * d_sample_rate;
    return std::min(pause_symbols * d_input.block() / shape.heart.width(),
                    longest_pause_seconds * d_sample_rate);
}

// The second lowest of several stretches' spectra.
profile measurer::lasting_spectrum(stretch time, interval bins, grid finest, view what) const
{
    constexpr int parts = 7;
    const grid cells = time.length() >= parts * d_input.block() ? finest : grid::coarse;
    if (cells == grid::fine) // the first and last blocks may have no fine cells
        time = time.widened(-d_input.block());
    std::array<profile, parts> each;
    for (int i = 0; i < parts; ++i)
        each[i] = along_frequency(
            d_input, cells,
            {time.start + time.length() * i / parts, time.start + time.length() * (i + 1) / parts},
            bins, what);
    profile lasting = each[parts / 2];
    const float bias = 1 / noise_ceiling(lasting.count, -0.76); // of that rank, for noise
    lasting.count *= 0.5 * parts;
    for (int at = 0; at < lasting.size(); ++at) {
        std::array<float, parts> values;
        for (int i = 0; i < parts; ++i)
            values[i] = each[i].excess[at];
        std::nth_element(values.begin(), values.begin() + 1, values.end());
        lasting.excess[at] = values[1] == 0 ? 0 : (values[1] + 1) * bias - 1;
    }
    return lasting;
}

std::optional<spectrum_shape>
measurer::spectrum_near(stretch time, interval bins, bool steady) const
{
    const double span = d_input.block();
    for (double reach = 2 * bins.width() + 6 * column_bins;; reach *= 4) {
        interval searched = bins.widened(reach);
        const bool whole = searched.width() >= span;
        if (whole) // only a signal near the spectrum's edge is followed across it
            searched = interval{-span / 2, span / 2}.moved(
                std::abs(std::remainder(bins.middle(), span)) > 0.3 * span
                    ? bins.middle()
                    : bins.middle() - std::remainder(bins.middle(), span));
        const profile spectrum =
            steady ? lasting_spectrum(time, searched, grid::fine, view::masked)
                   : along_frequency(d_input, spectrum_grid(time), time, searched, view::masked);
        auto shape = find_spectrum(spectrum, bins);
        // A pulse's spectrum is lobes and nulls far beyond its strongest part.
        if (shape && time.length() <= pulse_rows * d_input.row_samples() &&
            shape->extent.width() > span / 12)
            if (const auto broad = find_spectrum(spectrum, shape->heart,
                                                 std::max(shape->extent.width() / 2, span / 8));
                broad && broad->extent.width() > shape->extent.width() * 2 + span / 8) {
                shape->extent = broad->extent;
                shape->passband = shape->passband.hull(broad->passband).hull(broad->extent);
                shape->core = shape->core.hull(broad->core);
                shape->heart = shape->heart.hull(broad->heart);
            }
        if (shape && time.length() <= pulse_rows * d_input.row_samples() &&
            shape->passband.width() > span / 4)
            shape->passband = shape->extent =
                shape->passband.widened((span - shape->passband.width()) / 2);
        if (!shape || whole || searched.contains(shape->extent.widened(shape->extent.width() / 4)))
            return shape;
    }
}

std::optional<run>
measurer::time_near(stretch time, const spectrum_shape& shape, stretch allowed, bool steady) const
{
    const grid cells = envelope_grid(time, shape.core);
    const int64_t hold = hold_for(shape);
    const int64_t clear = hold + 4 * d_input.row_samples() +
                          4 * time_to_tell(shape.level, shape.core.width(), d_input.block()) +
                          (cells == grid::fine ? 2 * d_input.block() : 0);
    for (int64_t reach = time.length() + 2 * clear;; reach *= 4) {
        const stretch searched = time.widened(reach).clipped(allowed);
        auto found = find_time(along_time(d_input, cells, searched, shape.core, view::masked), time,
                               hold, steady ? shape.level : INFINITY);
        // It may go on behind a mask for twice its length.
        const stretch needed =
            found ? found->time.widened(clear + found->time.length() / 2).clipped(allowed)
                  : searched;
        if (searched.overlap(needed) == needed.length())
            return found;
    }
}

// How alike two stretches' spectra are, from 0 to 1. They are alike if noise hides either.
double measurer::likeness(stretch first, stretch second, interval bins) const
{
    constexpr int parts = 16;
    std::array<std::array<double, parts>, 2> shares{};
    for (int side = 0; side < 2; ++side) {
        const profile spectrum =
            along_frequency(d_input, grid::coarse, side ? second : first, bins, view::masked);
        if (spectrum.mean() < 2 * least_excess(spectrum.count * spectrum.size()))
            return 1;
        for (int i = 0; i < spectrum.size(); ++i)
            shares[side][i * parts / spectrum.size()] +=
                spectrum.excess[i] / (spectrum.mean() * spectrum.size());
    }
    double shared = 0;
    for (int i = 0; i < parts; ++i)
        shared += std::sqrt(std::max(shares[0][i], 0.0) * std::max(shares[1][i], 0.0));
    return shared;
}

// The pause, if any, after which another signal was taken for this one.
std::optional<stretch> measurer::change_in(run found, const spectrum_shape& shape) const
{
    std::vector<stretch>& pauses = found.pauses;
    std::stable_sort(pauses.begin(), pauses.end(),
                     [](stretch a, stretch b) { return a.length() > b.length(); });
    pauses.resize(std::min<std::size_t>(pauses.size(), 3));
    for (const stretch pause : pauses) {
        const stretch before{found.time.start, pause.start}, after{pause.end, found.time.end};
        if (pause.length() < parting_symbols * d_input.block() / shape.core.width() ||
            before.length() <= 0 || after.length() <= 0)
            continue;
        if (likeness(before, after, shape.passband) < least_likeness)
            return pause;
        // Two packets from two senders, rather than the pulses or slots of one.
        const bool lone = pauses.size() == 1 || pause.length() > 3 * pauses[1].length();
        const double ratio = level_in(d_input, grid::coarse, before, shape.core) /
                             level_in(d_input, grid::coarse, after, shape.core);
        if (lone && std::abs(std::log(ratio)) > std::log(other_sender) &&
            std::min(before.length(), after.length()) > pause.length())
            return pause;
    }
    return std::nullopt;
}

// A tone's modulation is a comb of lines, with the floor between them. Together they have FM's
// steady envelope, or AM's symmetry about its carrier.
std::optional<spectrum_shape> measurer::comb_around(const transmission& line, bool steady) const
{
    const interval core = line.shape.core;
    for (const double hertz : line_spacings) {
        const double blur = std::max(hertz * d_input.block() / d_sample_rate, 2.0 * fine_bins);
        if (line.shape.heart.width() > std::max(blur / 3, 3.0 * fine_bins) ||
            16 * blur > d_input.block())
            continue;
        const interval searched = core.widened(8 * blur);
        const profile spectrum =
            steady || hertz > line_spacings[0]
                ? lasting_spectrum(line.time, searched, grid::fine, view::masked)
                : along_frequency(d_input, grid::fine, line.time, searched, view::masked);
        const auto broad = find_spectrum(spectrum, line.shape.heart, blur);
        if (!broad || spectrum.step != fine_bins)
            continue;
        const double centre = line.shape.heart.middle(),
                     reach = std::max(centre - broad->extent.low, broad->extent.high - centre);
        const auto power = [&](double low, double high) {
            const auto [from, to] = spectrum.cells(low, high);
            return std::reduce(&spectrum.excess[from], &spectrum.excess[to - 1] + 1, 0.0) *
                   spectrum.step;
        };
        const double all = power(broad->extent.low, broad->extent.high);
        const double own =
            std::min(1.0, power(line.shape.extent.low, line.shape.extent.high) / all);
        const double below = power(centre - reach, line.shape.extent.low),
                     above = power(line.shape.extent.high, centre + reach);
        if (!(own < 0.98) ||
            (1 - own) * all < least_excess(spectrum.count * 2 * reach / spectrum.step) * reach)
            continue;
        const double noise = broad->extent.width() / all; // as a share of the power
        const double of_noise = 1 - 1 / ((1 + noise) * (1 + noise));
        const double of_beats = 2 * own * (1 - own) / ((1 + noise) * (1 + noise));
        const bool symmetric = hertz == line_spacings[0] && own > 0.6 &&
                               std::abs(below - above) < 0.2 * (below + above);
        if (!symmetric &&
            !(of_beats > 0.4 * of_noise &&
              power_variance(d_input, broad->extent, line.time) < 1.15 * of_noise + 0.4 * of_beats))
            continue;
        const auto [from, to] = spectrum.cells(broad->extent.low, broad->extent.high);
        return whole_spectrum({spectrum.edge(from),
                               spectrum.step,
                               spectrum.count,
                               {&spectrum.excess[from], &spectrum.excess[to - 1] + 1},
                               {&spectrum.trust[from], &spectrum.trust[to - 1] + 1}});
    }
    return std::nullopt;
}

std::optional<transmission> measurer::grow(stretch seed, interval seed_bins, bool steady) const
{
    transmission found;
    stretch time = seed, allowed = d_input.time();
    interval bins = seed_bins;
    for (int turn = 0; turn < most_turns; ++turn) {
        const auto shape = spectrum_near(time, bins, steady);
        if (!shape)
            return std::nullopt;
        found.shape = *shape;
        bins = shape->heart;
        const auto run = time_near(time, *shape, allowed, steady);
        if (!run)
            return std::nullopt;
        found.slack = run->step;
        const stretch before = std::exchange(time, run->time.clipped(allowed));
        if (time.hull(before).length() - time.overlap(before) > time.length() / 16)
            continue;
        const auto change = steady ? std::nullopt : change_in(*run, *shape);
        if (!change)
            break;
        if (seed.start + seed.end < change->start + change->end)
            allowed.end = change->start + found.slack;
        else
            allowed.start = change->end - found.slack;
        time = time.clipped(allowed);
        bins = seed_bins;
    }
    found.time = time;
    if (spectrum_grid(time) == grid::fine && found.shape.density > least_line) {
        if (const auto comb = comb_around(found, steady)) {
            found.shape = comb->hull(found.shape);
            if (const auto run = time_near(time, *comb, allowed, steady)) {
                found.time = time = run->time.clipped(allowed);
                found.slack = run->step;
            }
        }
    }
    const grid cells = envelope_grid(time, found.shape.core);
    if (!stands_out(d_input, cells, time, found.shape.heart) &&
        !stands_out(d_input, grid::coarse, time, found.shape.core))
        return std::nullopt;
    // The shape was measured through the masks.
    gauge(found);
    found.steady = steady && time.length() > 0.8 * d_input.time().length();
    found.shape.density *= std::max(1.0, found.level / std::max(found.shape.level, 0.1));
    trim(found);
    found.began =
        found.time.start > d_input.time().start + edge_rows * d_input.row_samples() + found.slack;
    gauge(found);
    return found;
}

void measurer::gauge(transmission& found) const
{
    const stretch held = d_input.time(), time = found.time.clipped(held);
    const interval core = found.shape.core;
    if (4 * time.length() > found.time.length() || 2 * time.length() > held.length())
        if (const double level = level_in(d_input, envelope_grid(time, core), time, core);
            std::isfinite(level))
            found.level = level;
    if (found.steady && 2 * time.length() > held.length())
        found.level =
            std::min(found.level, 2 * lasting_spectrum(time, core, grid::fine, view::raw).mean());
    found.level = std::max(found.level, 0.01);
    settle(found);
}

void measurer::settle(transmission& found) const
{
    const stretch held = d_input.time();
    found.hold =
        std::max<int64_t>(hold_for(found.shape),
                          3 * time_to_tell(found.level, found.shape.core.width(), d_input.block()));
    found.ended =
        found.time.end + std::max<int64_t>(d_more ? found.hold : 0,
                                           edge_rows * d_input.row_samples() + found.slack) <
        held.end;
}

transmission measurer::joined(const transmission& first, const transmission& second) const
{
    const auto energy = [&](const transmission& part) { return part.power() * part.time.length(); };
    transmission both = first;
    both.shape = first.shape.hull(second.shape);
    both.time = first.time.hull(second.time);
    both.level = (energy(first) + energy(second)) / (both.shape.core.width() * both.time.length());
    both.began = first.time.start <= second.time.start ? first.began : second.began;
    both.ghost_of = std::min(first.ghost_of, second.ghost_of);
    if (both.time.length() > 2 * first.time.length() && !first.announced)
        both.shadow = {};
    settle(both);
    return both;
}

bool measurer::has_edges(const transmission& found) const
{
    if (found.time.length() <= pulse_rows * d_input.row_samples())
        return true;
    const interval bins = found.shape.extent;
    const double flank = std::max(bins.width() / 2, 2.0 * column_bins);
    const grid cells = spectrum_grid(found.time);
    if (bins.width() > widest_faint * d_input.block() && cells == grid::fine)
        return false;
    double beside = 0;
    for (const interval side :
         {interval{bins.low - flank, bins.low}, interval{bins.high, bins.high + flank}}) {
        // The median, so that a neighbour in a part of the flank does not count.
        const profile levels = along_frequency(d_input, grid::coarse, found.time, side, view::raw);
        beside += std::min<double>(quantile(levels.excess, 0.5), found.level / 2.5) / 2;
    }
    return found.level > 4 * beside;
}

bool measurer::comes_and_goes(const transmission& found) const
{
    const stretch held = d_input.time(), time = found.time;
    const grid cells = envelope_grid(time, found.shape.core);
    const auto quiet = [&](stretch beside) {
        return beside.length() >
                   2 * time_to_tell(found.level, found.shape.core.width(), d_input.block()) &&
               beside.length() > std::min(time.length(), held.length() / 2) / 4 &&
               level_in(d_input, cells, beside, found.shape.core) < found.level / 4;
    };
    return (found.began && quiet({held.start, time.start})) ||
           (found.ended && quiet({time.end, held.end}));
}

// Moves the start and the end to where the signal's own samples meet the noise.
void measurer::trim(transmission& found) const
{
    const int64_t cell = found.slack;
    const interval core = found.shape.core;
    const double blur = time_to_tell(found.level, core.width(), d_input.block());
    found.slack = (guard_rows + 1) * d_input.row_samples() + blur;
    if (cell < d_input.block() && found.time.length() > trimmed_rows * cell)
        return;
    found.slack = d_input.row_samples() + blur;
    const stretch before = found.time;
    const int size = envelope::size_for(d_input, core);
    // What was masked, such as a carrier in the same bins, is a part of the noise here.
    const double explained = std::max(
        0.0, along_frequency(d_input, envelope_grid(before, core), before, core, view::raw).mean() -
                 found.level);
    if (cell < d_input.block() && explained > found.level / 2)
        return;
    const bool pulse = before.length() <= 2 * pulse_rows * d_input.row_samples() &&
                       core.width() > d_input.block() / 4;
    // A pulse is far briefer than the rows that hold it, and so far stronger than its level.
    const double neutral =
        std::min(0.4 * found.level, std::max(1.0, found.level / (pulse ? 6 : 1000)));

    // A pulse is followed outwards from its strongest row, wherever that lies in its box.
    std::optional<stretch> peak;
    if (pulse) {
        const profile rows = along_time(d_input, grid::coarse, before, core, view::masked);
        const int row =
            std::max_element(rows.excess.begin(), rows.excess.end()) - rows.excess.begin();
        peak = {std::llround(rows.edge(row)), std::llround(rows.edge(row + 1))};
    }
    for (const int direction : {-1, 1}) {
        int64_t& edge = direction < 0 ? found.time.start : found.time.end;
        const int64_t inside = !peak           ? std::min<int64_t>(2 * cell, before.length() / 2)
                               : direction < 0 ? peak->end - edge
                                               : edge - peak->start;
        const int64_t outside = std::max<int64_t>(
            2 * cell,
            (guard_rows + 1) *
                d_input.row_samples()); // a channel's first and last fine cells are missing
        const envelope near(d_input, core,
                            direction < 0 ? stretch{edge - outside, edge + inside}
                                          : stretch{edge - inside, edge + outside},
                            size);
        const int count = near.powers.size();
        if (count < 2)
            continue;
        // The silence beyond may hold a carrier that the floor does not know.
        const double floor = d_floor.noise(d_input, edge, core);
        const double others =
            std::max(explained, least_beyond(near, edge, direction, floor) / floor - 1);
        const double threshold = floor * (1 + neutral + std::min(1.5 * others, found.level / 3));
        // Another signal, already masked, must not pull the edge across a gap.
        const profile masks = along_time(d_input, grid::coarse,
                                         stretch{edge, edge}.widened(outside), core, view::masked);
        const float clear = 0.8f * (direction < 0 ? masks.trust.back() : masks.trust.front());
        double total = 0, best = 0;
        int kept = 0;
        for (int i = 0; i < count; ++i) {
            const int at = direction < 0 ? count - 1 - i : i;
            const int64_t t = near.time_of(at);
            if (masks.trust[masks.cells(t, t).first] >= clear)
                total += std::min(near.powers[at] - threshold,
                                  (cell < d_input.block() ? 30 : 3) * threshold);
            if (total > best) {
                best = total;
                kept = i + 1;
            }
        }
        if (kept > 0)
            edge = near.time_of(direction < 0 ? count - kept - 1 : kept);
        else
            found.slack = std::max(found.slack, cell);
    }
    found.time = found.time.clipped(d_input.time());
    if (found.time.length() <= 0)
        found.time = before;
}

void measurer::follow(transmission& known) const
{
    const stretch held = d_input.time();
    if (known.ended || known.closed)
        return;
    const interval core = known.shape.core;
    const grid cells =
        core.width() < narrow_bins && known.is_long(d_input.block()) ? grid::fine : grid::coarse;
    const profile envelope = along_time(d_input, cells, held, core, view::masked);
    const int64_t end = follow_time(envelope, known.time, known.level, known.hold);
    if (end > known.time.end) {
        transmission tail = known;
        tail.time = {std::max(known.time.start, held.start), std::min(end, held.end)};
        tail.slack = envelope.step;
        trim(tail);
        known.time.end = std::max(known.time.end, tail.time.end);
    }

    // It may have left a part of its band, or grown within its skirts.
    const stretch now = known.time.clipped(held);
    if (2 * now.length() > held.length()) {
        const profile spectrum =
            along_frequency(d_input, spectrum_grid(now), now, known.shape.extent, view::masked);
        auto shape = whole_spectrum(spectrum);
        // Parts that have moved far apart are found afresh, and joined only if they still are kin.
        if (shape && is_hollow(spectrum, *shape))
            shape = find_spectrum(spectrum, shape->core);
        if (shape && shape->passband.width() < known.shape.passband.width() / 2 &&
            known.shape.passband.width() > least_passband_bins)
            known.shape = *shape;
        else if (shape && !known.shape.passband.contains(shape->core))
            known.shape = known.shape.hull(*shape);
    }
    gauge(known);
}

void measurer::claim(const transmission& found)
{
    const bool fine = found.is_long(d_input.block());
    for (const grid cells : {grid::coarse, grid::fine}) {
        const bool coarse = cells == grid::coarse;
        const stretch time = found.time.widened(coarse ? d_input.row_samples() : d_input.block());
        if (time.overlap(d_input.time()) <= 0)
            continue;
        const interval bins = found.shape.extent.widened(coarse && fine ? column_bins : 0);
        profile levels = along_frequency(d_input, cells, time, bins, view::raw);
        if (coarse && found.steady) { // a pulse that crosses it is no part of it
            const profile lasting =
                lasting_spectrum(time.clipped(d_input.time()), bins, grid::coarse, view::raw);
            for (int i = 0; i < levels.size(); ++i)
                levels.excess[i] = std::min(levels.excess[i], 2 * lasting.excess[i] + 1);
        }
        const float least = std::min(1.0, found.level);
        // A brief signal is only a part of what its fine cells hold.
        const bool diluted = !coarse && !fine;
        const float most =
            diluted ? 2 * found.shape.density * found.time.length() / d_input.block() : INFINITY;
        for (int i = 0; i < levels.size(); ++i) {
            float& level = levels.excess[i];
            const bool kept =
                !diluted && found.shape.core.contains({levels.edge(i), levels.edge(i + 1)});
            level = std::min(level, most);
            level = std::max(level, kept ? least : 0);
            level *= std::clamp(level, least_margin, kept ? most_margin : least_margin);
        }
        mask(d_input, cells, time, levels);
    }
}

// The least excess throughout its time, less what was there just before or after.
profile measurer::measure_shadow(const transmission& found) const
{
    const double span = d_input.block();
    const stretch time = found.time.clipped(d_input.time());
    const auto spectrum = [&](stretch part) {
        return along_frequency(d_input, grid::coarse, part, {-span / 2, span / 2}, view::raw);
    };
    const int64_t row = d_input.row_samples(), rim = std::max(time.length() / 12, 2 * row);
    profile shadow = spectrum(time);
    if (time.length() > 3 * rim) {
        for (const stretch part :
             {stretch{time.start, time.start + rim}, stretch{time.end - rim, time.end}}) {
            const profile during = spectrum(part);
            const std::vector<float> smooth =
                running_quantile(during.excess, during.count < 12 ? 2 : 0, 0.75);
            const float chance = 1.5 / std::sqrt(during.count);
            for (int i = 0; i < shadow.size(); ++i)
                shadow.excess[i] = std::min(shadow.excess[i], 2 * (smooth[i] - chance));
        }
    }
    const int64_t apart = found.slack + row,
                  outside = std::max(std::min(found.hold / 2, rim), 4 * row);
    for (const auto& [silent, part] :
         {std::pair(found.began, stretch{time.start - apart - outside, time.start - apart}),
          std::pair(found.ended, stretch{time.end + apart, time.end + apart + outside})}) {
        if (!silent || part.overlap(d_input.time()) <= 0)
            continue;
        const profile beside = spectrum(part);
        const float chance = noise_ceiling(beside.count, 2.5) - 1;
        for (int i = 0; i < shadow.size(); ++i)
            if (beside.excess[i] > chance && 4 * beside.excess[i] > shadow.excess[i])
                shadow.excess[i] = 0;
    }
    const float ceiling = found.shape.density / shadow_depth;
    const float chance = noise_ceiling(shadow.count, 1) - 1;
    const std::vector<float> highest = running_quantile(shadow.excess, 1, 1);
    for (int i = 0; i < shadow.size(); ++i) {
        float& level = shadow.excess[i];
        // What is nearly as strong may be another signal, and is judged when it has been found.
        level = level > chance && highest[i] < least_margin * ceiling
                    ? least_margin * std::min(level, ceiling)
                    : 0;
    }
    return shadow;
}

void measurer::add_to_shadow(transmission& host, const transmission& guest) const
{
    const stretch held = d_input.time();
    if (host.shape.passband.overlap(guest.shape.heart) > 0 ||
        2 * guest.time.overlap(held) < host.time.overlap(held))
        return;
    profile& shadow = host.shadow;
    if (shadow.excess.empty())
        shadow = {-(d_input.block() + column_bins) / 2.0,
                  column_bins,
                  0,
                  std::vector<float>(d_input.columns()),
                  {}};
    const interval bins = guest.shape.core;
    for (double bin = bins.low; bin < bins.high + column_bins; bin += column_bins) {
        float& level = shadow.excess[modulo(
            std::floor((std::min(bin, bins.high) - shadow.origin) / column_bins), shadow.size())];
        level = std::max<float>(level, least_margin * guest.level);
    }
}

void measurer::cast_shadow(transmission& found)
{
    if (!found.announced && found.shadow.excess.empty() && (found.began || found.ended) &&
        found.level > shadow_depth / 4)
        found.shadow = measure_shadow(found);
    if (found.shadow.excess.empty())
        return;
    mask(d_input, grid::coarse, found.time.widened(d_input.row_samples()), found.shadow);
    // The columns beside a narrow signal are full of it, but their fine cells may not be.
    profile beyond = found.shadow;
    const double span = d_input.block();
    const interval own = found.shape.extent.widened(2 * column_bins);
    const float share = std::min(1.0, found.time.length() / span);
    for (int i = 0; i < beyond.size(); ++i)
        beyond.excess[i] *=
            std::abs(std::remainder(beyond.edge(i + 0.5) - own.middle(), span)) < own.width() / 2 &&
                    found.is_long(d_input.block())
                ? 0
                : share;
    mask(d_input, grid::fine, found.time.widened(d_input.block() * 3 / 4), beyond);
}

} // namespace gr::dawc::dsp
