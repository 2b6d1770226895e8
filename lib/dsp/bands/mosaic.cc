#include "mosaic.h"

#include "dsp/maths/fft.h"

#include <volk/volk.h>

namespace gr::dawc::dsp
{
namespace
{

constexpr int scale = transform_blocks;
constexpr double ramp_blocks = 0.375; // of the taper, and of a replaced piece's fade

float rise(double x)
{
    return x <= 0 ? 0 : x >= 1 ? 1 : x - std::sin(2 * pi * x) / (2 * pi);
}

// Transforms begin half a block early.
float sign_of(int64_t bin)
{
    return bin % 2 ? -1 : 1;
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

DAWC_WIDE_LOOPS void multiply(const cfloat* __restrict values,
                              const float* __restrict gains,
                              int count,
                              cfloat* __restrict out)
{
    for (int i = 0; i < count; ++i)
        out[i] = values[i] * gains[i];
}

DAWC_WIDE_LOOPS void add_unaligned(const cfloat* __restrict bins,
                                   const cfloat* __restrict alignment,
                                   float gain,
                                   int count,
                                   cfloat* __restrict sum)
{
    for (int i = 0; i < count; ++i)
        sum[i] += bins[i] * std::conj(alignment[i]) * gain;
}

// With the gain that the transform needs.
std::vector<float> taper_of(const channel& where)
{
    const double delay = double(where.start % where.block * where.size % where.block) / where.block;
    std::vector<float> taper(scale * where.size);
    const int length = taper.size();
    const double ramp = ramp_blocks * where.size;
    std::fill(taper.begin(), taper.end(), 1.0f / length);
    // By turning a phasor, as a sine for each sample would cost more than the transform.
    const cdouble step = std::polar(1.0, 2 * pi / ramp);
    cdouble rising = std::polar(1.0, 2 * pi * delay / ramp), falling = step * std::conj(rising);
    for (int i = 0; i + delay < ramp; ++i, rising *= step)
        taper[i] *= (i + delay) / ramp - rising.imag() / (2 * pi);
    for (int i = 1; i - delay < ramp; ++i, falling *= step)
        taper[length - i] *= (i - delay) / ramp - falling.imag() / (2 * pi);
    return taper;
}

} // namespace

void tapered_excerpt::write(int first, int count, cfloat* out) const
{
    int done = 0;
    for (const run& each : runs) {
        const int from = std::max(each.from, first), to = std::min(each.to, first + count);
        if (from >= to)
            continue;
        std::fill(out + done, out + (from - first), cfloat());
        multiply(&(*each.part)[from - each.at], &(*taper)[from], to - from, out + (from - first));
        done = to - first;
    }
    std::fill(out + done, out + count, cfloat());
}

void tapered_excerpt::write(samples& out) const
{
    out.resize(taper->size());
    write(0, out.size(), out.data());
}

mosaic::mosaic(const channel& grid)
    : d_grid(grid.checked()), d_time(grid.start / grid.block * grid.block), d_sum(scale * grid.size)
{
}

void mosaic::accept(band_record record)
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
            piece.end = std::min(piece.end, record.sample + d_grid.block / 2);
        } else if (record.type == kind::close) {
            piece.end = std::min(piece.end, record.sample);
        } else if (record.type == kind::samples && piece.opening.piece == record.piece) {
            piece.values.push_back(std::make_shared<samples>(std::move(record.values)));
        }
    }
    if (record.type == kind::open) {
        const channel where = record.where();
        require(where.block == d_grid.block && where.size <= where.block,
                "a band's block or size does not fit the stream's block");
        d_pieces.push_back({std::move(record),
                            where,
                            where.alignment(scale),
                            std::make_shared<std::vector<float>>(taper_of(where)),
                            {}});
    }
}

bool mosaic::ready() const
{
    return d_ended ? d_time < d_clock : d_time + d_grid.block * 3 / 2 <= d_clock;
}

