// The describer's passes over a band's samples.
#include "dsp/maths/series.h"
#include "bindings.h"

using namespace gr::dawc;
using dsp::cdouble;

namespace
{

// Calls work(row, its length, where its `size` results go) for each row.
template <typename Result, typename T, typename Work>
py::array_t<Result> by_rows(const input_array<T>& rows, int size, Work work)
{
    dsp::require(rows.ndim() > 0 && size > 0, "an FFT needs an array and a size");
    std::vector<py::ssize_t> shape(rows.shape(), rows.shape() + rows.ndim());
    const py::ssize_t length = std::exchange(shape.back(), size);
    py::array_t<Result> results(shape);
    for (py::ssize_t row = 0; row < results.size() / size; ++row)
        work(rows.data() + row * length, length, results.mutable_data() + row * size);
    return results;
}

// Calls `work` with the array as real or complex values, whichever it has.
template <typename Work>
py::array by_kind(const py::array& values, Work work)
{
    if (values.dtype().kind() == 'c')
        return work(input_array<cdouble>(values));
    return work(input_array<double>(values));
}

} // namespace

void bind_series(py::module& module)
{
    module.def("fft", [](const input_array<cdouble>& rows, int size, bool is_inverse) {
        const auto way = is_inverse ? dsp::direction::inverse : dsp::direction::forward;
        return by_rows<cdouble>(rows, size, [=](const cdouble* row, int length, cdouble* out) {
            dsp::transform(way, row, length, size, out);
        });
    });
    module.def("power_spectrum", [](const py::array& rows, int size) {
        return by_kind(rows, [=](const auto& values) {
            return by_rows<double>(values, size, [=](const auto* row, int length, double* out) {
                dsp::power_spectrum(row, length, size, out);
            });
        });
    });
    module.def("moving_mean", [](const py::array& x, int reach) {
        return by_kind(x, [=](const auto& values) {
            return to_array(dsp::moving_mean(to_vector(values), reach));
        });
    });
    module.def("at_times", [](const py::array& x, const input_array<double>& times) {
        return by_kind(x, [&](const auto& values) {
            return to_array(dsp::at_times(to_vector(values), to_vector(times)));
        });
    });
    module.def("passed", [](const input_array<cdouble>& bins, int middle, double edge, double skirt,
                            bool is_root_cosine, int size) {
        const auto [values, energy] =
            dsp::passed(to_vector(bins), {middle, edge, skirt, is_root_cosine}, size);
        return std::pair(to_array(values), energy);
    });
    module.def("over_floor", [](const input_array<double>& spectrum, int block) {
        return to_array(dsp::over_floor(to_vector(spectrum), block));
    });
    module.def("symbol_times", [](const input_array<double>& beat, double rate, int step) {
        return to_array(dsp::symbol_times(to_vector(beat), rate, step));
    });
    module.def("mean_bends", [](const input_array<cdouble>& y, const input_array<int>& places,
                                const input_array<int>& lags) {
        return to_array(dsp::mean_bends(to_vector(y), to_vector(places), to_vector(lags)));
    });
    py::class_<dsp::envelope>(module, "Envelope")
        .def(py::init([](const input_array<double>& power, int block, double noise) {
            return dsp::envelope(to_vector(power), block, noise);
        }))
        .def_property_readonly("gains",
                               [](const dsp::envelope& self) { return to_array(self.gains); })
        .def_readonly("count", &dsp::envelope::count)
        .def_readonly("edges", &dsp::envelope::edges)
        .def_readonly("mean_power", &dsp::envelope::mean_power)
        .def_readonly("mean_amplitude", &dsp::envelope::mean_amplitude);
}
