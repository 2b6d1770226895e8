#include "offset.h"

#include "envelope.h"
#include "strays.h"

#include <bitset>

namespace gr::dawc::dsp
{
namespace
{

constexpr double offset_bins = 24;     // how far an offset spreads
constexpr double least_sideband = 100; // a mixer's flicker noise stays under this excess
constexpr float mask_margin = 4;

// A modulated carrier has them, and an offset never.
bool has_sidebands(const heard& input, stretch time)
{
    const auto level = [&](double low) {
        return lasting_spectrum(input, time.clipped(input.time()), {low, low + offset_bins},
                                grid::fine, view::masked)
            .mean();
    };
    return std::min(level(-2 * offset_bins), level(offset_bins)) > least_sideband;
}

} // namespace

bool is_offset(const heard& input, const levelling& floor, const transmission& found)
{
    const spectrum_shape& shape = found.shape;
    const bool brief = spectrum_grid(input, found.time, shape.heart) == grid::coarse;
    const double off_centre = std::abs(wrapped(shape.heart.middle(), input.block()));
    const double reach = brief ? 2.0 * column_bins : offset_bins;
    const bool within = off_centre + shape.heart.width() / 2 <= reach;
    const bool across = off_centre < shape.heart.width() / 2 + fine_bins;
    if (shape.core.width() > 4 * reach || !(within || across) ||
        (!brief && has_sidebands(input, found.time)))
        return false;
    const double noise = floor.noise(input, found.time.start, shape.core);
    return (across && offset_power(input, found.time) > found.power() * noise / 2) ||
           (within && !(level_otherwise(input, found) < found.level / 4));
}

void mask_offset(heard& input, const levelling& floor)
{
    const stretch held = input.time();
    int64_t rows = 0;
    for (int64_t index = input.first(); index < input.last(); ++index)
        if (const tile* cell = input[index].at(0))
            rows += std::bitset<block_rows>(cell->heard).count();
    if (rows == 0 || floor.steady_excess()[0] > 0)
        return;
    const double share = double(rows * input.row_samples()) / held.length();
    const double noise = floor.noise(input, held.start + held.length() / 2, {0, 0});
    const float level =
        mask_margin * offset_power(input, held) / (share * share * noise * column_bins);
    if (level > mask_margin)
        mask(input, grid::coarse, held,
             {-1.5 * column_bins, column_bins, 0, {level / 4, level, level / 4}, {}});
}

} // namespace gr::dawc::dsp
