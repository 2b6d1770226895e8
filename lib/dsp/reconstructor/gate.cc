#include "gate.h"

#include "dsp/maths/statistics.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int cell_bins = long_fft::cell_bins;
constexpr int slot_bins = 256, slot_cells = slot_bins / cell_bins;
constexpr int plain_lead_hops = 3;     // for what passes at once, as its start is then known
constexpr double least_used = 1.0 / 3; // of a channel, or it gives way to narrower ones
constexpr double sigmas = 5.5;         // noise passes a test once in 50 million times
constexpr float floor_margin = 1.07;   // by which the noise may be underrated
constexpr int widest_cells = 64;       // that are summed for a test
constexpr int margin_cells = 8;        // around what passes, for its skirts
constexpr float highest_ratio = 4;     // that an average takes in

} // namespace

gate::gate(int block, bool is_alone)
    : d_block(block), d_is_alone(is_alone), d_floor(block, is_alone), d_powers(block / cell_bins),
      d_listened(d_powers.size()), d_held(d_powers.size()), d_sums(2 * d_powers.size()),
      d_listened_from(d_powers.size()), d_listened_until(d_powers.size(), -never),
      d_slots(block / slot_bins)
{
    for (const float hops : {8, 64})
        d_averages.push_back({hops, std::vector<float>(d_powers.size(), 1)});
}

const std::map<int64_t, gate::wish>& gate::channels(int64_t hop, bool is_overloaded)
{
    if (is_overloaded)
        return d_channels = {};
    std::vector<char> wanted; // by slot
    for (const slot& each : d_slots)
        wanted.push_back(hop <= each.until);
    const interval whole{-0.5 * d_block, 0.5 * d_block};
    const auto slot_at = [&](double bin) {
        return wanted.begin() + int(bin - whole.low) / slot_bins;
    };
    const auto share_wanted = [&](interval bins) {
        return std::count(slot_at(bins.low), slot_at(bins.high), true) * slot_bins / bins.width();
    };
    // With most slots wanted, one channel of them all is cheaper.
    if (d_floor.is_doubtful() || share_wanted(whole) > 0.5) {
        if (!passes_all())
            d_channels = {{d_next_number++, {whole, hop - lead_hops}}};
        return d_channels;
    }
    for (auto each = d_channels.begin(); each != d_channels.end();)
        each =
            share_wanted(each->second.bins) > least_used ? std::next(each) : d_channels.erase(each);
    for (const auto& [number, open] : d_channels)
        std::fill(slot_at(open.bins.low), slot_at(open.bins.high), false);
    for (int first = 0, end = 0, slots = wanted.size(); first < slots; first = end + 1) {
        int64_t from = hop - plain_lead_hops;
        for (end = first; end < slots && wanted[end]; ++end)
            from = std::min(from, d_slots[end].from);
        if (end > first)
            d_channels[d_next_number++] = {
                {whole.low + first * slot_bins, whole.low + end * slot_bins}, from};
    }
    return d_channels;
}

void gate::listened(interval bins, int64_t from, int64_t until)
{
    const int cells = d_powers.size();
    const int first = std::floor(bins.low / cell_bins), end = std::ceil(bins.high / cell_bins);
    for (int cell = first; cell < std::min(end, first + cells) && from <= until; ++cell) {
        const int at = (cell + cells / 2) & (cells - 1);
        if (d_listened_until[at] + 1 < from)
            d_listened_from[at] = from;
        d_listened_until[at] = std::max(d_listened_until[at], until);
    }
}

