#include "survey.h"

#include "dependence.h"
#include "ghosts.h"
#include "strays.h"

namespace gr::dawc::dsp
{

void survey::run(heard& input, int stride, int lookahead, bool is_last)
{
    found.remove_if([](const transmission& each) { return each.key < 0 || each.closed; });
    std::vector<interval> occupied;
    for (transmission& each : found) {
        each.forget_after(input.time().start, units);
        occupied.push_back(each.body);
    }
    d_floor.measure(input, stride, lookahead, occupied);
    transmissions fresh = detect(input);
    fresh.remove_if([&](const transmission& each) { return is_driven(each, fresh); });
    for (transmission& each : fresh) {
        keep_replies(input, each, units);
        each.is_glimpse = !is_last && each.on == grid::coarse &&
                          each.body.width() < glimpse_columns * column_bins &&
                          each.time.start > input.time().end - glimpse_blocks * units.block;
    }
    join_sweeps(units, fresh);
    join_partners(input, units, fresh, found);
    join_neighbours(units, fresh, found);
    add_rises(input, fresh);
    join_neighbours(units, fresh, found);
    remove_strays(input, units, found, d_seen_until);
    // The end of one that has faded may have been plainer in the last survey, with all before it.
    for (transmission& each : found)
        if (!each.is_seen)
            each.time.end = std::max(each.time.end, each.earlier.back().end);
        else if (each.is_faint_line(units))
            each.time = {each.began ? each.time.start
                                    : std::min(each.time.start, input.time().start),
                         each.ended ? each.time.end : input.time().end};
    find_ghosts(input);
    d_seen_until = input.time().end;
}

transmissions survey::detect(heard& input)
{
    component_finder finder(input, units.sample_rate, d_floor.is_under_signal());
    for (transmission& each : found) {
        component plateau = each;
        if (!plateau.plateau.empty() && finder.carry_on(plateau))
            each.join(transmission(plateau), units);
    }
    cfar seeds(input);
    transmissions fresh;
    const auto add = [&](const seed& from) {
        std::optional<component> part = finder.explain(from);
        if (!part)
            return;
        const double turn = units.block * std::rint(part->core.middle() / units.block);
        transmission each(*part);
        transmission centre = each;
        centre.body = each.body.moved(-turn);
        each = each.turned_to(centre, units.block);
        if (d_options.ignore_dc && is_offset(input, each)) {
            // AM at the centre is only a carrier while its sound pauses.
            if (has_am_sidebands(input, each.time, units.block,
                                 each.on == grid::fine ? each.line : 0,
                                 units.bins(highest_note_hz / 2)))
                d_am_until = input.time().end + units.samples(remembered_seconds);
            if (input.time().start >= d_am_until)
                return;
        }
        fresh.push_back(each);
    };
    while (const std::optional<seed> from = seeds.next())
        add(*from);
    // Hysteresis from one survey to the next: less keeps a band open than would open it.
    for (transmission& each : found) {
        const box where{stretch{input.time().start, each.earlier.back().end}.clipped(input.time()),
                        each.core};
        if (each.is_seen || where.time.length() < units.block)
            continue;
        const average power = average_in(input, where, each.on);
        if (const float score = seeds.score(power, track_sigmas); score > 0)
            add({where, each.on, power, score});
    }
    return fresh;
}

// One that comes with a far stronger signal is its splatter, unless it may be a transponder's reply
// on top of that.
void survey::add_rises(const heard& input, transmissions& fresh)
{
    std::map<const transmission*, std::vector<stretch>> splattered; // by each source
    const bool is_traffic = d_floor.is_hidden() && units.sample_rate >= pulse_rate;
    std::vector<rise> rises = d_floor.rises();
    const std::size_t plain = rises.size();
    if (units.sample_rate >= pulse_rate && !d_floor.is_hidden())
        for (const rise& pulse : faint_pulses(input))
            rises.push_back(pulse);
    for (const rise& rise : rises) {
        component whole;
        whole.time = rise.time;
        whole.body = whole.core = whole.passband = {-0.5 * units.block, 0.5 * units.block};
        whole.level = rise.level;
        whole.density = rise.density;
        whole.power = rise.density * units.block;
        whole.slack = input.row_samples();
        whole.began = rise.time.start > input.time().start + units.block / 8;
        whole.ended = rise.time.end < input.time().end - units.block / 4;
        const bool may_be_reply =
            units.sample_rate >= pulse_rate && rise.time.length() < units.block / 8;
        const bool is_faint = &rise >= rises.data() + plain;
        const auto power_then = [&](const transmission& each) {
            return powers_in(input, {rise.time, each.body}, grid::coarse).power *
                   std::max<double>(each.body.width(), column_bins);
        };
        const auto is_source = [&](const transmission& each) {
            // Noise falls while a signal clips, so the rest of that block passes for a faint pulse.
            const int reach =
                is_faint && each.longest_run > units.block ? units.block : units.block / 8;
            const stretch around = each.time.widened(each.slack + reach);
            const bool is_at_edge =
                std::min(rise.time.start - around.start, around.end - rise.time.end) <
                2 * each.slack + reach + units.block / 8;
            return each.is_seen &&
                   around.overlap(rise.time) >
                       (d_floor.is_hidden() ? 0.3 : 0.7) * rise.time.length() &&
                   each.power > splatter_ratio * whole.power &&
                   ((!may_be_reply && (units.sample_rate < pulse_rate ||
                                       power_then(each) > splatter_ratio * whole.power)) ||
                    (is_at_edge && each.longest_run > units.block / 4) ||
                    (is_faint && power_then(each) > far_weaker * whole.power));
        };
        transmission* source = nullptr;
        for (transmission& each : found)
            if (!is_traffic && is_source(each) && (!source || each.density > source->density))
                source = &each;
        if (!source)
            fresh.emplace_back(whole);
        else if (source->passband.width() > whole_share * units.block) // it is more of the same
            source->time = source->time.hull(rise.time);
        else if (rise.level > weak_level)
            splattered[source].push_back(rise.time);
    }
    // Such splatter is uneven, and its peaks are no signals.
    const auto is_peak = [&](const transmission& each) {
        for (const auto& [source, times] : splattered) {
            int64_t covered = 0;
            for (const stretch time : times)
                covered += std::max<int64_t>(0, time.overlap(each.time));
            if (each.key < 0 && !splattered.count(&each) && 2 * covered > each.time.length() &&
                4 * each.time.length() < source->time.length() && each.density < source->density &&
                (each.level < over_splatter || each.body.width() > pulse_share * units.block))
                return true;
        }
        return false;
    };
    found.remove_if(is_peak);
}

void survey::find_ghosts(const heard& input)
{
    sources.clear();
    std::vector<transmissions::iterator> order;
    for (auto each = found.begin(); each != found.end(); ++each)
        if (each->is_seen)
            order.push_back(each);
    std::stable_sort(order.begin(), order.end(),
                     [](auto a, auto b) { return a->power > b->power; });
    double lasting_power = 0;
    for (const transmission& each : found)
        lasting_power += each.is_seen * each.has_carrier * each.power;
    std::vector<transmission*> signals;
    for (const auto weak : order) {
        const stretch time = weak->time.clipped(input.time());
        transmission *source = nullptr, *strongest = nullptr, *nearest = nullptr;
        double least_gap = INFINITY;
        const bool is_settled = weak->key >= 0 && weak->ghost_of < 0;
        for (auto other = signals.begin(); other != signals.end() && !is_settled; ++other) {
            transmission& strong = **other;
            if (strong.power < clipping_ratio * weak->power)
                break;
            if (strong.time.widened(strong.slack + weak->slack).overlap(time) < 0.7 * time.length())
                continue;
            strongest = strongest ? strongest : &strong;
            const double gap =
                std::abs(wrapped(weak->body.middle() - strong.body.middle(), units.block)) -
                strong.body.width() / 2;
            if (gap < least_gap)
                least_gap = gap, nearest = &strong;
            // Only what has much of the power can make a receiver clip, or show its image.
            if (!source && strong.power * hysteresis > strongest->power &&
                is_ghost(input, *weak, strong))
                source = &strong;
        }
        // Steady carriers on a raster are multiples of one another, with no clipping.
        if (source && weak->has_carrier && source->has_carrier && lasting_power > 2 * source->power)
            source = nullptr;
        const auto is_of = [&](const transmission* strong) {
            return !is_settled && !source && strong &&
                   !(units.sample_rate >= pulse_rate && weak->is_click(units) &&
                     far_weaker * weak->power > strong->power) &&
                   (weak->level < over_splatter ||
                    weak->density * valley_depth < strong->density) &&
                   is_splatter(input, *weak, *strong);
        };
        transmission* const sender = is_of(nearest)                             ? nearest
                                     : strongest != nearest && is_of(strongest) ? strongest
                                                                                : nullptr;
        if (source || (sender && weak->key >= 0)) {
            sources[&*weak] = source ? source : sender;
        } else if (sender) {
            if (sender == nearest &&
                -weak->turned_to(*sender, units.block).passband.overlap(sender->passband) <
                    std::max(weak->body.width(), sender->passband.width()) &&
                weak->level > weak_level)
                sender->join(weak->turned_to(*sender, units.block), units);
            found.erase(weak);
        } else if (weak->ghost_of >= 0 && time.length() > input.time().length() / 2) {
            // It has outlasted its source, so it gets a band of its own.
            transmission own(*weak);
            own.key = own.ghost_of = -1;
            own.time = time;
            weak->time.end = std::max(weak->time.start + 1, time.start);
            weak->is_seen = false;
            found.push_back(own);
        } else {
            signals.push_back(&*weak);
        }
    }
}

} // namespace gr::dawc::dsp
