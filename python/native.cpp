// Binds the C++ calls as cesr._native. The package's Python code checks arguments and makes arrays.
#include "binding.hpp"
#include "calling.hpp"
#include "channels.hpp"
#include "many_nodes.hpp"
#include "serving.hpp"
#include "workers.hpp"

#include <cesr/cesr.hpp>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace {

namespace py = pybind11;
using cesr::Mpm;
using cesr::Node;
using cesr::python::bind_class;
using cesr::python::decode_leniently;
using cesr::python::from_seconds;
using cesr::python::result_of;
using cesr::python::run_call;
template <typename Value>
using Array = py::array_t<Value, py::array::c_style>;

template <typename Value>
std::span<Value> span_of(Array<Value>& array) {
    return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

/// Wraps a read of Node as a Python method that takes (first, array).
template <typename Value>
auto reading(void (Node::*read)(int, std::span<Value>) const) {
    return [read](const Node& node, int first, Array<Value> array) {
        const auto values = span_of(array);
        run_call([&] { (node.*read)(first, values); });
    };
}

/// Wraps a write of Node as a Python method that takes (first, array, ending).
template <typename Value>
auto writing(void (Node::*write)(int, std::span<const Value>) const) {
    return [write](const Node& node, int first, Array<Value> array, py::list ending) {
        const auto values = span_of(array);
        run_call([&] { (node.*write)(first, values); }, &ending);
    };
}

/// These two work like reading() and writing(), and take a property's name first.
template <typename Value>
auto reading_property(void (Node::*read)(cesr::Property, int, std::span<Value>) const) {
    return [read](const Node& node, const std::string& name, int first, Array<Value> array) {
        const auto values = span_of(array);
        run_call([&] { (node.*read)(cesr::property_named(name), first, values); });
    };
}

template <typename Value>
auto writing_property(void (Node::*write)(cesr::Property, int, std::span<const Value>) const) {
    return [write](const Node& node, const std::string& name, int first, Array<Value> array,
                   py::list ending) {
        const auto values = span_of(array);
        run_call([&] { (node.*write)(cesr::property_named(name), first, values); }, &ending);
    };
}

/// Wraps a method of Node that takes (first, low, high).
template <typename Value>
auto reading_limits(void (Node::*read)(int, std::span<Value>, std::span<Value>) const) {
    return [read](const Node& node, int first, Array<Value> low, Array<Value> high) {
        const std::array limits{span_of(low), span_of(high)};
        run_call([&] { (node.*read)(first, limits[0], limits[1]); });
    };
}

/// Wraps a method of Node that takes (first, last, period, deadband).
template <typename Value>
auto watching(cesr::Watch (Node::*watch)(int, int, std::chrono::nanoseconds, Value) const) {
    return [watch](const Node& node, int first, int last, double period, Value deadband) {
        return result_of(
            [&] { return (node.*watch)(first, last, from_seconds(period), deadband); });
    };
}

/// Wraps a method of Node that takes (first, last).
auto on_range(void (Node::*call)(int, int) const) {
    return [call](const Node& node, int first, int last) {
        run_call([&] { (node.*call)(first, last); });
    };
}

/// Returns an array of four rows: the values, commands, qualities and milliseconds since 1970.
template <typename Cell, typename Reading>
py::array_t<Cell> as_rows(std::span<const Reading> readings) {
    py::array_t<Cell> rows({py::ssize_t{4}, std::ssize(readings)});
    auto cells = rows.template mutable_unchecked<2>();
    for (py::ssize_t column = 0; const Reading& reading : readings) {
        cells(0, column) = reading.value;
        cells(1, column) = reading.command;
        cells(2, column) = static_cast<int>(reading.quality);
        cells(3, column++) =
            static_cast<Cell>(reading.time.time_since_epoch() / std::chrono::milliseconds(1));
    }
    return rows;
}

/// Wraps a method of Node that gives readings, as one that takes (first, count) and returns rows.
template <typename Cell, typename Reading>
auto reading_rows(void (Node::*read)(int, std::span<Reading>) const) {
    return [read](const Node& node, int first, std::size_t count) {
        std::vector<Reading> readings(count);
        run_call([&] { (node.*read)(first, readings); });
        return as_rows<Cell, Reading>(readings);
    };
}

py::list as_texts(const std::vector<std::string>& texts) {
    py::list decoded;
    for (const std::string& text : texts) {
        decoded.append(decode_leniently(text));
    }
    return decoded;
}

py::list get_labels(const Node& node, int first, std::size_t count) {
    std::vector<std::string> labels(count);
    run_call([&] { node.get_labels(first, labels); });
    return as_texts(labels);
}

py::list get_units(const Node& node, int first, std::size_t count) {
    std::vector<cesr::Unit> units(count);
    run_call([&] { node.get_units(first, units); });
    py::list tuples;
    for (const cesr::Unit& unit : units) {
        tuples.append(py::make_tuple(decode_leniently(unit.name), unit.scale, unit.offset,
                                     py::tuple(as_texts(unit.states))));
    }
    return tuples;
}

void bind_reads(py::class_<Node>& bound) {
    bound.def("info", [](const Node& node) { return result_of([&] { return node.info(); }); })
        .def("is_real", [](const Node& node) { return result_of([&] { return node.is_real(); }); })
        .def("element",
             [](const Node& node, const std::string& label) {
                 return result_of([&] { return node.element(label); });
             })
        .def("get", reading<std::int32_t>(&Node::get))
        .def("get_physical", reading<double>(&Node::get_physical))
        .def("get_property", reading_property<std::int32_t>(&Node::get_property))
        .def("get_singles", reading_property<float>(&Node::get_property))
        .def("get_physical_property", reading_property(&Node::get_physical_property))
        .def("get_limits", reading_limits(&Node::get_limits))
        .def("get_physical_limits", reading_limits(&Node::get_physical_limits))
        .def("get_readings", reading_rows<std::int64_t>(&Node::get_readings))
        .def("get_physical_readings", reading_rows<double>(&Node::get_physical_readings))
        .def("get_labels", get_labels)
        .def("get_units", get_units)
        .def("watch", watching(&Node::watch))
        .def("watch_physical", watching(&Node::watch_physical));
}

void bind_changes(py::class_<Node>& bound) {
    bound.def("put", writing(&Node::put))
        .def("put_physical", writing(&Node::put_physical))
        .def("increment", writing(&Node::increment))
        .def("increment_physical", writing(&Node::increment_physical))
        .def("put_memory", writing(&Node::put_memory))
        .def("put_memory_physical", writing(&Node::put_memory_physical))
        .def("put_property", writing_property<std::int32_t>(&Node::put_property))
        .def("put_singles", writing_property<float>(&Node::put_property))
        .def("put_physical_property", writing_property(&Node::put_physical_property))
        .def("put_labels",
             [](const Node& node, int first, const std::vector<std::string>& labels,
                py::list ending) { run_call([&] { node.put_labels(first, labels); }, &ending); })
        .def("lock", on_range(&Node::lock))
        .def("unlock", on_range(&Node::unlock))
        .def("reserve",
             [](const Node& node, int first, int last, const std::string& holder) {
                 run_call([&] { node.reserve(first, last, holder); });
             })
        .def("release", on_range(&Node::release));
}

void bind_structures(py::class_<Node>& bound) {
    bound
        .def("structure_size",
             [](const Node& node, int element, int tag) {
                 return result_of([&] { return node.structure_size(element, tag); });
             })
        .def("get_structure",
             [](const Node& node, int element, int tag, Array<std::int32_t> array) {
                 const auto words = span_of(array);
                 run_call([&] { node.get_structure(element, tag, words); });
             })
        .def("put_structure", [](const Node& node, int element, int tag, Array<std::int32_t> array,
                                 py::list ending) {
            const auto words = span_of(array);
            run_call([&] { node.put_structure(element, tag, words); }, &ending);
        });
}

Mpm open_mpm(const std::string& address, bool read_only, std::optional<double> seconds) {
    return result_of([&] {
        return Mpm::open(address, read_only ? Mpm::Access::read_only : Mpm::Access::read_write,
                         seconds ? std::optional(from_seconds(*seconds)) : std::nullopt);
    });
}

} // namespace

