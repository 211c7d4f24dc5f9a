// Implements the C calls of a worker, on one Worker for the whole process.
#include <cesr/cesr.h>
#include <cesr/worker.hpp>

#include "api/plain_guard.hpp"

#include <mutex>
#include <optional>

namespace cesr::detail {
namespace {

struct PlainWorker {
    std::mutex mutex;
    std::optional<Worker> worker;
};

/// The result is never destroyed, since another thread may be in a call at exit.
PlainWorker& plain_worker() {
    static auto* const shared = new PlainWorker();
    return *shared;
}

/// Returns CESR_OK or 0, as `step` returns true or false, or else the status of what it threw. It
/// does not use plain::guarded(), since a worker on files has no memory.
template <typename Step>
int with_worker(Step step) noexcept {
    try {
        auto& [mutex, worker] = plain_worker();
        const std::scoped_lock lock(mutex);
        if (!worker) {
            worker.emplace();
        }
        return step(*worker) ? plain::success : 0;
    } catch (const Error& error) {
        return plain::record_failure(error.status(), error);
    } catch (const std::exception& error) {
        return plain::record_failure(Status::system_error, error);
    }
}

} // namespace
} // namespace cesr::detail

int mpm_obey_c(void) {
    return cesr::detail::with_worker([](cesr::Worker& worker) { return worker.obey(); });
}

int mpm_take_c(const void** bytes, size_t* size, int* is_repeat) {
    using cesr::detail::plain::non_null;
    return cesr::detail::with_worker([&](cesr::Worker& worker) {
        *non_null(bytes) = nullptr;
        *non_null(size) = 0;
        const auto block = worker.take();
        if (block) {
            *bytes = block->data();
            *size = block->size();
        }
        if (is_repeat != nullptr) {
            *is_repeat = worker.is_repeat() ? 1 : 0;
        }
        return block.has_value();
    });
}

int mpm_give_c(const void* bytes, size_t size) {
    using cesr::detail::plain::non_null;
    return cesr::detail::with_worker([&](cesr::Worker& worker) {
        worker.give({static_cast<const std::byte*>(size != 0 ? non_null(bytes) : bytes), size});
        return true;
    });
}
