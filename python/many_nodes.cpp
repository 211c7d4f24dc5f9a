// Reads many nodes for Python, into an array for each.
#include "many_nodes.hpp"

#include "calling.hpp"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>
#include <limits>
#include <span>
#include <unordered_map>
#include <variant>

namespace cesr::python {
namespace {

namespace py = pybind11;

/// An end of the node, an element's number, or its label.
using Element = std::variant<std::monostate, std::int64_t, std::string>;

struct Choice {
    std::string node;
    Element first{};
    Element last{};
    int start = 0;
    py::ssize_t count = 0;
    std::exception_ptr error{}; ///< Why the elements could not be found.
};

Choice choice_from(py::handle given) {
    try {
        if (py::isinstance<py::str>(given)) {
            return {given.cast<std::string>()};
        }
        const auto [node, first, last] = given.cast<std::tuple<std::string, Element, Element>>();
        return {node, first, last};
    } catch (const py::cast_error&) {
        throw py::type_error(std::string(py::repr(given)) +
                             " is not a node, a name, or a tuple (node, first, last)");
    }
}

void find_elements(const Mpm& mpm, const NodeInfo& info, Choice& choice) {
    const auto number_of = [&](const Element& element, int end) -> std::int64_t {
        if (const auto* label = std::get_if<std::string>(&element)) {
            return mpm.node(choice.node).element(*label);
        }
        return std::holds_alternative<std::int64_t>(element) ? std::get<std::int64_t>(element)
                                                             : end;
    };
    const std::int64_t first = number_of(choice.first, info.first);
    const std::int64_t last = number_of(choice.last, info.last);
    if (first < info.first || last < first || last > info.last) {
        throw ArgumentError(Status::bad_range, "'" + info.name + "' has elements " +
                                                   std::to_string(info.first) + " to " +
                                                   std::to_string(info.last) + ", so " +
                                                   std::to_string(first) + " to " +
                                                   std::to_string(last) + " is a bad range");
    }
    choice.start = static_cast<int>(first);
    choice.count = static_cast<py::ssize_t>(last - first + 1);
}

using NodesByName = std::unordered_map<std::string, NodeInfo>;

NodesByName all_nodes(const Mpm& mpm) {
    NodesByName nodes;
    try {
        for (const NodeInfo& info : mpm.nodes()) {
            nodes.emplace(info.name, info);
        }
    } catch (const Error&) {
        // One gateway may be down. Each node is then looked up alone, and gets its own error.
    }
    return nodes;
}

std::string as_listed(std::string name) {
    name.erase(name.find_last_not_of(' ') + 1);
    std::ranges::transform(name, name.begin(), [](char letter) {
        return letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
    });
    return name;
}

/// Each lookup would wait anew for a stopped loader or a silent gateway. One get of many waits only
/// once, and spares the nodes of other gateways. It asks for the highest possible element, so it
/// reads no hardware, and a node that can be looked up answers with `bad_range`.
void fail_unreachable(const Mpm& mpm, std::span<Choice> chosen) {
    std::int32_t unwanted = 0;
    std::vector<NodeGet> gets;
    gets.reserve(chosen.size());
    for (const Choice& choice : chosen) {
        gets.push_back({choice.node, std::numeric_limits<int>::max(), {&unwanted, 1}});
    }
    if (mpm.get_many(gets) != 0) {
        for (std::size_t place = 0; place < chosen.size(); ++place) {
            if (!chosen[place].error && gets[place].status != Status::bad_range) {
                chosen[place].error = gets[place].error;
            }
        }
    }
}

/// In a local memory, it is fastest to look each node up. Through a gateway each lookup is a round
/// trip, and one list of all nodes is faster. The time of the first few lookups tells which it is.
void find_all_elements(const Mpm& mpm, std::vector<Choice>& chosen) {
    constexpr std::size_t trials = 4;
    constexpr std::chrono::microseconds least_round_trip(20);
    const auto start = std::chrono::steady_clock::now();
    NodesByName listed;
    for (std::size_t place = 0; place < chosen.size(); ++place) {
        Choice& choice = chosen[place];
        if (choice.error) {
            continue;
        }
        if (place == trials && chosen.size() > 4 * trials &&
            std::chrono::steady_clock::now() - start > trials * least_round_trip) {
            listed = all_nodes(mpm);
        }
        try {
            const auto found = listed.empty() ? listed.end() : listed.find(as_listed(choice.node));
            find_elements(mpm, found != listed.end() ? found->second : mpm.node(choice.node).info(),
                          choice);
        } catch (const ArgumentError&) {
            choice.error = std::current_exception();
        } catch (const Error&) {
            choice.error = std::current_exception();
            fail_unreachable(mpm, std::span(chosen).subspan(place + 1));
        }
    }
}

template <typename Value>
py::object make_buffer(py::ssize_t count, std::span<Value>& buffer) {
    py::array_t<Value> array(count);
    buffer = {array.mutable_data(), static_cast<std::size_t>(count)};
    return array;
}

/// Returns the exception for Python. A TransferError keeps the `values` that could be read.
py::object failure_of(const std::exception_ptr& thrown, const py::object& values) {
    try {
        std::rethrow_exception(thrown);
    } catch (const TransferError& error) {
        py::object made = as_python(error);
        made.attr("values") = values;
        return made;
    } catch (const Error& error) {
        return as_python(error);
    }
}

} // namespace

py::list get_many(const Mpm& mpm, const py::list& choices, bool physical) {
    std::vector<Choice> chosen;
    chosen.reserve(choices.size());
    for (const py::handle given : choices) {
        chosen.push_back(choice_from(given));
    }
    run_call([&] { find_all_elements(mpm, chosen); });
    py::list results;
    std::vector<NodeGet> gets;
    gets.reserve(chosen.size());
    for (const Choice& choice : chosen) {
        if (choice.error) {
            results.append(failure_of(choice.error, py::none()));
            continue;
        }
        gets.push_back({choice.node, choice.start});
        results.append(physical ? make_buffer(choice.count, gets.back().physical)
                                : make_buffer(choice.count, gets.back().readbacks));
    }
    if (result_of([&] { return mpm.get_many(gets); }) != 0) {
        auto get = gets.begin();
        for (std::size_t place = 0; place < chosen.size(); ++place) {
            if (const auto error = chosen[place].error ? nullptr : (get++)->error) {
                results[place] = failure_of(error, results[place]);
            }
        }
    }
    return results;
}

} // namespace cesr::python
