// Makes a library call for Python: other threads run meanwhile, and signal handlers can end it.
#pragma once

#include <cesr/error.hpp>

#include <pybind11/pybind11.h>

#include <functional>
#include <optional>
#include <string_view>
#include <type_traits>

namespace cesr::python {

/// Call this once, when the module is imported.
void prepare_calls();

/// Returns the Python form of an Error, without raising it.
pybind11::object as_python(const Error& error);
[[noreturn]] void raise_error(const Error& error);

/// Runs `call` without Python's global interpreter lock, so it may touch no Python object. Raises
/// what a signal handler raised meanwhile, or else the Python form of the call's Error. If `ending`
/// is given, the call's status and failed elements are appended to it in every one of these cases.
/// Such a call counts as a write, and begins only when the thread's earlier write has ended.
void run_call(const std::function<void()>& call, pybind11::list* ending = nullptr);

/// Works like run_call(), and returns the call's result.
template <typename Call>
auto result_of(Call call) {
    std::optional<std::invoke_result_t<Call>> result;
    run_call([&] { result.emplace(call()); });
    return std::move(*result);
}

/// Works like run_call(), but runs no signal handler meanwhile.
void run_uninterrupted(const std::function<void()>& call);

/// When Python exits, it ends a daemon thread by unwinding its stack. Unwinding through a
/// destructor would abort the process, so the thread catches that, and calls this.
[[noreturn]] void sleep_until_exit();

/// Decodes UTF-8, and escapes invalid bytes, because the memory may hold any bytes.
pybind11::str decode_leniently(std::string_view text);

} // namespace cesr::python
