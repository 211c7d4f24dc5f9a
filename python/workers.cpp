// Makes a Worker's calls for Python, which gets a copy of each block.
#include "workers.hpp"

#include "binding.hpp"
#include "calling.hpp"

#include <cesr/worker.hpp>

#include <string_view>

namespace cesr::python {

void bind_worker(pybind11::module_& module) {
    namespace py = pybind11;
    bind_class<Worker>(module, "Worker")
        .def("obey", [](Worker& worker) { return result_of([&] { return worker.obey(); }); })
        .def("take",
             [](Worker& worker) -> py::object {
                 const auto block = result_of([&] { return worker.take(); });
                 if (!block) {
                     return py::none();
                 }
                 return py::bytes(reinterpret_cast<const char*>(block->data()), block->size());
             })
        .def("give",
             [](Worker& worker, const py::bytes& block) {
                 const std::string_view bytes = block;
                 run_call([&] { worker.give(std::as_bytes(std::span(bytes))); });
             })
        .def("is_repeat", &Worker::is_repeat);
    module.def("make_worker", [] { return result_of([] { return Worker(); }); });
}

} // namespace cesr::python
