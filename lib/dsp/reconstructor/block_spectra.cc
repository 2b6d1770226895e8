#include "block_spectra.h"

#include "dsp/maths/fft.h"

#include <volk/volk.h>

#include <utility>

namespace gr::dawc::dsp
{
namespace
{

template <typename Buffer>
Buffer reuse(std::vector<Buffer>& spare)
{
    if (spare.empty())
        return {};
    Buffer buffer = std::move(spare.back());
    spare.pop_back();
    return buffer;
}

} // namespace

void block_spectra::lend(const cfloat* in, int64_t count)
{
    d_lent = in;
    d_received = d_returned + count;
    d_entries.resize(ceil_div(d_received, hop()) - d_first);
}

void block_spectra::return_before(int64_t t)
{
    if (t > d_returned)
        d_lent += t - std::exchange(d_returned, t);
}

void block_spectra::keep_before(int64_t t)
{
    while (d_returned < std::min(t, d_received)) {
        samples& input = d_entries.at(d_returned / hop() - d_first).input;
        if (input.empty())
            input = reuse(d_spare_inputs);
        input.resize(hop());
        const int64_t at = d_returned % hop();
        const int64_t count = std::min(std::min(t, d_received) - d_returned, hop() - at);
        std::copy_n(d_lent, count, &input[at]);
        return_before(d_returned + count);
    }
}

const cfloat* block_spectra::eighth_at(int64_t t)
{
    const int length = d_block / 8;
    if (t < 0 || t >= d_received)
        return d_silence.data();
    if (t >= d_returned && t + length <= d_received)
        return d_lent + (t - d_returned);
    keep_before(t + length);
    cfloat* part = &d_entries.at(t / hop() - d_first).input[t % hop()];
    std::fill(part + std::min<int64_t>(d_received - t, length), part + length, cfloat());
    return part;
}

block_spectra::entry& block_spectra::transformed(int64_t index)
{
    entry& wanted = d_entries.at(index - d_first);
    if (wanted.is_transformed)
        return wanted;
    const cfloat* eighths[8];
    for (int i = 0; i < 8; ++i)
        eighths[i] = eighth_at(index * hop() + (i - 1) * (d_block / 8));
    wanted.spectrum = reuse(d_spare_spectra);
    d_fft.transform(eighths, wanted.spectrum);
    if (d_has_cells)
        d_fft.measure(wanted.spectrum);
    wanted.is_transformed = true;
    return wanted;
}

void block_spectra::read(int64_t index, int middle, samples& bins)
{
    const int half = bins.size() / 2;
    long_spectrum& spectrum = transformed(index).spectrum;
    d_fft.read(spectrum, middle, half, &bins[0]);
    d_fft.read(spectrum, middle - half, half, &bins[half]);
}

void block_spectra::copy(int64_t from, int64_t to, samples& out) const
{
    while (from < std::min(to, d_returned)) {
        const cfloat* first = &d_entries.at(from / hop() - d_first).input[from % hop()];
        const int64_t count = std::min(std::min(to, d_returned) - from, hop() - from % hop());
        append(out, first, count);
        from += count;
    }
    if (from < to)
        append(out, d_lent + (from - d_returned), to - from);
}

void block_spectra::release_before(int64_t t)
{
    const auto drop_spectrum = [this](entry& old) {
        if (std::exchange(old.is_transformed, false))
            d_spare_spectra.push_back(std::move(old.spectrum));
    };
    // The block before t's is still needed for its last eighth.
    for (; d_first < t / hop() - 1; ++d_first, d_entries.pop_front()) {
        drop_spectrum(d_entries.front());
        if (!d_entries.front().input.empty())
            d_spare_inputs.push_back(std::move(d_entries.front().input));
    }
    return_before(d_first * hop());
    if (d_first < t / hop())
        drop_spectrum(d_entries.front());
}

void block_spectra::resume()
{
    release_before(d_received);
    const samples silence(d_received - d_returned);
    d_lent = silence.data();
    keep_before(d_received);
    d_lent = nullptr;
    for (entry& each : d_entries)
        each.is_transformed = false;
}

tuner::tuner(const channel& channel)
    : d_channel(channel.checked()), d_response(channel.alignment(1)), d_bins(channel.size)
{
    for (int k = 0; k < channel.size; ++k)
        d_response[k] *= channel.gain(centred(k, channel.size)) / channel.block;
}

samples tuner::take_until(int64_t t, block_spectra& spectra)
{
    const int size = d_channel.size, hop = size / 4 * 3;
    const int64_t wanted = d_channel.count_before(t), origin = -d_channel.count_before(0);
    samples out;
    out.reserve(std::max<int64_t>(0, wanted - d_taken));
    if (size == d_channel.block && d_channel.bin == 0 && d_taken < wanted) // the input itself
        spectra.copy(d_channel.start + std::exchange(d_taken, wanted), d_channel.start + wanted,
                     out);
    while (d_taken < wanted) {
        const int64_t index = (origin + d_taken) / hop, offset = (origin + d_taken) % hop;
        if (index != d_block_index) {
            d_block_index = index;
            spectra.read(index, d_channel.bin, d_bins);
            const cfloat phase(turn(-d_channel.bin, 6 * index - 1, 8));
            volk_32fc_x2_multiply_32fc(d_bins.data(), d_bins.data(), d_response.data(), size);
            for (cfloat& bin : d_bins)
                bin *= phase;
            fft(direction::inverse, d_bins, d_block_samples);
        }
        const int64_t count = std::min(wanted - d_taken, hop - offset);
        const cfloat* first = &d_block_samples[size / 8 + offset];
        append(out, first, count);
        d_taken += count;
    }
    return out;
}

} // namespace gr::dawc::dsp