// Calls visit(index in a piece's transform, index in the sum, count) for the bins that they share.
template <typename Visitor>
void mosaic::for_each_run(int64_t bin, int size, Visitor visit) const
{
    const int period = scale * d_grid.block, length = d_sum.size();
    const int half = std::min(length, period) / 2;
    for (int k = -size; k < size;) {
        const int offset = centred(scale * (bin - d_grid.bin) + k, period);
        const int limit = offset < -half  ? -half
                          : offset < 0    ? 0
                          : offset < half ? half
                                          : period / 2;
        const int count = std::min((k < 0 ? 0 : size) - k, limit - offset);
        if (offset >= -half && offset < half)
            visit(k < 0 ? k + scale * size : k, offset < 0 ? offset + length : offset, count);
        k += count;
    }
}

const std::vector<mosaic::laid_piece>& mosaic::advance(const selector& select)
{
    const int block = d_grid.block;
    std::swap(d_laid, d_stale);
    d_untransformed.reset();
    // A piece that starts or ends here would splatter any signal that the sum does not yet hold.
    const auto is_partial = [&](const piece& each) {
        return each.where.start > std::max(d_grid.start, d_time - block / 2) ||
               each.end < std::min(d_clock, d_time + block * 3 / 2);
    };
    d_pieces.sort([&](const piece& a, const piece& b) { return is_partial(a) < is_partial(b); });
    // The rescue's whole spectrum holds all that the converter's channels do.
    const auto covering = std::find_if(d_pieces.begin(), d_pieces.end(), [&](const piece& each) {
        return !select && each.opening.rescued && each.where.whole() && !is_partial(each);
    });
    const bool is_covered = covering != d_pieces.end();
    if (is_covered)
        d_pieces.splice(d_pieces.begin(), d_pieces, covering);
    for (piece& piece : d_pieces) {
        const channel& where = piece.where;
        const band_record& opening = piece.opening;
        if (where.start >= d_time + block * 3 / 2)
            continue;
        if (const auto shift = select ? select(opening) : 0) {
            const int64_t bin = where.bin - *shift;
            const auto overlaps = [&](const laid_piece& other) {
                return 2 * std::abs(centred(bin - other.bin, block)) <
                       where.size + other.where.size;
            };
            if (!is_covered || d_laid.empty())
                lay(piece, bin, std::any_of(d_laid.begin(), d_laid.end(), overlaps));
            d_laid.push_back({bin, where, std::min(piece.end, piece.replaced + block / 8),
                              opening.noise_density, opening.snr_db, opening.lost, opening.overload,
                              opening.rescued});
        }
        const int64_t used = where.count_before(d_time + block / 2);
        while (!piece.values.empty() &&
               piece.dropped + int64_t(piece.values.front()->size()) <= used) {
            piece.dropped += piece.values.front()->size();
            piece.values.pop_front();
        }
    }
    clear_stale();
    d_time += block;
    d_pieces.remove_if([&](const piece& piece) { return piece.end <= d_time - block / 2; });
    return d_laid;
}

const samples& mosaic::sum()
{
    if (const auto excerpt = std::exchange(d_untransformed, std::nullopt)) {
        excerpt->write(d_values);
        fft(direction::forward, d_values, d_sum);
    }
    return d_sum;
}

bool mosaic::holds_whole_spectrum() const
{
    return std::any_of(d_laid.begin(), d_laid.end(),
                       [](const laid_piece& each) { return each.where.whole(); });
}

void mosaic::exchange_sum(taken_sum& spare)
{
    spare.untransformed = std::exchange(d_untransformed, std::nullopt);
    if (spare.untransformed)
        return;
    spare.bins.resize(d_sum.size());
    std::swap(spare.bins, d_sum);
}

