#include "fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <map>
#include <mutex>

namespace gr::dawc::dsp
{

fft_plan::fft_plan(direction way, int size)
{
    static std::map<std::pair<direction, int>, fftwf_plan>& plans =
        *new std::map<std::pair<direction, int>, fftwf_plan>; // outlives every block's thread
    static std::mutex plans_mutex;

    const std::lock_guard lock(plans_mutex);
    fftwf_plan& cached = plans[{way, size}];
    if (!cached) {
        const std::lock_guard planner_lock(gr::fft::planner::mutex());
        samples in(size), out(size);
        const int sign = way == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD;
        cached =
            fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(in.data()),
                              reinterpret_cast<fftwf_complex*>(out.data()), sign, FFTW_ESTIMATE);
    }
    d_plan = cached;
}

void fft_plan::operator()(const samples& in, samples& out) const
{
    out.resize(in.size());
    fftwf_execute_dft(d_plan, reinterpret_cast<fftwf_complex*>(const_cast<cfloat*>(in.data())),
                      reinterpret_cast<fftwf_complex*>(out.data()));
}

void add_power_spectra(const cfloat* snippets,
                       const std::vector<float>& window,
                       const std::vector<int>& lines,
                       float* sums)
{
    const std::size_t size = window.size();
    const fft_plan transform(direction::forward, size);
    samples windowed(size), spectrum;
    for (const int line : lines) {
        for (std::size_t i = 0; i < size; ++i)
            windowed[i] = snippets[i] * window[i];
        transform(windowed, spectrum);
        for (std::size_t i = 0; i < size; ++i)
            sums[line * size + i] += std::norm(spectrum[i]);
        snippets += size;
    }
}

int fast_size(int size)
{
    for (int eighth = std::max<int>(1, ceil_div(size, 8));; ++eighth) {
        int rest = eighth;
        for (int prime : {2, 3, 5, 7, 11, 13})
            while (rest % prime == 0)
                rest /= prime;
        if (rest == 1)
            return 8 * eighth;
    }
}

} // namespace gr::dawc::dsp
