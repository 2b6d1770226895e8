#include "dsp/row_test.h"
#include "bindings.h"

using namespace gr::dawc::dsp;

void bind_row_test(py::module& module)
{
    py::class_<row_fit>(module, "RowFit")
        .def_readonly("rows", &row_fit::rows)
        .def_readonly("powers", &row_fit::powers)
        .def_readonly("noise", &row_fit::noise)
        .def_readonly("full", &row_fit::full)
        .def_readonly("steadiness", &row_fit::steadiness)
        .def_readonly("level_error", &row_fit::level_error)
        .def_property_readonly("idle_levels",
                               [](const row_fit& fit) { return to_array(fit.idle_levels); });

    py::class_<row_test>(module, "RowTest")
        .def(py::init([](const input_array<cdouble>& whitener, const input_array<cdouble>& matrix,
                         double false_alarm, double margin, double dynamic_range) {
            return new row_test(to_vector(whitener), to_vector(matrix), matrix.shape(0),
                                {false_alarm, margin, dynamic_range});
        }))
        .def_property_readonly("capacity", &row_test::capacity)
        .def(
            "fit",
            [](row_test& test, const input_array<cfloat>& snapshots, const std::vector<int>& start,
               bool search, double peak) {
                if (snapshots.ndim() != 2 || snapshots.shape(1) != test.channels())
                    throw std::invalid_argument("snapshots must have a column for each channel");
                const cfloat* data = snapshots.data();
                const int count = snapshots.shape(0);
                py::gil_scoped_release unlocked;
                return test.fit(data, count, start, search, peak);
            },
            py::arg("snapshots"), py::arg("start"), py::arg("search") = true, py::arg("peak") = 0.0)
        .def("threshold", &row_test::threshold)
        .def("signal", [](const row_test& test, int row) { return to_array(test.signal(row)); });
}
