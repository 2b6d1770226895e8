#include "cutting.h"

#include "dsp/maths/floor_shape.h"

#include <cstdio>

namespace gr::dawc::dsp
{
namespace
{

using kind = band_record::kind;

// Every batch sends records for every band, so at high rates one takes several blocks.
constexpr double batch_seconds = 0.02, batch_samples = 1 << 19;
constexpr double notable_gain_step = 4;

// Its power over the floor in its passband, and that floor.
powers measured(const heard& input, const transmission& signal, const box& band)
{
    if (band.bins.width() < 8 * column_bins && suits_fine_grid(input, band))
        return powers_in(input, band, grid::fine);
    // Columns are wider than a narrow band, and each reaches into its neighbours.
    const auto [first, end] =
        cells_in(band.bins.hull(signal.core.widened(column_bins / 2)), grid::coarse);
    const interval columns = bins_of(first, std::min(end, first + input.columns()), grid::coarse);
    const powers found = powers_in(input, {band.time, columns}, grid::coarse);
    return {found.floor + (found.power - found.floor) * columns.width() /
                              std::min<double>(band.bins.width(), input.block()),
            found.floor};
}

// The share of it that the converter's own channels heard; all, unless the rescue listened there
// too.
double share_sensed(const heard& input, const box& where)
{
    double area = 0;
    bool is_rescued = false;
    input.for_each_piece(
        where.time, where.bins, [&](const mosaic::laid_piece& piece, stretch during) {
            const double width =
                piece.where.whole()
                    ? where.bins.width()
                    : passband_near(piece.where, where.bins.middle()).overlap(where.bins);
            is_rescued |= piece.rescued;
            area += piece.rescued ? 0 : width * std::max<int64_t>(0, during.overlap(where.time));
        });
    return is_rescued ? std::min(1.0, area / (where.bins.width() * where.time.length())) : 1;
}

template <typename... Values>
std::string formatted(const char* format, Values... values)
{
    char text[400];
    std::snprintf(text, sizeof text, format, values...);
    return text;
}

} // namespace

cutting::tuned::tuned(const band_record& tuning, const cutter_options& options)
    : channels({int(tuning.block), 0, int(tuning.block), tuning.sample}),
      input(tuning.block, tuning.sample), search(options, tuning.block, tuning.sample_rate),
      surveyed(input.first()), start(tuning.sample)
{
    const auto blocks = [&](double seconds, double most) {
        return int(std::min(seconds * tuning.sample_rate, most) / tuning.block);
    };
    batch = std::max(1, blocks(batch_seconds, batch_samples));
    stride = std::max(least_stride_blocks, blocks(stride_seconds, most_stride_samples));
    lookahead = std::max(least_stride_blocks, blocks(lookahead_seconds, most_lookahead_samples));
}

void cutting::accept(band_record record)
{
    if (record.type == kind::tuning) {
        if (!d_tuned)
            return tune(record);
        if (!d_open_channels.empty()) { // only the clock was set
            d_tunings.add(record);
            return d_unsent.push_back(std::move(record));
        }
        d_next_tuning = record;
        record.type = kind::end;
        return d_tuned->channels.accept(std::move(record));
    }
    require(d_tuned.has_value(), "the band stream must begin with a band_tuning tag");
    if (record.type == kind::open || record.type == kind::close) {
        note_channel(record);
    } else if (record.type != kind::samples) {
        if (!record.noise_floor.empty())
            note_floor(record.floor_sample, std::exchange(record.noise_floor, {}));
        d_input_ended = d_complete = record.type == kind::end;
        record.sample = std::max(record.sample, d_tuned->input.time().start);
        d_unsent.push_back(record);
    }
    d_tuned->channels.accept(std::move(record));
}

void cutting::note_floor(int64_t sample, std::vector<float> densities)
{
    tuned& now = *d_tuned;
    if (sample < now.start) // the last tuning's
        return;
    for (float& density : densities)
        density *= d_tunings.latest().sample_rate;
    const told_floor floor = std::make_shared<std::vector<float>>(std::move(densities));
    if (!std::exchange(now.floor_is_told, true)) { // the first holds from the tuning's start
        now.floors.clear();
        for (int64_t index = now.input.first(); index < now.input.last(); ++index)
            now.input[index].floor = floor;
    }
    now.floors.emplace_back(sample, floor);
}

void cutting::note_channel(const band_record& record)
{
    if (record.type == kind::close) {
        d_open_channels.erase(record.id);
        return;
    }
    d_open_channels.insert(record.id);
    if (!d_tuned->floor_is_told && record.noise_density > 0) {
        const float noise = record.noise_density * d_tunings.latest().sample_rate;
        d_tuned->floors.emplace_back(record.sample, std::make_shared<std::vector<float>>(1, noise));
    }
}

void cutting::end_input()
{
    d_input_ended = true;
    if (d_tuned)
        d_tuned->channels.end();
}

void cutting::resume()
{
    d_tuned.reset();
    d_next_tuning.reset();
    d_tunings = {};
    d_unsent.clear();
    d_open_channels.clear();
    d_input_ended = d_complete = false;
}

void cutting::tune(const band_record& tuning)
{
    require(tuning.sample_rate > 0 && tuning.block == int(tuning.block),
            "a band_tuning tag has no sample_rate or block");
    d_tuned.emplace(tuning, d_options);
    d_tunings.add(tuning);
    records.push_back(tuning);
}

bool cutting::can_step() const
{
    return d_tuned && (d_tuned->channels.ready() || d_tuned->channels.finished());
}

bool cutting::survey_due() const
{
    return can_step() && d_tuned->input.first() == d_tuned->surveyed &&
           d_tuned->input.last() - d_tuned->input.first() >= d_tuned->stride + d_tuned->lookahead;
}

void cutting::step()
{
    tuned& now = *d_tuned;
    const int64_t held = now.input.last() - now.input.first();
    if (held < now.stride + now.lookahead && now.channels.ready())
        take_block();
    else if (held > 0)
        send_blocks();
    else
        finish_tuning();
}

void cutting::take_block()
{
    tuned& now = *d_tuned;
    const int64_t middle = now.channels.time() + now.input.block() / 2;
    while (now.floors.size() > 1 && now.floors[1].first <= middle)
        now.floors.pop_front();
    now.input.add(now.channels, now.floors.empty() ? nullptr : now.floors.front().second);
}

void cutting::survey_next()
{
    tuned& now = *d_tuned;
    const heard& input = now.input;
    const bool more = !now.channels.finished();
    now.input.settle();
    now.search.run(now.input, now.stride, now.lookahead, !more);
    now.surveyed = more ? input.first() + now.stride : input.last();
    note_doubts();

    std::vector<transmission*> signals;
    for (transmission& each : now.search.found)
        signals.push_back(&each);
    // Ids follow the starts, except that a ghost needs its source's.
    const auto& sources = now.search.sources;
    std::stable_sort(signals.begin(), signals.end(), [&](const auto* a, const auto* b) {
        return std::pair(sources.count(a), a->time.start) <
               std::pair(sources.count(b), b->time.start);
    });
    const stretch decided{input.time().start, now.surveyed * input.block()};
    for (transmission* signal : signals) {
        const cut wanted(input, *signal, signal->kept(now.search.units));
        const stretch time = signal->time.clipped(decided);
        const stretch seen = time.length() > input.block() ? time : signal->time;
        const powers found = measured(input, *signal, {seen, wanted.bins});
        if (signal->key < 0 && wanted.time.start < decided.end + early_blocks * input.block())
            announce(*signal, wanted, found.floor);
        if (signal->key >= 0)
            now.outlets.at(signal->key)
                .revise(wanted, decided.start,
                        found.floor > 0 ? std::max(found.power / found.floor - 1, 0.01) : 0,
                        share_sensed(input, {seen.clipped(input.time()), signal->core}),
                        signal->is_seen ? time.length() : 0);
    }
}

void cutting::announce(transmission& signal, const cut& wanted, double noise)
{
    tuned& now = *d_tuned;
    const stretch held = now.input.time();
    band_record opening;
    opening.type = kind::open;
    opening.id = signal.key = d_next_id++;
    opening.sample = std::clamp(wanted.time.start, held.start, held.end - 1);
    opening.noise_density = noise;
    opening.overload = wanted.overload;
    opening.lost = wanted.lost * d_tunings.latest().sample_rate;
    if (const auto source = now.search.sources.find(&signal); source != now.search.sources.end())
        opening.ghost_of = signal.ghost_of = source->second->key;
    now.outlets.try_emplace(signal.key, std::move(opening), wanted, now.input.block());
}

void cutting::note_doubts()
{
    const noise_floor& floor = d_tuned->search.floor();
    const double time =
        d_tunings.latest().time +
        (d_tuned->input.time().start - d_tunings.latest().sample) / d_tunings.latest().sample_rate;
    if (const auto& plateau = floor.plateau())
        doubts.try_emplace("plateau", plateau_doubt(*plateau));
    if (floor.gain_step() > notable_gain_step)
        doubts.try_emplace(
            "gain", formatted("all of the spectrum rose by %.0f dB soon after %.1f s and stayed "
                              "there, which was taken for a change of gain; a signal that fills "
                              "the span looks the same, and needs a higher sample rate",
                              10 * std::log10(floor.gain_step()), time));
}

void cutting::send_blocks()
{
    tuned& now = *d_tuned;
    heard& input = now.input;
    if (input.first() == now.surveyed)
        survey_next();
    const int64_t from = input.first(), to = std::min(from + now.batch, now.surveyed);
    const int64_t reached = std::min(to * input.block(), input.time().end);
    const bool last = now.channels.finished() && to == input.last();

    std::vector<transmission*> running;
    for (transmission& each : now.search.found)
        if (each.key >= 0 && !each.closed && now.outlets.at(each.key).start() < reached)
            running.push_back(&each);
    std::sort(running.begin(), running.end(), [&](const transmission* a, const transmission* b) {
        const outlet &first = now.outlets.at(a->key), &second = now.outlets.at(b->key);
        return std::pair(first.start(), first.id()) < std::pair(second.start(), second.id());
    });
    for (transmission* each : running) {
        // A pause that outlasts the survey keeps the band open until the hold has passed.
        const bool may_go_on =
            now.surveyed < input.last() && each->time.end + each->hold(now.search.units) >
                                               (now.surveyed + now.lookahead) * input.block();
        each->closed =
            now.outlets.at(each->key).send(input, from, to, may_go_on, last,
                                           [this](band_record record) { send(std::move(record)); });
    }
    for (int64_t index = from; index < to; ++index)
        input.drop_first();
    if (input.first() == now.surveyed)
        for (const transmission& each : now.search.found)
            if (each.closed)
                now.outlets.erase(each.key);
    send_clock(kind::clock, reached);
}

void cutting::finish_tuning()
{
    const int64_t end = d_tuned->channels.clock();
    const auto next = std::exchange(d_next_tuning, std::nullopt);
    const bool keeps_floor = d_tuned->floor_is_told && next &&
                             next->center_frequency == d_tunings.latest().center_frequency;
    auto floors = std::move(d_tuned->floors);
    d_tuned.reset();
    if (next)
        tune(*next);
    else if (d_complete)
        send_clock(kind::end, end);
    if (keeps_floor) {
        d_tuned->floors = std::move(floors);
        d_tuned->floor_is_told = true;
    }
}

void cutting::send(band_record record)
{
    d_tunings.date(record);
    records.push_back(std::move(record));
}

void cutting::send_clock(kind type, int64_t sample)
{
    for (; !d_unsent.empty() && d_unsent.front().sample <= sample; d_unsent.pop_front()) {
        if (d_unsent.front().type == kind::tuning)
            records.push_back(d_unsent.front());
        else
            d_totals = d_unsent.front();
    }
    d_totals.type = type;
    d_totals.sample = sample;
    d_tunings.release_before(sample);
    send(d_totals);
}

} // namespace gr::dawc::dsp
