#include "line_combs.h"

#include "envelope.h"
#include "seeds.h"

#include <numeric>

namespace gr::dawc::dsp
{

constexpr double line_spacings[] = {4e3, 16e3}; // Hz: of voice channels' tones, and of broadcasts'

std::optional<spectrum_shape>
comb_around(const heard& input, double sample_rate, const transmission& line, bool steady)
{
    const interval core = line.shape.core;
    for (const double hertz : line_spacings) {
        const double blur = std::max(hertz * input.block() / sample_rate, 2.0 * fine_bins);
        if (line.shape.heart.width() > std::max(blur / 3, 3.0 * fine_bins) ||
            16 * blur > input.block())
            continue;
        const interval searched = core.widened(8 * blur);
        const profile spectrum =
            steady || hertz > line_spacings[0]
                ? lasting_spectrum(input, line.time, searched, grid::fine, view::masked)
                : along_frequency(input, grid::fine, line.time, searched, view::masked);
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
              power_variance(input, broad->extent, line.time) < 1.15 * of_noise + 0.4 * of_beats))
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

} // namespace gr::dawc::dsp
