#include "block_spectra.h"

#include "fft.h"

#include <utility>

namespace gr::dawc::dsp
{
namespace
{

samples reuse(std::vector<samples>& spare)
{
    if (spare.empty())
        return {};
    samples buffer = std::move(spare.back());
    spare.pop_back();
    return buffer;
}

} // namespace

void block_spectra::push(const cfloat* in, int count)
{
    while (count > 0) {
        const int filled = d_received % hop();
        if (filled == 0) {
            d_entries.push_back({reuse(d_spare_inputs), {}, false});
            d_entries.back().input.resize(hop());
        }
        const int taken = std::min(count, hop() - filled);
        std::copy_n(in, taken, &d_entries.back().input[filled]);
        in += taken;
        count -= taken;
        d_received += taken;
    }
}

const samples& block_spectra::spectrum(int64_t index)
{
    entry& wanted = d_entries.at(index - d_first);
    if (wanted.transformed)
        return wanted.spectrum;
    const int64_t from = index * hop() - d_block / 8;
    const int64_t to = std::min(from + d_block, d_received);
    int64_t t = std::max<int64_t>(from, 0);
    std::fill_n(d_window.begin(), t - from, cfloat());
    while (t < to) {
        const int64_t count = std::min(to - t, hop() - t % hop());
        std::copy_n(&d_entries.at(t / hop() - d_first).input[t % hop()], count,
                    &d_window[t - from]);
        t += count;
    }
    std::fill(d_window.begin() + (to - from), d_window.end(), cfloat());
    wanted.spectrum = reuse(d_spare_spectra);
    fft(direction::forward, d_window, wanted.spectrum);
    wanted.transformed = true;
    return wanted.spectrum;
}

void block_spectra::release_before(int64_t t)
{
    const auto drop_spectrum = [this](entry& old) {
        if (std::exchange(old.transformed, false))
            d_spare_spectra.push_back(std::move(old.spectrum));
    };
    // The block before t's still lends its last eighth.
    for (; d_first < t / hop() - 1; ++d_first, d_entries.pop_front()) {
        drop_spectrum(d_entries.front());
        d_spare_inputs.push_back(std::move(d_entries.front().input));
    }
    if (d_first < t / hop())
        drop_spectrum(d_entries.front());
}

tuner::tuner(const channel& channel)
    : d_channel(channel.checked()), d_response(channel.alignment(1)), d_bins(channel.size)
{
    for (int k = 0; k < channel.size; ++k)
        d_response[k] *= channel.gain(centred(k, channel.size)) / channel.block;
}

samples tuner::take_until(int64_t t, block_spectra& spectra)
{
    const int size = d_channel.size, block = d_channel.block, hop = size / 4 * 3;
    const int64_t wanted = d_channel.count_before(t), origin = -d_channel.count_before(0);
    samples out;
    out.reserve(std::max<int64_t>(0, wanted - d_taken));
    while (d_taken < wanted) {
        const int64_t index = (origin + d_taken) / hop, offset = (origin + d_taken) % hop;
        if (index != d_block_index) {
            d_block_index = index;
            const samples& spectrum = spectra.spectrum(index);
            const cfloat phase(turn(-d_channel.bin, 6 * index - 1, 8));
            for (int k = 0; k < size; ++k) {
                const int bin = d_channel.bin + (k < size / 2 ? k : k - size);
                d_bins[k] = spectrum[bin & (block - 1)] * d_response[k] * phase;
            }
            fft(direction::inverse, d_bins, d_block_samples);
        }
        const int64_t count = std::min(wanted - d_taken, hop - offset);
        const cfloat* first = &d_block_samples[size / 8 + offset];
        out.insert(out.end(), first, first + count);
        d_taken += count;
    }
    return out;
}

} // namespace gr::dawc::dsp