// What the sum already holds within the piece's filter, at the times of its samples.
void mosaic::read_back(const piece& piece, int64_t bin)
{
    const channel& where = piece.where;
    const channel filter = filter_at(piece.opening, d_time + where.block / 2);
    const double off_centre = centred(where.bin - filter.bin, where.block);
    d_bins.assign(scale * where.size, cfloat());
    for_each_run(bin, where.size, [&](int first, int at, int count) {
        const int offset = first < where.size ? first : first - scale * where.size;
        for (int i = 0; i < count; ++i)
            d_bins[first + i] =
                d_sum[at + i] * piece.alignment[first + i] *
                (sign_of(bin) * filter.gain(off_centre + (offset + i) / double(scale)) /
                 (scale * where.size));
    });
    fft(direction::inverse, d_bins, d_present);
}

void mosaic::lay(piece& piece, int64_t bin, bool may_overlap)
{
    const channel& where = piece.where;
    const int length = scale * where.size;
    const int64_t first = where.count_before(d_time - where.block / 2);
    const int64_t last = where.count_before(std::min(piece.end, d_time + 2 * where.block));
    const int from = std::clamp<int64_t>(piece.dropped - first, 0, length);
    const int limit = std::clamp<int64_t>(last - first, from, length);

    tapered_excerpt excerpt{{}, piece.taper};
    int to = from;
    int64_t at = piece.dropped - first;
    for (auto part = piece.values.begin(); part != piece.values.end() && to < limit; ++part) {
        const int end = std::clamp<int64_t>(at + (*part)->size(), to, limit);
        if (to < end)
            excerpt.runs.push_back({*part, at, to, end});
        to = end;
        at += (*part)->size();
    }
    const bool fades = piece.replaced < d_time + 2 * where.block; // once its successor has settled
    if (d_laid.empty() && !fades && bin == 0 && where.size == where.block && d_grid.bin == 0 &&
        d_grid.size == where.block) { // it is the sum
        d_stale.clear();
        d_untransformed = std::move(excerpt);
        return;
    }
    sum();
    excerpt.write(d_values);
    if (may_overlap) {
        read_back(piece, bin);
        for (int i = from; i < to; ++i)
            d_values[i] -= d_present[i];
    }
    if (fades) {
        const int64_t fade_end = where.count_before(piece.replaced + where.block / 2) - first;
        for (int i = from; i < to; ++i)
            d_values[i] *= rise((fade_end - i) / (ramp_blocks * where.size));
    }
    clear_stale();
    fft(direction::forward, d_values, d_bins);
    for_each_run(bin, where.size, [&](int k, int at, int count) {
        add_unaligned(&d_bins[k], &piece.alignment[k], sign_of(bin), count, &d_sum[at]);
    });
}

void mosaic::clear_stale()
{
    for (const laid_piece& old : d_stale)
        for_each_run(old.bin, old.where.size,
                     [&](int, int at, int count) { std::fill_n(&d_sum[at], count, cfloat()); });
    d_stale.clear();
}

renderer::renderer(const channel& output, double half_width)
    : d_output(output.checked()), d_response(output.alignment(scale))
{
    for (int k = 0, length = d_response.size(); k < length; ++k) {
        const double depth = half_width - std::min(k, length - k) / double(scale);
        d_response[k] *= sign_of(output.bin) * (depth >= transition_bins ? 1 : edge_gain(depth));
    }
}

void renderer::render(const cfloat* bins, int64_t time, int64_t until, samples& out)
{
    const int64_t first = d_output.count_before(time - d_output.block / 2);
    const int64_t from = std::max<int64_t>(0, d_output.count_before(time));
    const int64_t to = d_output.count_before(std::min(time + d_output.block, until));
    if (to <= from)
        return;
    if (!bins)
        return out.resize(out.size() + to - from);
    d_bins.resize(d_response.size());
    volk_32fc_x2_multiply_32fc(d_bins.data(), bins, d_response.data(), d_bins.size());
    fft(direction::inverse, d_bins, d_values);
    append(out, &d_values[from - first], to - from);
}

} // namespace gr::dawc::dsp
