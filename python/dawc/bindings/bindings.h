#pragma once

#include <gnuradio/dawc/plan.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

namespace py = pybind11;

template <typename T>
using input_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename T>
std::vector<T> to_vector(const input_array<T>& values)
{
    return {values.data(), values.data() + values.size()};
}

template <typename T, typename Allocator>
py::array_t<T> to_array(const std::vector<T, Allocator>& values)
{
    return py::array_t<T>(values.size(), values.data());
}

gr::dawc::plan to_plan(const py::object& given);

void bind_arrays(py::module& module);
void bind_blocks(py::module& module);
void bind_band_stream(py::module& module);
void bind_detector(py::module& module);
void bind_scheduling(py::module& module);
void bind_series(py::module& module);
