#include "outlet.h"

#include "dependence.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int least_width = 2 * fine_bins;

channel channel_for(interval bins, int block, int64_t start)
{
    return channel::passing(bins.width() > whole_share * block ? bins.widened(block) : bins, block,
                            start, least_width);
}

} // namespace

cut::cut(const heard& input, const transmission& signal, interval wanted) : bins(wanted)
{
    const double width = std::max(signal.core.width(), 1.0 * column_bins);
    time = signal.time.widened(margin_symbols * input.block() / width +
                               (signal.level < 10 ? signal.slack / 2 : 0));
    if (bins.width() > whole_share * input.block() && time.length() < 10 * input.row_samples()) {
        // Its own level is over a noise that its rise has added to.
        const powers plain = powers_in(input, {signal.time, bins}, grid::coarse);
        if (std::max(signal.level, plain.power / plain.floor - 1) > weak_level)
            time = pulse_extent(input, time);
    }

    const int64_t unseen = signal.slack + edge_rows * input.row_samples();
    stretch listened{never, -never};
    interval passed{INFINITY, -INFINITY};
    input.for_each_piece(
        time.widened(unseen + 1), bins, [&](const mosaic::laid_piece& piece, stretch during) {
            if (during.length() <= 0)
                return;
            // A narrow channel that crosses it says nothing of when it was heard.
            if (piece.where.whole() ||
                3 * passband_near(piece.where, bins.middle()).overlap(signal.core) >
                    std::min(signal.core.width(), 1.0 * least_passband_bins * 4)) {
                lost = during.start < listened.start && during.start == piece.where.start
                           ? piece.lost
                           : lost;
                listened = listened.hull(during);
            }
            passed =
                passed.hull(piece.where.whole() ? bins : passband_near(piece.where, bins.middle()));
            overload |=
                piece.overload && !signal.ended && bins.width() > whole_share * input.block();
        });
    if (passed.width() > 0)
        bins = bins.clipped(passed);
    if (listened.length() <= 0)
        return;
    listened = listened.hull(signal.time); // it may have drifted away from its core
    // One that is cut off by its channel has lost its outer rows to the guard.
    time = {time.start - (signal.began && !lost ? 0 : unseen) < listened.start ? listened.start
                                                                               : time.start,
            time.end + (signal.ended ? 0 : unseen) > listened.end ? listened.end : time.end};
    lost = time.start == listened.start ? lost : 0;
}

outlet::outlet(band_record opening, const cut& wanted, int block)
    : d_opening(std::move(opening)), d_end(wanted.time.end),
      d_wanted(channel_for(wanted.bins, block, d_opening.sample))
{
}

void outlet::revise(const cut& wanted, int64_t now, double snr, double share_sensed, int64_t weight)
{
    d_snr_sum += snr * std::max<int64_t>(weight, 1);
    d_sensed_sum += share_sensed * std::max<int64_t>(weight, 1);
    d_weight += std::max<int64_t>(weight, 1);
    d_end = std::max(wanted.time.end, start() + 1);
    if (!opened()) {
        d_wanted = channel_for(wanted.bins, d_wanted->block, start());
        return;
    }
    const channel& current = d_pieces.back().source.output();
    const interval passband = passband_near(current, wanted.bins.middle());
    const double slack = fitting_slack * passband.width();
    const bool fits = current.whole() || passband.widened(slack).contains(wanted.bins);
    if (d_end > now &&
        (!fits || 2 * (wanted.bins.width() + least_passband_bins / 4) < passband.width()))
        d_wanted = channel_for(wanted.bins, current.block, now);
}

bool outlet::send(
    const heard& input, int64_t from, int64_t to, bool may_go_on, bool last, const sender& send)
{
    const int64_t block = input.block(), reached = std::min(to * block, input.time().end);
    if (start() >= reached)
        return false;
    if (const auto where = std::exchange(d_wanted, std::nullopt)) {
        if (opened())
            d_pieces.back().end = where->start + block / 2;
        d_pieces.push_back(
            {d_next_piece++, renderer(*where, where->whole() ? INFINITY : where->size / 2.0)});
        band_record record = d_opening;
        record.piece = d_pieces.back().index;
        record.sample = where->start;
        record.block = block;
        record.bin = where->bin;
        record.size = where->size;
        record.snr_db = snr_db();
        record.rescued = is_rescued();
        record.lost = record.piece ? 0 : record.lost;
        send(std::move(record));
    }
    const bool closing = last || (!may_go_on && d_end <= reached);
    const int64_t until =
        closing ? std::min(reached, std::max({d_end, from * block, start() + 1})) : reached;
    for (piece& each : d_pieces) {
        const channel& where = each.source.output();
        band_record record;
        record.type = band_record::kind::samples;
        record.id = id();
        record.piece = each.index;
        const int64_t end = std::min(until, each.end);
        record.values.reserve((to - from) * where.size);
        for (int64_t index = std::max(from, where.start / block); index * block < end; ++index) {
            const bool any = input.read(index, where.bin, where.size, d_bins);
            each.source.render(any ? d_bins.data() : nullptr, index * block, end, record.values);
        }
        if (!record.values.empty())
            send(std::move(record));
    }
    d_pieces.remove_if([&](const piece& each) { return each.end <= until; });
    if (closing) {
        band_record record;
        record.type = band_record::kind::close;
        record.id = id();
        record.sample = until;
        record.snr_db = snr_db();
        record.rescued = is_rescued();
        send(std::move(record));
    }
    return closing;
}

} // namespace gr::dawc::dsp
