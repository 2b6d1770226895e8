#include "leftover_watch.h"

#include "dsp/maths/statistics.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int cell_bins = 16;  // about 8 independent samples under the window
constexpr float over = 10;     // noise passes this in fewer than one cell of 10^15
constexpr float depth = 100;   // what lies this far under the strongest rise may be its product
constexpr int neighbours = 16; // cells on each side
constexpr float memory = 8;    // looks

} // namespace

leftover_watch::leftover_watch(int block, int stride)
    : d_block(block), d_stride(stride), d_bins(block), d_powers(block / cell_bins),
      d_rises(d_powers.size()), d_listened(d_powers.size(), -never)
{
}

void leftover_watch::listened(interval bins, int64_t sample)
{
    const int cells = d_listened.size();
    const int from = std::floor(bins.low / cell_bins) - 1, to = bins.high / cell_bins + 2;
    for (int cell = from; cell < std::min(to, from + cells); ++cell)
        d_listened[(cell + cells / 2) & (cells - 1)] = sample;
}

void leftover_watch::forget()
{
    d_past.clear();
    d_suspects.clear();
}

std::optional<leftover_watch::burst> leftover_watch::look(block_spectra& spectra, stretch time)
{
    const int64_t hop = spectra.hop();
    const bool all_heard = *std::min_element(d_listened.begin(), d_listened.end()) >= time.start;
    for (int64_t index = ceil_div(time.start, hop); index * hop < time.end && !all_heard; ++index)
        if (index % d_stride == 0) {
            measure(spectra, index);
            find_suspects(index * hop + hop / 2);
        }
    // A channel that opens a little late, or closes a little early, has still found its signal.
    for (; !d_suspects.empty() && d_suspects.front().sample + 2 * hop <= time.end;
         d_suspects.pop_front())
        if (const auto [sample, cell] = d_suspects.front(); d_listened[cell] < sample - 2 * hop)
            return burst{sample, (cell + 0.5) * cell_bins - d_block / 2};
    return std::nullopt;
}

// Under a Hann window, which is three taps across the bins.
DAWC_WIDE_LOOPS void leftover_watch::measure(block_spectra& spectra, int64_t index)
{
    spectra.read(index, d_block / 2, d_bins);
    for (std::size_t cell = 1; cell + 1 < d_powers.size(); ++cell) {
        const float* parts = reinterpret_cast<const float*>(&d_bins[cell * cell_bins]);
        std::array<float, 8> sums{};
        for (int at = 0; at < 2 * cell_bins; at += 8)
            for (int i = at; i < at + 8; ++i) {
                const float windowed = 2 * parts[i] - parts[i - 2] - parts[i + 2];
                sums[i - at] += windowed * windowed;
            }
        const float power = std::reduce(sums.begin(), sums.end());
        d_powers[cell] = std::isfinite(power) ? power : 0;
    }
}

void leftover_watch::find_suspects(int64_t sample)
{
    const int cells = d_powers.size();
    if (d_past.empty())
        d_past = d_powers;
    for (int cell = 0; cell < cells; ++cell)
        d_rises[cell] = d_powers[cell] - d_past[cell];
    const float strongest = std::max(0.0f, extremes(d_rises.data(), cells).second);
    for (int cell = neighbours; cell + neighbours < cells; ++cell) {
        const float* here = &d_powers[cell];
        const bool offset = std::abs(2 * cell + 1 - cells) < 4; // it steps with the gain
        if (*here > over * d_past[cell] && *here * depth > strongest && !offset &&
            *here > over * std::max(quantile({here - neighbours, here}, 0.5),
                                    quantile({here, here + neighbours}, 0.5)))
            d_suspects.push_back({sample, cell});
    }
    for (int cell = 0; cell < cells; ++cell)
        d_past[cell] += d_rises[cell] / memory;
}

} // namespace gr::dawc::dsp
