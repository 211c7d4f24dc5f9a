// Forks the children of a probe, and shares words with them.
#pragma once

#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <span>
#include <stdexcept>

namespace bench {

/// A word that processes share, on cache lines of its own.
struct alignas(128) SharedWord {
    std::atomic<std::uint32_t> value;
};

inline std::span<SharedWord> share_words(std::size_t count) {
    void* words = mmap(nullptr, count * sizeof(SharedWord), PROT_READ | PROT_WRITE,
                       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (words == MAP_FAILED) {
        throw std::bad_alloc();
    }
    return {static_cast<SharedWord*>(words), count};
}

/// Forks a child that dies with this process. Returns its process ID, or 0 in the child.
inline pid_t fork_child() {
    const pid_t child = fork();
    if (child < 0 || (child == 0 && prctl(PR_SET_PDEATHSIG, SIGKILL) != 0)) {
        throw std::runtime_error("cannot fork");
    }
    return child;
}

/// Works like fork_child(), and moves the child to that CPU. Like a daemon, the child has a session
/// of its own, which Linux may schedule as a group.
inline pid_t fork_server(std::size_t cpu) {
    const pid_t child = fork_child();
    cpu_set_t cpus{};
    CPU_SET(cpu, &cpus);
    if (child == 0) {
        setsid();
    } else if (sched_setaffinity(child, sizeof cpus, &cpus) != 0) {
        throw std::runtime_error("cannot move the server to its CPU");
    }
    return child;
}

} // namespace bench