DAWC_WIDE_LOOPS void gate::look(block_spectra& spectra, int64_t hop)
{
    const std::vector<float>& powers = spectra.cells(hop);
    const int cells = d_powers.size();
    std::rotate_copy(powers.begin(), powers.begin() + cells / 2, powers.end(), d_powers.begin());
    for (float& power : d_powers)
        power = power < INFINITY ? power : 0;
    for (int cell = 0; cell < cells; ++cell)
        d_listened[cell] = (d_listened_from[cell] <= hop) & (hop <= d_listened_until[cell]);
    const float may_hold = !passes_all();
    for (int first = 0; first < cells; first += slot_cells) {
        const float wanted = hop <= d_slots[first / slot_cells].until;
        for (int cell = first; cell < first + slot_cells; ++cell)
            d_held[cell] = may_hold * std::max(wanted, d_listened[cell]);
    }
    if (d_floor.follow(d_powers, d_held)) {
        d_floor.estimate(d_listened);
        d_has_new_floor = d_is_alone && is_sure();
    }
    for (int cell = 0; cell < cells; ++cell)
        d_powers[cell] *= d_floor.scales()[cell];
    test(d_powers, 1, hop);
    // What is strong must not linger in the averages, and keep a channel open. What is faint is
    // followed under the converter's channels too, which may let it go.
    for (float& ratio : d_powers)
        ratio = ratio < highest_ratio ? ratio : 1;
    for (average& each : d_averages) {
        const float weight = 1 / each.hops;
        for (int first = 0; first < cells; first += slot_cells)
            if (d_slots[first / slot_cells].last_hit < hop)
                for (int cell = first; cell < first + slot_cells; ++cell)
                    each.ratios[cell] += weight * (d_powers[cell] - each.ratios[cell]);
    }
    if (hop % (lead_hops / 2) == 0)
        for (const average& each : d_averages)
            test(each.ratios, each.hops, hop);
}

std::vector<float> gate::take_floor()
{
    return std::exchange(d_has_new_floor, false) ? d_floor.levels() : std::vector<float>();
}

void gate::cap(std::vector<float>& floor) const
{
    if (floor.empty() || !is_sure())
        return;
    const std::vector<float> own = d_floor.levels();
    const auto at = [&](std::size_t point) {
        return own.begin() + point * own.size() / floor.size();
    };
    for (std::size_t point = 0; point < floor.size(); ++point)
        floor[point] = std::min(floor[point], *std::max_element(at(point), at(point + 1)));
}

DAWC_WIDE_LOOPS void gate::test(const std::vector<float>& ratios, float hops, int64_t hop)
{
    const int cells = d_powers.size();
    const int lead = hops > 1 ? lead_hops : plain_lead_hops;
    const double count = cell_count * (2 * hops - 1);
    float *sums = d_sums.data(), *wider = sums + cells; // each width's sums follow the last one's
    for (int cell = 0; cell < cells; ++cell)
        sums[cell] = d_listened[cell] ? 1 : ratios[cell];
    for (int width = 1; width <= widest_cells; width *= 4) {
        const int size = cells / width;
        const float ceiling = floor_margin * width * noise_ceiling(count * width, sigmas);
        const bool any = extremes(sums, size).second > ceiling;
        for (int i = 0; i < size && any; ++i)
            if (sums[i] > ceiling) {
                const int first = floor_div((i * width - margin_cells) * cell_bins, slot_bins);
                const int end = ceil_div(((i + 1) * width + margin_cells) * cell_bins, slot_bins);
                for (int at = first; at < end; ++at) {
                    slot& hit = d_slots[at & (d_slots.size() - 1)];
                    hit = {hit.until < hop ? hop - lead : std::min(hit.from, hop - lead),
                           std::max(hit.until, hop + lead), hop};
                }
            }
        // What has passed counts as noise from here on, or it would widen its own channel.
        const auto left = [=](int i) { return sums[i] > ceiling ? width : sums[i]; };
        for (int i = 0; i < size / 4; ++i)
            wider[i] = left(4 * i) + left(4 * i + 1) + (left(4 * i + 2) + left(4 * i + 3));
        sums = std::exchange(wider, wider + size / 4);
    }
}

} // namespace gr::dawc::dsp
