// The sampler's kernel and FFTW over the same samples, on one core.
// Takes intervals, decimation, n, p and sweep steps; prints the two rates in samples a second.
#include "dsp/front_end/polyphase_sampler.h"

#include <fftw3.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>

using namespace gr::dawc;

namespace
{

constexpr int fft_size = 8192, length = 1 << 20, passes = 100;

template <typename Step>
double rate(Step step)
{
    const auto start = std::chrono::steady_clock::now();
    for (int pass = 0; pass < passes; ++pass)
        for (int at = 0; at < length; at += fft_size)
            step(at);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    return double(length) * passes / elapsed.count();
}

} // namespace

int main(int count, char** words)
{
    if (count != 6)
        return 2;
    const auto number = [&](int i) { return std::atoi(words[i]); };
    plan plan{1, number(1), number(2), number(3), number(4), 64, std::vector<int>(number(5)), {}};
    std::iota(plan.schedule.begin(), plan.schedule.end(), 0);
    plan.matrix.assign(plan.p * plan.rows(), {0.3, 0.4});

    dsp::samples in(length), out(fft_size), channels;
    const auto raw = [](dsp::cfloat* values) { return reinterpret_cast<fftwf_complex*>(values); };
    const fftwf_plan fft =
        fftwf_plan_dft_1d(fft_size, raw(in.data()), raw(out.data()), FFTW_FORWARD, FFTW_MEASURE);
    std::mt19937 random;
    std::normal_distribution<float> normal;
    for (dsp::cfloat& value : in)
        value = {normal(random), normal(random)};

    dsp::polyphase_sampler sampler(plan);
    const double ours = rate([&](int at) {
        channels.clear();
        sampler.push(&in[at], fft_size, channels);
    });
    const double theirs =
        rate([&](int at) { fftwf_execute_dft(fft, raw(&in[at]), raw(out.data())); });
    std::printf("%g %g\n", ours, theirs);
}
