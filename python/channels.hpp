// Binds channels and their blocks for Python.
#pragma once

#include <cesr/mpm.hpp>

#include <pybind11/pybind11.h>

namespace cesr::python {

/// Adds the classes of channels to `module`, and the method `channel` to `mpm`.
void bind_channels(pybind11::module_& module, pybind11::class_<Mpm>& mpm);

} // namespace cesr::python