PYBIND11_MODULE(_native, module) {
    cesr::python::prepare_calls();
    // pybind11 looks NumPy up at its first use, where two threads or a fork could deadlock.
    py::dtype::of<std::int32_t>();
    bind_class<cesr::NodeInfo>(module, "NodeInfo")
        .def_property_readonly(
            "name", [](const cesr::NodeInfo& info) { return decode_leniently(info.name); })
        .def_readonly("first", &cesr::NodeInfo::first)
        .def_readonly("last", &cesr::NodeInfo::last)
        .def_readonly("processors", &cesr::NodeInfo::processors)
        .def_property_readonly("properties", [](const cesr::NodeInfo& info) {
            std::vector<std::string> names(info.properties.size());
            std::ranges::transform(info.properties, names.begin(), cesr::property_name);
            return names;
        });
    bind_class<cesr::Watch>(module, "Watch")
        .def("look", [](cesr::Watch& watch) { return result_of([&] { return watch.look(); }); })
        .def("readings",
             [](const cesr::Watch& watch) { return as_rows<std::int64_t>(watch.readings()); })
        .def("physical_readings",
             [](const cesr::Watch& watch) { return as_rows<double>(watch.physical_readings()); })
        .def("changed", [](const cesr::Watch& watch) {
            return std::vector(watch.changed().begin(), watch.changed().end());
        });
    auto node = bind_class<Node>(module, "Node");
    bind_reads(node);
    bind_changes(node);
    bind_structures(node);
    auto mpm_class = bind_class<Mpm>(module, "Mpm");
    cesr::python::bind_channels(module, mpm_class);
    mpm_class
        .def("node",
             [](const Mpm& mpm, const std::string& name) {
                 return result_of([&] { return mpm.node(name); });
             })
        .def("get_many", cesr::python::get_many)
        .def("nodes", [](const Mpm& mpm) { return result_of([&] { return mpm.nodes(); }); });
    module.def("open", open_mpm);
    module.def("serve", cesr::python::serve);
    cesr::python::bind_worker(module);
}
