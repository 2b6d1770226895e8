#include "synthesis.h"

#include "fft.h"

namespace gr::dawc::dsp
{
namespace
{

// Transforms span two blocks, tapered at the ends, and their middle block is kept.
constexpr int scale = 2;

float rise(double x)
{
    return x <= 0 ? 0 : x >= 1 ? 1 : x - std::sin(2 * pi * x) / (2 * pi);
}

// The part of the spectrum that a piece holds at time t.
channel filter_at(const band_record& opening, int64_t t)
{
    channel filter = opening.where();
    for (std::size_t i = 0; i + 2 < opening.joined.size(); i += 3) {
        if (i == 0 || opening.joined[i] <= t) {
            filter.bin = centred(opening.joined[i + 1], filter.block);
            filter.size = std::clamp<int64_t>(opening.joined[i + 2], 0, filter.block);
        }
    }
    return filter;
}

} // namespace

synthesis::synthesis(const channel& output, double half_width)
    : d_output(output.checked()), d_response(output.alignment(scale)),
      d_time(output.start / output.block * output.block), d_sum(scale * output.size)
{
    const float sign = output.bin % 2 ? -1 : 1; // transforms begin half a block early
    for (int k = 0; k < int(d_sum.size()); ++k) {
        const double depth = half_width - std::abs(centred(k, d_sum.size())) / double(scale);
        d_response[k] *= sign * (depth >= transition_bins ? 1 : edge_gain(depth));
    }
}

void synthesis::accept(band_record record)
{
    using kind = band_record::kind;
    if (record.type == kind::clock || record.type == kind::end) {
        d_clock = record.sample;
        d_ended = record.type == kind::end;
        return;
    }
    for (piece& piece : d_pieces) {
        if (piece.opening.id != record.id)
            continue;
        if (record.type == kind::open) {
            piece.replaced = std::min(piece.replaced, record.sample);
            piece.end = std::min(piece.end, record.sample + d_output.block / 2);
        } else if (record.type == kind::close) {
            piece.end = std::min(piece.end, record.sample);
        } else if (record.type == kind::samples && piece.opening.piece == record.piece) {
            piece.values.insert(piece.values.end(), record.values.begin(), record.values.end());
        }
    }
    if (record.type == kind::open) {
        const channel where = record.where();
        require(where.block == d_output.block && where.size <= where.block,
                "a band's block or size does not fit the stream's block");
        d_pieces.push_back({std::move(record), where, where.alignment(scale), {}});
    }
}

bool synthesis::can_render() const
{
    return d_ended ? d_time < d_clock : d_time + d_output.block * 3 / 2 <= d_clock;
}

samples synthesis::render(const selector& select)
{
    const int block = d_output.block;
    std::vector<std::pair<int64_t, int>> written; // bin and size
    for (piece& piece : d_pieces) {
        if (piece.where.start >= d_time + block * 3 / 2)
            continue;
        if (const auto shift = select ? select(piece.opening) : 0) {
            if (written.empty())
                std::fill(d_sum.begin(), d_sum.end(), cfloat());
            const int64_t bin = piece.where.bin - *shift;
            write(piece, *shift,
                  std::any_of(written.begin(), written.end(), [&](const auto& other) {
                      return 2 * std::abs(centred(bin - other.first, block)) <
                             piece.where.size + other.second;
                  }));
            written.emplace_back(bin, piece.where.size);
        }
        const int64_t used = std::clamp<int64_t>(
            piece.where.count_before(d_time + block / 2) - piece.dropped, 0, piece.values.size());
        piece.values.erase(piece.values.begin(), piece.values.begin() + used);
        piece.dropped += used;
    }

    const int64_t first = d_output.count_before(d_time - block / 2);
    const int64_t from = std::max<int64_t>(0, d_output.count_before(d_time));
    const int64_t to = d_output.count_before(std::min(d_time + block, d_clock));
    samples out(std::max<int64_t>(0, to - from));
    if (!written.empty()) {
        for (std::size_t k = 0; k < d_sum.size(); ++k)
            d_sum[k] *= d_response[k];
        fft(direction::inverse, d_sum, d_values);
        std::copy_n(&d_values[from - first], out.size(), out.begin());
    }
    d_time += block;
    d_pieces.remove_if([&](const piece& piece) { return piece.end <= d_time - block / 2; });
    return out;
}

// 1 where the piece counts, fading out once the piece that replaces it has settled.
std::vector<float> synthesis::gate(const piece& piece, int64_t first) const
{
    const channel& where = piece.where;
    std::vector<float> weights(scale * where.size);
    const int64_t last =
        std::min(piece.dropped + int64_t(piece.values.size()),
                 where.count_before(std::min(piece.end, d_time + 2 * where.block)));
    const bool fades = piece.replaced < d_time + 2 * where.block;
    const int64_t fade_end = fades ? where.count_before(piece.replaced + where.block / 2) : 0;
    for (int64_t i = std::max(first, piece.dropped); i < last && i - first < scale * where.size;
         ++i)
        weights[i - first] = fades ? rise((fade_end - i) / (0.375 * where.size)) : 1;
    return weights;
}

// Where a frequency, in half bins from the input's centre, lies in the sum; -1 if outside.
int synthesis::index_of(int64_t half_bin) const
{
    const int period = scale * d_output.block, length = d_sum.size();
    const int offset = ((half_bin - scale * d_output.bin + period / 2) & (period - 1)) - period / 2;
    return offset < -length / 2 || offset >= length / 2 ? -1 : offset + (offset < 0 ? length : 0);
}

void synthesis::write(piece& piece, int64_t shift, bool may_overlap)
{
    const channel& where = piece.where;
    const int length = scale * where.size;
    const int64_t bin = where.bin - shift;
    const float sign = bin % 2 ? -1 : 1;
    const auto offset_of = [&](int k) { return k < length / 2 ? k : k - length; };

    d_present.assign(length, cfloat());
    if (may_overlap) {
        const channel filter = filter_at(piece.opening, d_time + where.block / 2);
        const double off_centre = centred(where.bin - filter.bin, where.block);
        d_bins.assign(length, cfloat());
        for (int k = 0; k < length; ++k)
            if (const int index = index_of(scale * bin + offset_of(k)); index >= 0)
                d_bins[k] = d_sum[index] * piece.alignment[k] *
                            (sign * filter.gain(off_centre + offset_of(k) / double(scale)));
        fft(direction::inverse, d_bins, d_present);
    }

    const int64_t first = where.count_before(d_time - where.block / 2);
    const std::vector<float> weights = gate(piece, first);
    const double delay = double(where.start % where.block * where.size % where.block) / where.block;
    d_values.assign(length, cfloat());
    for (int i = 0; i < length; ++i) {
        if (weights[i] == 0)
            continue;
        const float taper = rise(std::min(i + delay, length - i - delay) / (0.375 * where.size));
        const cfloat value = piece.values[first + i - piece.dropped];
        d_values[i] = weights[i] * (taper * value - d_present[i]);
    }
    fft(direction::forward, d_values, d_bins);
    for (int k = 0; k < length; ++k)
        if (const int index = index_of(scale * bin + offset_of(k)); index >= 0)
            d_sum[index] += d_bins[k] * std::conj(piece.alignment[k]) * (sign / length);
}

} // namespace gr::dawc::dsp
