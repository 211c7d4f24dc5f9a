// The options that give a bus processor a CPU, a real-time priority and locked memory.
#include "cli/scheduling_options.hpp"

#include "base/errors.hpp"
#include "base/time_slice.hpp"
#include "formats/arguments.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace cesr::tools {

using namespace detail;

namespace {

Word cpu_argument(const std::string& text) {
    return bounded_argument("--cpu", text, 0, CPU_SETSIZE - 1);
}

int priority_argument(const std::string& text) {
    return static_cast<int>(bounded_argument("--priority", text, 1, 99));
}

/// A filter of system calls may kill whoever asks for a time slice, as a hardened service's does,
/// or allow it, as a container's does. A child finds out which.
bool may_ask_for_time_slice() {
    if (prctl(PR_GET_SECCOMP) == 0) {
        return true;
    }
    const pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_DUMPABLE, 0);
        ask_for_short_time_slice();
        _exit(0);
    }
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status);
}

} // namespace

void SchedulingOptions::add_options(CommandLine& command) {
    for (Option option : {
             command.text("--cpu", "N", cpu_, "Run on this CPU alone"),
             command.text("--priority", "1..99", priority_, "Run with this real-time priority"),
             command.flag("--lock-memory", locks_memory_, "Let no page be swapped out"),
         }) {
        option.in_group("Scheduling");
    }
}

void SchedulingOptions::check() const {
    cpu_argument(cpu_.value_or("0"));
    priority_argument(priority_.value_or("1"));
}

void SchedulingOptions::apply() const {
    if (cpu_) {
        cpu_set_t cpus{};
        CPU_SET(cpu_argument(*cpu_), &cpus);
        if (sched_setaffinity(0, sizeof cpus, &cpus) != 0) {
            fail_system("run on CPU", *cpu_);
        }
    }
    if (priority_) {
        const sched_param setting{priority_argument(*priority_)};
        if (sched_setscheduler(0, SCHED_FIFO, &setting) != 0) {
            fail_system("take", "a real-time priority (see 'ulimit -r')");
        }
    } else if (may_ask_for_time_slice()) {
        ask_for_short_time_slice();
    }
    if (locks_memory_ && mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        fail_system("lock", "the memory (see 'ulimit -l')");
    }
}

Texts SchedulingOptions::arguments() const {
    Texts arguments(locks_memory_ ? 1 : 0, "--lock-memory");
    for (const auto& [option, value] :
         {std::pair("--cpu", &cpu_), std::pair("--priority", &priority_)}) {
        if (*value) {
            arguments.insert(arguments.end(), {option, **value});
        }
    }
    return arguments;
}

} // namespace cesr::tools
