// Makes a library call for Python: other threads run meanwhile, and signal handlers can end it.
#include "calling.hpp"

#include "pausable_call.hpp"

#include <cesr/interruptible.hpp>

#include <pthread.h>
#include <unistd.h>

namespace cesr::python {
namespace {

namespace py = pybind11;

/// Python runs signal handlers in its main thread alone.
thread_local bool is_main_thread = gettid() == getpid();

/// The module cesr._errors. It is never freed, since calls may fail while Python is exiting.
py::handle errors;

/// Releases Python's global interpreter lock while it exists, so that other threads run.
class WithoutGil {
public:
    WithoutGil() = default;
    WithoutGil(const WithoutGil&) = delete;
    WithoutGil& operator=(const WithoutGil&) = delete;
    ~WithoutGil() {
        try {
            PyEval_RestoreThread(state_);
        } catch (...) {
            sleep_until_exit();
        }
    }

private:
    PyThreadState* state_ = PyEval_SaveThread();
};

/// Runs the handlers of the signals that have come, and keeps what one of them raises.
void run_signal_handlers(std::optional<py::error_already_set>& raised) {
    const py::gil_scoped_acquire with_gil;
    const pid_t process = getpid();
    if (PyErr_CheckSignals() != 0) {
        raised.emplace();
    }
    if (getpid() != process) {
        // This is no cesr::Error, so the library does not tidy up what is the parent's.
        throw std::runtime_error("a signal handler has forked, and the parent makes this call");
    }
}

/// Waits for the end of the main thread's write, if it has one. A handler that raises withdraws it.
void finish_write(std::optional<py::error_already_set>& raised) {
    while (PausableCall::is_under_way()) {
        PausableCall::advance(raised.has_value());
        if (PausableCall::is_under_way() && !raised) {
            run_signal_handlers(raised);
        }
    }
}

/// Returns false if a handler raised before the write could begin.
bool write_in_turn(const std::function<void()>& call,
                   std::optional<py::error_already_set>& raised) {
    // If this is a handler's write, the write that it interrupted could otherwise overtake it.
    finish_write(raised);
    if (raised) {
        return false;
    }
    PausableCall write(call);
    finish_write(raised);
    write.rethrow();
    return true;
}

const char* class_name(const Error& error) {
    if (dynamic_cast<const TransferError*>(&error) != nullptr) {
        return "TransferError";
    }
    if (dynamic_cast<const ArgumentError*>(&error) != nullptr) {
        return "ArgumentError";
    }
    if (dynamic_cast<const RefusedError*>(&error) != nullptr) {
        return "RefusedError";
    }
    return dynamic_cast<const MpmError*>(&error) != nullptr ? "MpmError" : "Error";
}

[[noreturn]] void raise_object(const py::object& error) {
    PyErr_SetObject(py::type::handle_of(error).ptr(), error.ptr());
    throw py::error_already_set();
}

/// Raises what a signal handler raised. Its context is the call's own `error`, if there was one.
[[noreturn]] void raise_interruption(const py::error_already_set& raised, py::object error) {
    PyObject* exception = raised.value().ptr();
    raised.value().attr("__dict__")["_cesr_interrupted"] = true;
    if (error) {
        PyException_SetContext(error.ptr(), PyException_GetContext(exception));
        PyException_SetContext(exception, error.release().ptr());
    }
    throw py::error_already_set(raised);
}

} // namespace

/// This runs no Python code, not even __init__. Such code could be cut short by a signal handler,
/// or in a daemon thread by the end of the program.
py::object as_python(const Error& error) {
    const py::object type = errors.attr(class_name(error));
    py::object made = type.attr("__new__")(type, decode_leniently(error.what()));
    const auto status = static_cast<int>(error.status());
    made.attr("status") = errors.attr("STATUSES").attr("get")(status, status);
    py::list elements;
    if (const auto* transfer = dynamic_cast<const TransferError*>(&error)) {
        for (const int element : transfer->elements()) {
            elements.append(element);
        }
    }
    made.attr("elements") = elements;
    return made;
}

void raise_error(const Error& error) {
    raise_object(as_python(error));
}

void prepare_calls() {
    errors = py::module_::import("cesr._errors").release();
    pthread_atfork(nullptr, nullptr, [] {
        is_main_thread = true;
        PausableCall::forget();
    });
}

void run_call(const std::function<void()>& call, py::list* ending) {
    std::optional<py::error_already_set> raised;
    py::object error;
    bool has_begun = true;
    try {
        const WithoutGil released;
        if (is_main_thread && ending != nullptr) {
            has_begun = write_in_turn(call, raised);
        } else if (is_main_thread) {
            run_interruptibly(call, [&] {
                run_signal_handlers(raised);
                return raised.has_value();
            });
        } else {
            call();
        }
    } catch (const Error& failure) {
        error = as_python(failure);
    }
    if (ending != nullptr && has_begun) {
        ending->append(error
                           ? py::make_tuple(error.attr("status"), py::tuple(error.attr("elements")))
                           : py::make_tuple(static_cast<int>(Status::ok), py::tuple()));
    }
    // Otherwise a signal that has just come would strike in the code that handles the error.
    if (error && !raised && PyErr_CheckSignals() != 0) {
        raised.emplace();
    }
    if (raised) {
        raise_interruption(*raised, std::move(error));
    }
    if (error) {
        raise_object(error);
    }
}

void run_uninterrupted(const std::function<void()>& call) {
    try {
        const WithoutGil released;
        call();
    } catch (const Error& failure) {
        raise_error(failure);
    }
}

void sleep_until_exit() {
    for (;;) {
        pause();
    }
}

py::str decode_leniently(std::string_view text) {
    return py::bytes(text.data(), text.size()).attr("decode")("utf-8", "backslashreplace");
}

} // namespace cesr::python
