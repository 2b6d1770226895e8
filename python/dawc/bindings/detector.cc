#include "band_events.h"
#include "bindings.h"
#include "dsp/detector/row_follower.h"

using namespace gr::dawc::dsp;

void bind_detector(py::module& module)
{
    module.def("row_threshold", &row_threshold, py::arg("chance"), py::arg("snapshots"));
    py::class_<row_fit>(module, "RowFit")
        .def_static("of_crowd",
                    [](const input_array<int>& rows, const input_array<double>& powers,
                       double noise, const input_array<float>& idle_levels, double level_error,
                       const input_array<float>& clearness, const input_array<float>& unexplained,
                       const input_array<float>& activity, int channels, bool full) {
                        require(rows.size() == powers.size() &&
                                    idle_levels.size() == clearness.size() &&
                                    activity.size() == rows.size() * unexplained.size(),
                                "the parts of a fit must agree in size");
                        row_fit fit;
                        fit.rows = to_vector(rows);
                        fit.powers = to_vector(powers);
                        fit.noise = fit.true_noise = noise;
                        fit.full = full;
                        fit.crowd = true;
                        fit.idle_levels = to_vector(idle_levels);
                        fit.level_error = level_error;
                        fit.clearness = to_vector(clearness);
                        fit.freedom = channels;
                        fit.unexplained = to_vector(unexplained);
                        fit.explained.resize(fit.unexplained.size());
                        fit.activity = to_vector(activity);
                        return fit;
                    })
        .def("as_full",
             [](row_fit fit) {
                 fit.full = true;
                 return fit;
             })
        .def("is_unsteady", &row_fit::is_unsteady)
        .def("is_settled", &row_fit::is_settled)
        .def_readonly("rows", &row_fit::rows)
        .def_readonly("powers", &row_fit::powers)
        .def_readonly("noise", &row_fit::noise)
        .def_readonly("true_noise", &row_fit::true_noise)
        .def_readonly("full", &row_fit::full)
        .def_readonly("steadiness", &row_fit::steadiness)
        .def_readonly("level_error", &row_fit::level_error)
        .def("add_known",
             [](row_fit& fit, const input_array<int>& rows, const input_array<float>& powers) {
                 fit.add_known(to_vector(rows), to_vector(powers));
             })
        .def_property_readonly("idle_levels",
                               [](const row_fit& fit) { return to_array(fit.idle_levels); });

    py::class_<row_model>(module, "RowModel")
        .def(py::init([](const input_array<cdouble>& whitener, const input_array<cdouble>& matrix,
                         double false_alarm, double margin, double dynamic_range) {
            const auto view = [](const input_array<cdouble>& values) {
                return matrix_view{values.data(), int(values.shape(0)), int(values.shape(1))};
            };
            return new row_model(view(whitener), view(matrix),
                                 {false_alarm, margin, dynamic_range});
        }))
        .def_property_readonly("capacity", &row_model::capacity)
        .def(
            "fit",
            [](row_model& test, const input_array<cfloat>& snapshots, const std::vector<int>& start,
               bool search, double peak) {
                if (snapshots.ndim() != 2 || snapshots.shape(1) != test.channels())
                    throw std::invalid_argument("snapshots must have a column for each channel");
                const cfloat* data = snapshots.data();
                const int count = snapshots.shape(0);
                py::gil_scoped_release unlocked;
                return test.fit(data, count, start, search, peak);
            },
            py::arg("snapshots"), py::arg("start"), py::arg("search") = true, py::arg("peak") = 0.0)
        .def("set_floor",
             [](row_model& model, const lookout& from) { model.set_floor(from.row_floors()); })
        .def("threshold", &row_model::threshold)
        .def("signal", [](const row_model& test, int row) { return to_array(test.signal(row)); });

    py::class_<lookout>(module, "Lookout")
        .def(py::init([](const py::object& plan, std::vector<double> below,
                         std::vector<double> above, const py::object& timing, double false_alarm,
                         bool keep_overload, bool keep_plateau, bool ignore_dc,
                         std::size_t most_channels) {
            const detector_timing spans{
                timing.attr("hold").cast<int>(), timing.attr("fixed_hold").cast<bool>(),
                timing.attr("delay").cast<int>(), timing.attr("reaction").cast<std::int64_t>()};
            return new lookout(
                comb(to_plan(plan), std::move(below), std::move(above)),
                {spans, false_alarm, keep_overload, keep_plateau, ignore_dc, most_channels});
        }))
        .def("observe",
             [](lookout& self, std::int64_t frame, std::int64_t first_snapshot, const row_fit& fit,
                std::vector<int> ignored_rows, const std::optional<input_array<float>>& weights) {
                 self.observe({frame, first_snapshot, fit, std::move(ignored_rows),
                               weights ? to_vector(*weights) : std::vector<float>()});
             })
        .def("watch_guards",
             [](lookout& self, const input_array<cfloat>& snapshots, int from, int to) {
                 require(snapshots.ndim() == 2 && snapshots.shape(1) == self.channels() &&
                             0 <= from && from < to && to <= snapshots.shape(0),
                         "the fitted snapshots must lie within the frame");
                 self.watch_guards(snapshots.data(), snapshots.shape(0), from, to);
             })
        .def("listen_everywhere", &lookout::listen_everywhere)
        .def("retune", &lookout::retune)
        .def("end_frame", &lookout::end_frame)
        .def("finish", &lookout::finish)
        .def(
            "write",
            [](lookout& self, gr::block& block, py::array_t<std::uint8_t, py::array::c_style> out) {
                return gr::dawc::write_frames(block, self.results, out.mutable_data(), out.size());
            })
        .def("waiting", [](const lookout& self) { return self.results.size(); })
        .def("rounds", &lookout::rounds)
        .def("overloaded_for", &lookout::overloaded_for)
        .def("ceiling", [](const lookout& self) { return self.floor().ceiling(); })
        .def("plateau_doubt", [](const lookout& self) {
            const auto plateau = self.unchecked_plateau();
            return plateau ? std::optional(plateau_doubt(*plateau)) : std::nullopt;
        });

    py::class_<row_follower>(module, "RowFollower")
        .def(py::init<std::vector<std::vector<int>>>())
        .def("support", &row_follower::support)
        .def("peak", &row_follower::peak)
        .def("add_peak", &row_follower::add_peak)
        .def("remember", &row_follower::remember)
        .def("take_plain_frames", [](row_follower& self, row_model& model, lookout& watcher,
                                     const input_array<cfloat>& snapshots, int guard) {
            const int size = watcher.frame_snapshots();
            require(snapshots.ndim() == 2 && snapshots.shape(1) == watcher.channels() &&
                        model.channels() == watcher.channels(),
                    "snapshots must have a column for each channel");
            require(guard >= 0 && 2 * guard < size, "the guards must leave some of the frame");
            const cfloat* data = snapshots.data();
            const int frames = snapshots.shape(0) / size;
            py::gil_scoped_release unlocked;
            return self.take_plain_frames(model, watcher, data, frames, guard);
        });
}
