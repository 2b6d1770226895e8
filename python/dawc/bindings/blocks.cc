#include "bindings.h"
#include "dsp/bands/channel.h"
#include "stream_io.h"

#include <gnuradio/dawc/channel_tap.h>
#include <gnuradio/dawc/cutter.h>
#include <gnuradio/dawc/lpf_decimator.h>
#include <gnuradio/dawc/mixer_bank.h>
#include <gnuradio/dawc/reconstructor.h>
#include <gnuradio/dawc/sampler.h>
#include <gnuradio/dawc/synthesizer.h>

#include <utility>

using namespace gr::dawc;

plan to_plan(const py::object& given)
{
    if (!py::hasattr(given, "schedule"))
        throw py::type_error("plan must be a dawc.Plan, not " +
                             py::repr(given).cast<std::string>());
    const auto whole = [&](const char* name) { return given.attr(name).cast<int>(); };
    return {given.attr("sample_rate").cast<double>(),
            whole("intervals"),
            whole("decimation"),
            whole("n"),
            whole("p"),
            whole("frame"),
            given.attr("schedule").cast<std::vector<int>>(),
            to_vector(given.attr("A").cast<input_array<dsp::cdouble>>())};
}

namespace
{

template <typename Block, typename... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <typename Block, typename... Bases>
void bind_front_end(py::module& module, const char* name, const char* summary)
{
    block_class<Block, Bases...>(module, name, summary)
        .def(py::init([](const py::object& plan) { return Block::make(to_plan(plan)); }),
             py::arg("plan"));
}

} // namespace

void bind_blocks(py::module& module)
{
    bind_front_end<mixer_bank, gr::sync_block>(
        module, "mixer_bank", "The p multitone mixers: samples in, vectors of p out.");
    bind_front_end<lpf_decimator>(module, "lpf_decimator",
                                  "Keeps [0, f_s] of each mixed channel and samples it at f_s.");
    bind_front_end<sampler>(module, "sampler", "mixer_bank and lpf_decimator in one fast block.");

    block_class<reconstructor>(module, "reconstructor",
                               "Wideband samples and the detector's frames in, band stream out.")
        .def(py::init([](const py::object& plan, double center_frequency, bool narrow,
                         bool keep_probe, bool rescue) {
                 return reconstructor::make(to_plan(plan), center_frequency, narrow, keep_probe,
                                            rescue);
             }),
             py::arg("plan"), py::arg("center_frequency") = 0.0, py::arg("narrow") = true,
             py::arg("keep_probe") = false, py::arg("rescue") = false)
        .def("set_center_frequency", &reconstructor::set_center_frequency,
             py::arg("center_frequency"));

    block_class<cutter>(module, "cutter", "Channels in, one band for each transmission out.")
        .def(py::init(&cutter::make), py::arg("hold") = py::none(), py::arg("ignore_dc") = true,
             py::arg("keep_plateau") = false, py::arg("dynamic_range_db") = 80.0)
        .def("warnings", &cutter::warnings)
        .def("doubts", &cutter::doubts);

    block_class<synthesizer>(module, "synthesizer", "The band stream back to one waveform.")
        .def(py::init(&synthesizer::make), py::arg("interpolation") = 1,
             py::arg("subtract") = false);

    block_class<channel_tap>(module, "channel_tap", "One band as a plain stream at a fixed rate.")
        .def(py::init(&channel_tap::make), py::arg("sample_rate"), py::arg("frequency") = 0.0,
             py::arg("slot") = -1)
        .def("set_frequency", &channel_tap::set_frequency, py::arg("frequency"))
        .def("set_slot", &channel_tap::set_slot, py::arg("slot"));

    module.def("peek_input", [](const gr::block& block) {
        const input_state state = peek_input(block, 0);
        return std::pair(state.available, state.closed);
    });
    module.def("block_size", [](const py::object& plan) { return dsp::block_size(to_plan(plan)); });
    module.def("enrol", &enrol);
    // Whether the input comes from a front end, which enrols for each run and begins a sweep with
    // it.
    module.def("is_fed_by_sampler", [](const gr::block& block) {
        const gr::block_sptr writer = block.detail()->input(0)->buffer()->link();
        return std::dynamic_pointer_cast<sampler>(writer) ||
               std::dynamic_pointer_cast<lpf_decimator>(writer);
    });
    module.def("drain", [](gr::block& block) {
        py::gil_scoped_release unlocked;
        drain(block);
    });
    module.def("enrol_source", &enrol_source);
    module.def("is_draining", &is_draining);
    module.def("unread_count", &unread_count);
    module.def("take_back", [](const gr::block& block) {
        unread_output unread;
        {
            py::gil_scoped_release unlocked;
            unread = take_back(block);
        }
        return std::pair(py::bytes(unread.bytes.data(), unread.bytes.size()), unread.tags);
    });
    module.def("owners", [](gr::basic_block& block) { return block.weak_from_this().use_count(); });
    // Otherwise each call into a Python block makes a thread state and frees it, and the munmap
    // that this involves interrupts every other thread.
    module.def("keep_thread_state", [](bool keep) {
        thread_local bool kept = false;
        py::gil_scoped_acquire state;
        if (keep != std::exchange(kept, keep))
            keep ? state.inc_ref() : state.dec_ref();
    });
}
