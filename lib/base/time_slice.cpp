// Asks the scheduler to run a thread as soon as it is woken.
#include "base/time_slice.hpp"

#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdint>

namespace cesr::detail {
namespace {

/// This is the first version of the kernel's `struct sched_attr`, which glibc declares only from
/// 2.41 on.
struct SchedulingAttributes {
    std::uint32_t size;
    std::uint32_t policy;
    std::uint64_t flags;
    std::int32_t nice;
    std::uint32_t priority;
    std::uint64_t runtime_ns;
    std::uint64_t deadline_ns;
    std::uint64_t period_ns;
};

constexpr std::uint64_t shortest_slice_ns = 100'000;

} // namespace

void ask_for_short_time_slice() noexcept {
    SchedulingAttributes attributes{};
    if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) == 0 &&
        attributes.policy == SCHED_OTHER) {
        attributes.runtime_ns = shortest_slice_ns;
        syscall(SYS_sched_setattr, 0, &attributes, 0);
    }
}

} // namespace cesr::detail
