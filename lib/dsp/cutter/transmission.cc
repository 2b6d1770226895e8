#include "transmission.h"

namespace gr::dawc::dsp
{

transmission::transmission(const component& first)
    : component(first), lines{first.line, first.line},
      head{first.body.hull(first.core), first.power}, tail(head), run_start(first.time.start),
      longest_run(first.time.length()), carrier_run(first.has_carrier * first.time.length())
{
}

// A syllable is measured too briefly to be told from a neighbour's, so it widens no voice that is
// known.
transmission transmission::within_voice(transmission part, const scales& units) const
{
    const interval own = recent_body();
    const bool is_voice =
        key >= 0 && own.width() < units.bins(1.2 * voice_hz) && !is_carrier(units) && !is_steady;
    if (!is_voice || part.longest_run > units.samples(longest_dash_seconds) ||
        is_outshone_by(part, far_weaker))
        return part;
    const interval room = own.widened(std::max(0.0, units.bins(voice_hz) - own.width()));
    if (room.overlap(part.core) > 0) {
        part.body = part.body.clipped(room), part.core = part.core.clipped(room);
        part.passband =
            part.passband.clipped(kept(units).hull(room.widened(units.bins(morse_hz / 2))));
    }
    return part;
}

void transmission::join(const transmission& added, const scales& units)
{
    const transmission part = within_voice(added, units);
    const transmission before = *this;
    const transmission& first = part.time.start < before.time.start ? part : before;
    const transmission& last = part.time.end > before.time.end ? part : before;
    head = first.head, tail = last.tail;
    drifts |= part.drifts;
    // What is too brief for the fine grid is blurred by the coarse one, and adds only its time.
    const auto blurs = [&](const transmission& brief, const transmission& sharp) {
        if (brief.key < 0 && brief.is_glimpse && !sharp.is_glimpse &&
            brief.time.length() < glimpse_blocks * units.block)
            return true;
        const bool is_known = sharp.key >= 0 || sharp.longest_run >= 4 * units.block;
        return brief.key < 0 && sharp.on == grid::fine && brief.on == grid::coarse &&
               brief.longest_run < (sharp.key >= 0 ? 4 : 1 + is_known) * units.block &&
               sharp.recent_body().widened((is_known ? 6 : 3) * column_bins).contains(brief.core) &&
               !sharp.is_outshone_by(brief, carried_ratio);
    };
    if (blurs(part, before) || blurs(before, part)) {
        *this = blurs(part, before) ? before : part;
        began = first.began, ended = last.ended;
        time = before.time.hull(part.time);
        head = first.head, tail = last.tail;
        drifts = before.drifts || part.drifts;
        is_seen = true;
        return;
    }
    const bool is_simultaneous =
        is_seen && 2 * time.overlap(part.time) > std::min(time.length(), part.time.length());
    // What cannot be added up is that of the densest part in this survey.
    if (!is_seen || part.density > density) {
        component::operator=(part);
        lines = part.lines;
    }
    if (is_seen) {
        const transmission &main = part.density > before.density ? part : before,
                           &other = &main == &part ? before : part;
        // The coarse grid blurs by a column, so it adds nothing to what the fine one saw.
        const bool is_blur = main.on == grid::fine && other.on == grid::coarse &&
                             (far_weaker * other.power < main.power ? main.passband : main.body)
                                 .widened(1.5 * column_bins)
                                 .contains(other.core);
        const bool is_voice = main.body.hull(other.body).width() < units.bins(2 * voice_hz);
        const double share =
            std::min(1.0, 1.0 * other.time.length() /
                              std::min(main.time.length(), units.samples(stride_seconds)));
        const double growth = main.body.hull(other.body).width() /
                                  std::max(main.body.width(), main.passband.width() / 2) -
                              1;
        if (!is_blur &&
            (is_voice || negligible * share * other.power >
                             main.power * std::clamp(growth, 1.0, negligible / far_weaker))) {
            body = main.body.hull(other.body);
            passband = main.passband.hull(other.passband);
        }
        if (is_simultaneous && main.density < core_ratio * other.density)
            core = main.core.hull(other.core);
        if (is_simultaneous && main.has_carrier && other.has_carrier &&
            main.density < hysteresis * other.density)
            lines = main.lines.hull(other.lines);
        power = is_simultaneous && main.body.overlap(other.body) <= 0
                    ? main.power + other.power
                    : std::max(main.power, other.power);
        has_carrier = main.has_carrier;
        sidebands = std::max(before.sidebands, part.sidebands);
        if (body.width() > 1.2 * main.body.width())
            plateau.clear();
    }
    // The last survey saw it to its end, and more of it than this one.
    if (!earlier.empty() && earlier.back().ended &&
        part.time.end <= earlier.back().end + part.slack) {
        on = before.on;
        body = before.body, core = before.core, passband = before.passband;
    }
    // Of two edges that may be one, the sharper is believed.
    time = before.time.hull(part.time);
    if (is_seen && is_simultaneous &&
        (before.body.widened(2 * fine_bins).overlap(part.body) > 0 ||
         std::max(before.power, part.power) > valley_depth * std::min(before.power, part.power)) &&
        std::max(before.slack, part.slack) > 2 * std::min(before.slack, part.slack)) {
        const transmission &sharp = before.slack < part.slack ? before : part,
                           &rough = &sharp == &part ? before : part;
        if (sharp.time.start - time.start <= rough.slack && hysteresis * sharp.power > rough.power)
            time.start = key < 0 ? sharp.time.start : before.time.start;
        if (time.end - sharp.time.end <= rough.slack && hysteresis * sharp.power > rough.power)
            time.end = sharp.time.end;
        if (time.overlap(sharp.time) == time.length())
            slack = sharp.slack;
    }
    began = part.time.start + part.slack < before.time.start ? part.began : before.began;
    ended = part.time.end - part.slack > before.time.end || !is_seen ? part.ended : before.ended;
    const transmission &later = part.time.end > before.time.end ? part : before,
                       &sooner = &later == &part ? before : part;
    run_start = later.run_start > sooner.time.end + slack
                    ? later.run_start
                    : std::min(later.run_start, sooner.run_start);
    longest_run = std::min(time.length(),
                           std::max({before.longest_run, part.longest_run, time.end - run_start}));
    const auto run_of = [&](const transmission& each) {
        return std::abs(each.line - line) < 2 * fine_bins ? each.carrier_run : 0;
    };
    carrier_run = std::max(run_of(before), run_of(part));
    is_seen = true;
}

void transmission::forget_after(int64_t start, const scales& units)
{
    if (is_seen)
        earlier.push_back({time.end, body, passband, power, ended, has_carrier});
    while (earlier.size() > 1 && earlier.front().end < start - units.samples(remembered_seconds))
        earlier.pop_front();
    time.end = std::min(time.end, std::max(start, time.start + 1));
    run_start = std::min(run_start, time.end);
    is_seen = false;
}

transmission transmission::turned_to(const transmission& other, int span) const
{
    const double by = span * std::rint((other.body.middle() - body.middle()) / span);
    transmission turned = *this;
    for (interval* bins : {&turned.body, &turned.core, &turned.passband, &turned.lines,
                           &turned.head.bins, &turned.tail.bins})
        *bins = bins->moved(by);
    turned.line += by;
    return turned;
}

bool transmission::is_outshone_by(const transmission& other, double ratio) const
{
    return other.power > ratio * std::max(power, earlier.empty() ? 0 : earlier.back().power);
}

bool transmission::is_carrier(const scales& units) const
{
    return has_carrier && carrier_run > units.samples(longest_dash_seconds) * (ended ? 1 : 0.5) &&
           carrier_run >
               0.7 * std::min(time.length(), units.samples(stride_seconds + lookahead_seconds));
}

bool transmission::is_click(const scales& units) const
{
    return passband.width() > pulse_share * units.block &&
           longest_run < (body.width() > units.block / 2 ? units.block : units.block / 8);
}

bool transmission::is_pulse(const scales& units) const
{
    const bool may_be_reply =
        units.sample_rate >= pulse_rate &&
        time.length() < std::min<int64_t>(units.block / 16, units.samples(longest_reply_seconds)) *
                            (level < weak_level ? 1.5 : 1);
    return may_be_reply ||
           (passband.width() > pulse_share * units.block &&
            time.length() < units.block / (body.width() > pulse_share * units.block ? 4 : 8));
}

int64_t transmission::hold(const scales& units) const
{
    // The user's hold would string together the scraps that syllables leave.
    if (!std::isnan(units.hold) && !is_click(units) &&
        ((level > far_weaker && began && ended) || time.length() > units.block))
        return units.samples(units.hold);
    const int64_t longest = std::min<int64_t>(
        hold_symbols * units.block / (is_click(units) && !is_pulse(units) ? body : core).width(),
        units.samples(most_hold_seconds));
    const int64_t by_width = std::clamp(3 * time.length(), longest / 4, longest);
    if (line_share < 0.75 || sidebands > std::max(1.0, level / 200) ||
        longest_run > units.samples(longest_dash_seconds))
        return by_width;
    return std::clamp<int64_t>(word_gap_elements * longest_run, by_width,
                               units.samples(most_word_gap_seconds));
}

bool transmission::may_be_hidden(const scales& units) const
{
    return level < hysteresis && time.length() > units.block && !is_click(units);
}

bool transmission::is_faint_line(const scales& units) const
{
    return is_tone() && level < hysteresis && body.width() < 3 * column_bins &&
           longest_run > 3 * units.block;
}

interval transmission::recent_body() const
{
    interval bins = body;
    for (const past& then : earlier)
        bins = bins.hull(then.body);
    return bins;
}

interval transmission::kept(const scales& units) const
{
    interval bins = passband;
    for (const past& then : earlier)
        bins = bins.hull(then.passband);
    if (drifts) // further than its pieces show
        bins = bins.hull(recent_body().widened(column_bins + fitting_slack * bins.width()));
    // A carrier that is switched on may bear speech that lies under the noise.
    const std::size_t with_carrier = std::count_if(
        earlier.begin(), earlier.end(), [](const past& then) { return then.has_carrier; });
    if (is_carrier(units) && (began || sidebands > 1) && 2 * with_carrier >= earlier.size())
        bins = bins.hull(interval{line, line}.widened(units.bins(highest_note_hz)));
    if (!is_pulse(units))
        return bins;
    const double width =
        passband.width() > pulse_share * units.block ? units.block : units.reply_bins();
    return bins.hull(interval{-width / 2, width / 2}.moved(bins.middle()));
}

} // namespace gr::dawc::dsp
