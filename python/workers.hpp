// Binds a worker's three calls.
#pragma once

#include <pybind11/pybind11.h>

namespace cesr::python {

void bind_worker(pybind11::module_& module);

} // namespace cesr::python
