#include "band_stream.h"
#include "bindings.h"
#include "dsp/bands/synthesis.h"
#include "dsp/bands/timeline.h"

using namespace gr::dawc;
using kind = band_record::kind;

namespace
{

constexpr std::size_t long_record = 1 << 14; // samples; to copy more costs more than it saves

// Python pays per record, so runs of one piece's samples are joined and only the last clock kept.
std::vector<band_record> condensed(std::deque<band_record> records)
{
    std::vector<band_record> out;
    std::map<std::pair<std::int64_t, std::int64_t>, std::size_t> runs;
    std::optional<band_record> totals;
    for (band_record& record : records) {
        if (record.type == kind::clock || record.type == kind::end) {
            totals = std::move(record);
            continue;
        }
        if (record.type == kind::samples) {
            const auto [run, is_new] = runs.try_emplace({record.id, record.piece}, out.size());
            if (!is_new && record.values.size() < long_record) {
                dsp::append(out[run->second].values, record.values.data(), record.values.size());
                continue;
            }
            run->second = out.size();
        }
        out.push_back(std::move(record));
    }
    if (totals)
        out.push_back(std::move(*totals));
    return out;
}

} // namespace

void bind_band_stream(py::module& module)
{
    static const std::vector<std::string> kinds{"tuning", "open",  "samples",
                                                "close",  "clock", "end"};
    module.attr("TRANSITION_BINS") = dsp::transition_bins;
    module.attr("CLOCK_TOLERANCE_SECONDS") = dsp::clock_tolerance_seconds;
    py::class_<band_record> record(module, "BandRecord");
    record
        .def(py::init([](const std::string& name) {
            const auto found = std::find(kinds.begin(), kinds.end(), name);
            dsp::require(found != kinds.end(), "no such kind of band record");
            band_record made;
            made.type = kind(found - kinds.begin());
            return made;
        }))
        .def(py::init<const band_record&>())
        .def_property_readonly("kind", [](const band_record& r) { return kinds[int(r.type)]; })
        .def_property(
            "values", [](const band_record& r) { return to_array(r.values); },
            [](band_record& r, const input_array<dsp::cfloat>& values) {
                r.values.assign(values.data(), values.data() + values.size());
            })
        .def("take_values", [](band_record& r) { // with no copy
            auto* const taken = new dsp::samples(std::move(r.values));
            const py::capsule owner(taken,
                                    [](void* held) { delete static_cast<dsp::samples*>(held); });
            return py::array_t<dsp::cfloat>(taken->size(), taken->data(), owner);
        });
    for_each_field([&](const char* name, auto member, int) { record.def_readwrite(name, member); });

    // pmt.init_c32vector converts its argument one Python number at a time.
    module.def("complex_pmt", [](const input_array<dsp::cfloat>& values) {
        return pmt::init_c32vector(values.size(), values.data());
    });

    py::class_<band_reader>(module, "BandReader")
        .def(py::init())
        .def("read", [](band_reader& reader, gr::block& block, const input_array<dsp::cfloat>& in) {
            std::deque<band_record> records;
            reader.read(block, in.data(), 0, in.size(), records);
            return condensed(std::move(records));
        });

    py::class_<band_writer>(module, "BandWriter")
        .def(py::init())
        .def("push", &band_writer::push)
        .def("empty", &band_writer::empty)
        .def("drain", [](band_writer& writer, gr::block& block,
                         py::array_t<dsp::cfloat, py::array::c_style> out, int written) {
            return writer.drain(block, out.mutable_data(), out.size(), written);
        });

    py::class_<dsp::channel>(module, "Channel")
        .def(py::init([](const band_record& opening) { return opening.where(); }))
        .def_static("passing",
                    [](double low, double high, int block, std::int64_t start) {
                        return dsp::channel::passing({low, high}, block, start, 0);
                    })
        .def_readonly("bin", &dsp::channel::bin)
        .def_readonly("size", &dsp::channel::size)
        .def_property_readonly("passband",
                               [](const dsp::channel& channel) {
                                   return std::pair(channel.passband().low,
                                                    channel.passband().high);
                               })
        .def("count_before", &dsp::channel::count_before);

    py::class_<dsp::synthesis>(module, "Synthesis")
        .def(py::init<const dsp::channel&>())
        .def("accept", &dsp::synthesis::accept)
        .def("can_render", &dsp::synthesis::can_render)
        .def("render", [](dsp::synthesis& synthesis) {
            dsp::samples values;
            {
                py::gil_scoped_release unlocked; // a long band is joined beside the Python blocks
                values = synthesis.render();
            }
            return to_array(values);
        });
}
