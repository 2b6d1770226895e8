#include "fft.h"

#include "mixed_fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <functional>
#include <map>
#include <mutex>

namespace gr::dawc::dsp
{
namespace
{

using planned_fft = std::function<void(const cfloat* in, cfloat* out)>;

fftwf_complex* for_fftw(const cfloat* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<cfloat*>(values));
}

planned_fft make_plan(direction way, int size)
{
    if (const kernel* version = mixed_fft::kernel_for(size))
        return [way, own = mixed_fft(size, *version)](const cfloat* in, cfloat* out) {
            own(way, in, out);
        };
    const std::lock_guard lock(gr::fft::planner::mutex());
    const samples in(size), out(size);
    const int sign = way == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD;
    const fftwf_plan plan =
        fftwf_plan_dft_1d(size, for_fftw(in.data()), for_fftw(out.data()), sign, FFTW_ESTIMATE);
    return [plan](const cfloat* in, cfloat* out) {
        fftwf_execute_dft(plan, for_fftw(in), for_fftw(out));
    };
}

const planned_fft& plan_for(direction way, int size)
{
    // It outlives every block's thread.
    static auto& plans = *new std::map<std::pair<direction, int>, planned_fft>;
    static std::mutex plans_mutex;

    const std::lock_guard lock(plans_mutex);
    planned_fft& cached = plans[{way, size}];
    if (!cached)
        cached = make_plan(way, size);
    return cached;
}

} // namespace

void fft(direction way, const samples& in, samples& out)
{
    out.resize(in.size());
    plan_for(way, in.size())(in.data(), out.data());
}

void add_power_spectra(const cfloat* snippets,
                       const std::vector<float>& window,
                       const std::vector<int>& lines,
                       float* sums)
{
    const std::size_t size = window.size();
    samples windowed(size), spectrum;
    for (const int line : lines) {
        for (std::size_t i = 0; i < size; ++i)
            windowed[i] = snippets[i] * window[i];
        fft(direction::forward, windowed, spectrum);
        for (std::size_t i = 0; i < size; ++i)
            sums[line * size + i] += std::norm(spectrum[i]);
        snippets += size;
    }
}

int fast_size(int size)
{
    int eighth = std::max<int>(1, ceil_div(size, 8));
    while (!is_smooth(eighth))
        ++eighth;
    return 8 * eighth;
}

} // namespace gr::dawc::dsp
