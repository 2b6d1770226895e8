#include "mixed_fft.h"

namespace gr::dawc::dsp
{
namespace
{

constexpr int cached_samples = 2048;

} // namespace

bool is_smooth(int number)
{
    for (int prime : {2, 3, 5, 7, 11, 13})
        while (number % prime == 0)
            number /= prime;
    return number == 1;
}

// An inverse transform is a forward one with the real and imaginary parts exchanged.
struct mixed_fft::transforming {
    const mixed_fft& fft;
    bool inverse;
    const cfloat* in;
    cfloat *room, *out;

    template <int Width>
    DAWC_INLINE void run() const
    {
        using simd = lanes<Width>;
        auto* const x = reinterpret_cast<typename simd::pair*>(room);
        const int length = fft.d_places.size();
        auto* const parts = reinterpret_cast<typename simd::vec*>(room);
        for (int i = 0, first = inverse, second = !inverse; i < length; ++i) {
            const auto values = simd::split(in + i * Width);
            parts[2 * i + first] = values.re;
            parts[2 * i + second] = values.im;
        }
        for (const auto* passes : {&fft.d_outer, &fft.d_inner}) {
            const int span = passes->empty() ? length : passes->front().span;
            for (int at = 0; at < length; at += span)
                simd::template transform<true>(x + at, span, *passes);
        }
        inverse ? join<Width, true>(x, length) : join<Width, false>(x, length);
    }

    template <int Width, bool Inverse, typename Pair>
    DAWC_INLINE void join(const Pair* x, int length) const
    {
        using simd = lanes<Width>;
        for (int group = 0, groups = fft.d_join.groups(); group < groups; ++group) {
            const int first = fft.d_join.first_bin(group);
            Pair parts[Width];
            fft.d_join(x, &fft.d_places[first], group, parts);
#pragma GCC unroll 16
            for (int i = 0; i < Width; ++i) {
                const auto& [re, im] = parts[i];
                const Pair bins =
                    simd::template shuffle<true, 4>(Inverse ? im : re, Inverse ? re : im);
                cfloat* const to = out + bit_reversed(i, Width) * length + first;
                simd::store(to, bins.re);
                simd::store(to + Width / 2, bins.im);
            }
        }
    }
};

bool mixed_fft::suits(int size, const kernel& version)
{
    return size % version.width == 0 && size / version.width >= version.width && is_smooth(size);
}

const kernel* mixed_fft::kernel_for(int size)
{
    const kernel* fastest = nullptr;
    for (const kernel& version : available_kernels())
        if (version.width <= chosen_kernel().width && suits(size, version))
            fastest = &version;
    return fastest;
}

mixed_fft::mixed_fft(int size, const kernel& version)
    : d_version(version), d_places{0}, d_join(size, version.width)
{
    for (fft_pass& step : passes_for(size / version.width)) {
        // A pass parts the bins by their remainder, so each gives the next digit of a bin's number.
        const int known = d_places.size();
        for (int digit = 1; digit < step.radix; ++digit)
            for (int bin = 0; bin < known; ++bin)
                d_places.push_back(d_places[bin] + step.output(digit) * (step.span / step.radix));
        (step.span * version.width > cached_samples ? d_outer : d_inner).push_back(std::move(step));
    }
}

void mixed_fft::operator()(direction way, const cfloat* in, cfloat* out) const
{
    thread_local samples room;
    room.resize(std::max(room.size(), d_places.size() * d_version.width));
    run_with(d_version, transforming{*this, way == direction::inverse, in, room.data(), out});
}

} // namespace gr::dawc::dsp
