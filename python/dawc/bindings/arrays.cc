// Loops over every sample that NumPy is too slow for.
#include "bindings.h"
#include "dsp/maths/fft.h"
#include "dsp/maths/kernels.h"

using namespace gr::dawc;

void bind_arrays(py::module& module)
{
    module.def(
        "add_power_spectra",
        [](const input_array<dsp::cfloat>& snippets, const input_array<float>& window,
           const input_array<int>& lines, py::array_t<float, py::array::c_style> sums) {
            const std::vector<float> taps = to_vector(window);
            const std::vector<int> chosen = to_vector(lines);
            dsp::require(window.size() > 0 && snippets.size() == lines.size() * window.size(),
                         "each line needs a snippet as long as the window");
            for (const int line : chosen)
                dsp::require(line >= 0 && line < sums.size() / window.size(), "no such line");
            float* const out = sums.mutable_data();
            const py::gil_scoped_release unlocked;
            dsp::add_power_spectra(snippets.data(), taps, chosen, out);
        },
        py::arg("snippets"), py::arg("window"), py::arg("lines"), py::arg("sums").noconvert());
    // The least and the greatest of each run of `length` values.
    module.def(
        "extremes", [](const py::array_t<float, py::array::c_style>& values, py::ssize_t length) {
            dsp::require(length > 0, "length must be above zero");
            const py::ssize_t size = values.size();
            py::array_t<float> found({py::ssize_t(dsp::ceil_div(size, length)), py::ssize_t(2)});
            float* out = found.mutable_data();
            {
                const py::gil_scoped_release unlocked;
                for (py::ssize_t at = 0; at < size; at += length, out += 2)
                    std::tie(out[0], out[1]) =
                        dsp::extremes(values.data() + at, std::min(length, size - at));
            }
            return found;
        });
    module.def("kernel_name", [] { return dsp::chosen_kernel().name; });
}
