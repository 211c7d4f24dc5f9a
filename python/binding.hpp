// Has what the files that bind C++ classes for Python share.
#pragma once

#include <cesr/error.hpp>

#include <pybind11/pybind11.h>

#include <chrono>
#include <cmath>
#include <string>

namespace cesr::python {

inline std::chrono::nanoseconds from_seconds(double seconds) {
    if (!(std::abs(seconds) < 1e9)) {
        throw ArgumentError(Status::bad_argument, "that is no number of seconds");
    }
    return std::chrono::ceil<std::chrono::nanoseconds>(std::chrono::duration<double>(seconds));
}

/// Binds a class whose objects only the library can make. pybind11 would let __new__ or pickle make
/// one that has no C++ object inside.
template <typename Class, typename... Options>
pybind11::class_<Class> bind_class(pybind11::module_& module, const char* name,
                                   Options... options) {
    pybind11::class_<Class> bound(module, name, pybind11::is_final(), options...,
                                  pybind11::custom_type_setup([](PyHeapTypeObject* heap) {
                                      heap->ht_type.tp_flags |= Py_TPFLAGS_DISALLOW_INSTANTIATION;
                                  }));
    bound.def("__reduce__", [name](const Class&) {
        throw pybind11::type_error(std::string("cannot pickle or deep-copy a cesr.") + name +
                                   "; pass the address and the name, and make a new cesr.Mpm");
    });
    return bound;
}

} // namespace cesr::python
