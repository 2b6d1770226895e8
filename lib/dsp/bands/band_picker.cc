#include "band_picker.h"

#include "dsp/maths/fft.h"

#include <set>
#include <utility>

namespace gr::dawc::dsp
{
namespace
{

synthesis twice_oversampled(const band_record& tuning, double ratio)
{
    const double bins = ratio * tuning.block;
    require(ratio <= 1, "channel_tap: sample_rate is above the wideband rate");
    require(bins >= 4 * transition_bins,
            "channel_tap: sample_rate is too low for this plan; lower the plan's min_bandwidth");
    return synthesis({int(tuning.block), 0, fast_size(std::ceil(2 * bins)), tuning.sample},
                     bins / 2);
}

} // namespace

band_picker::band_picker(const band_record& tuning, double sample_rate)
    : d_ratio(sample_rate / tuning.sample_rate), d_synthesis(twice_oversampled(tuning, d_ratio)),
      d_resampler(d_synthesis.output().size / (d_ratio * tuning.block)),
      d_bin_width(tuning.sample_rate / tuning.block), d_rendered(tuning.sample / tuning.block)
{
}

int band_picker::free_slot(int64_t t) const
{
    std::set<int> taken;
    for (const auto& [id, band] : d_bands)
        if (band.end > t)
            taken.insert(band.slot);
    int slot = 0;
    while (taken.count(slot))
        ++slot;
    return slot;
}

void band_picker::accept(band_record record)
{
    using kind = band_record::kind;
    if (record.type == kind::open) {
        const known_band fresh{
            free_slot(record.sample), record.bin, record.sample, never, record.low, record.high};
        known_band& band = d_bands.try_emplace(record.id, fresh).first->second;
        band.low = std::min(band.low, record.low);
        band.high = std::max(band.high, record.high);
    } else if (record.type == kind::close && d_bands.count(record.id)) {
        d_bands.at(record.id).end = record.sample;
    } else if (record.type == kind::clock || record.type == kind::end) {
        d_clock = record.sample;
    }
    d_synthesis.accept(std::move(record));
}

samples band_picker::render(double frequency, int slot)
{
    const channel& grid = d_synthesis.output();
    // With no band at the frequency, those near it: the narrowest channel would have held them.
    const int64_t time = d_rendered * grid.block;
    const bool exact = std::any_of(d_bands.begin(), d_bands.end(), [&](const auto& each) {
        const known_band& band = each.second;
        return band.low <= frequency && frequency <= band.high &&
               band.start < time + 2 * grid.block && band.end > time - grid.block;
    });
    double fraction = 0; // of a bin, still to move
    samples values = d_synthesis.render([&](const band_record& piece) -> std::optional<int64_t> {
        const known_band& band = d_bands.at(piece.id);
        if (slot >= 0)
            return band.slot == slot ? std::optional(band.bin) : std::nullopt;
        const double least_width = least_passband_bins * piece.sample_rate / piece.size;
        const double reach = exact ? 0 : std::max(0.0, least_width - (band.high - band.low)) / 2;
        if (frequency < band.low - reach || frequency > band.high + reach)
            return std::nullopt;
        const double bin =
            piece.bin + (frequency - piece.center_frequency) * piece.size / piece.sample_rate;
        fraction = bin - std::round(bin);
        return std::llround(bin);
    });
    const int64_t blocks_done = d_rendered++;
    // Phase counts from the input's first sample, so a new frequency alone would make it jump.
    if (slot < 0)
        if (const auto before = std::exchange(d_frequency, frequency))
            d_turns = std::fmod(d_turns + (frequency - *before) / d_bin_width * blocks_done, 1);
    const double begun = std::max<int64_t>(0, -grid.count_before(time)) / double(grid.size);
    const cdouble step = std::polar(1.0, -2 * pi * fraction / grid.size);
    cdouble phasor =
        std::polar(1.0, 2 * pi * (d_turns - std::fmod(fraction * (blocks_done + begun), 1)));
    for (cfloat& value : values) {
        value *= cfloat(phasor);
        phasor *= step;
    }
    for (auto band = d_bands.begin(); band != d_bands.end();)
        band = band->second.end < (blocks_done - 1) * grid.block ? d_bands.erase(band) : ++band;

    samples out;
    d_resampler.push(values, out);
    if (finished())
        d_resampler.flush(std::ceil((d_clock - grid.start) * d_ratio - 1e-6), out);
    return out;
}

} // namespace gr::dawc::dsp
