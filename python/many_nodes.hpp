// Reads many nodes for Python, into an array for each.
#pragma once

#include <cesr/mpm.hpp>

#include <pybind11/pybind11.h>

namespace cesr::python {

/// Each of `choices` is a name, or a tuple of a name and the first and last elements. Returns an
/// array or an exception for each.
pybind11::list get_many(const Mpm& mpm, const pybind11::list& choices, bool physical);

} // namespace cesr::python
