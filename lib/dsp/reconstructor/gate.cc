#include "gate.h"

#include "dsp/maths/statistics.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int cell_bins = 16;
constexpr double cell_count = 8;     // independent samples in one, under the window
constexpr double sigmas = 5.5;       // noise passes a test once in 50 million times
constexpr float floor_error = 1.2;   // by which the noise may be underrated
constexpr float dynamic_range = 1e9; // the window leaks less
constexpr float lasting_hops = 128;  // that the floor's spectrum is a mean of
constexpr int floor_period = 32;     // hops between estimates of the floor
constexpr int floor_cells = 48;      // a wider rise is the floor's, or plain to the converter
constexpr int widest_cells = 64;     // that are summed for a test
constexpr int margin_cells = 8;      // around what passes, for its skirts

} // namespace

gate::gate(int block)
    : d_block(block), d_bins(block), d_powers(block / cell_bins), d_lasting(d_powers.size()),
      d_scales(d_powers.size()), d_sums(d_powers.size()), d_listened_from(d_powers.size()),
      d_listened_until(d_powers.size(), -never), d_last_hit(block / slot_bins, -never)
{
    for (const float hops : {1, 8, 64})
        d_averages.push_back({1 / hops, std::vector<float>(d_powers.size(), 1)});
}

interval gate::bins_of(int slot) const
{
    return interval{0, slot_bins}.moved(slot * slot_bins - d_block / 2);
}

void gate::listened(interval bins, int64_t from, int64_t until)
{
    const int cells = d_powers.size();
    const int first = std::floor(bins.low / cell_bins), end = std::ceil(bins.high / cell_bins);
    for (int cell = first; cell < std::min(end, first + cells); ++cell) {
        const int at = (cell + cells / 2) & (cells - 1);
        if (d_listened_until[at] < from)
            d_listened_from[at] = from;
        d_listened_until[at] = until;
    }
}

DAWC_WIDE_LOOPS void gate::look(block_spectra& spectra, int64_t hop)
{
    measure(spectra, hop);
    follow_floor();
    const int cells = d_powers.size();
    for (int cell = 0; cell < cells; ++cell)
        d_powers[cell] = hop < d_listened_from[cell] || d_listened_until[cell] < hop
                             ? d_powers[cell] * d_scales[cell]
                             : 1;
    for (average& each : d_averages) {
        // A strong burst is the quickest average's to find, and must not linger in the others.
        const float weight = each.weight, highest = weight < 1 ? 4 : INFINITY;
        std::transform(d_powers.begin(), d_powers.end(), each.ratios.begin(), each.ratios.begin(),
                       [=](float power, float ratio) {
                           return ratio + weight * ((power < highest ? power : highest) - ratio);
                       });
        if (each.weight == 1 || hop % (lead_hops / 2) == 0)
            test(each, hop);
    }
}

// Under a Hann window, which is three taps across the bins.
DAWC_WIDE_LOOPS void gate::measure(block_spectra& spectra, int64_t hop)
{
    spectra.read(hop, d_block / 2, d_bins);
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
    d_powers.front() = d_powers[1];
    d_powers.back() = d_powers.end()[-2];
}

DAWC_WIDE_LOOPS void gate::follow_floor()
{
    const int cells = d_powers.size();
    const float hops = std::min<float>(++d_looks, lasting_hops);
    for (int cell = 0; cell < cells; ++cell)
        d_lasting[cell] += (d_powers[cell] - d_lasting[cell]) / hops;
    const bool is_power_of_two = (d_looks & (d_looks - 1)) == 0;
    if (!is_power_of_two && d_looks % floor_period != 0)
        return;
    const std::vector<float> floor = without_peaks(d_lasting, floor_cells, true);
    const float bias = noise_ceiling(cell_count * hops, -2.2); // of the least of that many cells
    const float leakage = extremes(d_lasting.data(), cells).second / dynamic_range + 1e-30f;
    for (int cell = 0; cell < cells; ++cell)
        d_scales[cell] = 1 / (floor[cell] / bias + leakage);
}

DAWC_WIDE_LOOPS void gate::test(const average& over, int64_t hop)
{
    const int cells = d_powers.size();
    const double count = cell_count * (2 / over.weight - 1);
    const float* sums = over.ratios.data();
    float* wider = d_sums.data(); // each width's sums follow the last one's
    for (int width = 1; width <= widest_cells; width *= 4) {
        const int size = cells / width;
        const float ceiling = floor_error * width * noise_ceiling(count * width, sigmas);
        const bool any = extremes(sums, size).second > ceiling;
        for (int i = 0; i < size && any; ++i)
            if (sums[i] > ceiling) {
                const int first = floor_div((i * width - margin_cells) * cell_bins, slot_bins);
                const int end = ceil_div(((i + 1) * width + margin_cells) * cell_bins, slot_bins);
                for (int slot = first; slot < end; ++slot)
                    d_last_hit[slot & (slots() - 1)] = hop;
            }
        for (int i = 0; i < size / 4; ++i)
            wider[i] = sums[4 * i] + sums[4 * i + 1] + (sums[4 * i + 2] + sums[4 * i + 3]);
        sums = std::exchange(wider, wider + size / 4);
    }
}

} // namespace gr::dawc::dsp
