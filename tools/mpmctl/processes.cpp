// Starts the processes of bus processors, workers, jobs and the controller.
#include "mpmctl/processes.hpp"

#include "base/errors.hpp"
#include "memory/companion_file.hpp"
#include "protocol/worker_record.hpp"

#include <linux/capability.h>
#include <sched.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <sys/xattr.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <filesystem>
#include <fstream>

namespace cesr::tools {

using namespace detail;

namespace {

std::vector<char*> pointers_to(Texts& texts) {
    std::vector<char*> pointers;
    pointers.reserve(texts.size() + 1);
    for (std::string& text : texts) {
        pointers.push_back(text.data());
    }
    pointers.push_back(nullptr);
    return pointers;
}

Texts environment_for(const std::string& address, Texts environment) {
    environment.push_back("CESR_MPM=" + address);
    // A controller may have been started from a shell in which a worker was run on files.
    const Texts not_inherited{"CESR_MPM", input_variable, output_variable, assignment_variable};
    for (char* const* variable = environ; *variable != nullptr; ++variable) {
        const std::string_view setting = *variable;
        if (std::ranges::count(not_inherited, setting.substr(0, setting.find('='))) == 0) {
            environment.emplace_back(*variable);
        }
    }
    return environment;
}

/// Returns whether we may use `amount` of a resource. The capability lifts its limit.
bool may_use(std::uint64_t amount, int resource, int capability) {
    __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3, .pid = 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
    rlimit limit{};
    return getrlimit(resource, &limit) != 0 || amount <= limit.rlim_cur ||
           syscall(SYS_capget, &header, sets.data()) != 0 ||
           (sets[0].effective & (1U << capability)) != 0;
}

} // namespace

std::string sibling_program(const std::string& name) {
    return std::filesystem::read_symlink("/proc/self/exe").replace_filename(name);
}

bool exceeds_our_limits(const Texts& command, const Process& running) {
    // A program with file capabilities brings rights of its own.
    if (command.empty() || command.front() != sibling_program("mpmxbp") ||
        getxattr(command.front().c_str(), "security.capability", nullptr, 0) > 0) {
        return false;
    }
    const auto has = [&](std::string_view option) {
        return std::ranges::any_of(
            command, [&](const std::string& word) { return word.starts_with(option); });
    };
    sched_param setting{};
    sched_getparam(running.id(), &setting);
    return (has("--priority") && !may_use(static_cast<std::uint64_t>(setting.sched_priority),
                                          RLIMIT_RTPRIO, CAP_SYS_NICE)) ||
           (has("--lock-memory") && !may_use(running.locked_bytes(), RLIMIT_MEMLOCK, CAP_IPC_LOCK));
}

std::string end_in_words(int wait_status) {
    return WIFSIGNALED(wait_status) ? fmt::format("signal {}", WTERMSIG(wait_status))
                                    : fmt::format("exit code {}", WEXITSTATUS(wait_status));
}

Daemon::Daemon(const std::string& address, Texts command, const Texts& variables)
    : log_(open_log(address)), log_start_(lseek(log_.get(), 0, SEEK_END)) {
    // The child must inherit none of our files, or whoever reads our output through a pipe would
    // wait for ever for the pipe to close.
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, log_.get(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, log_.get(), STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    posix_spawn_file_actions_addchdir_np(&actions, "/");
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
    Texts environment = environment_for(address, variables);
    const int error = posix_spawn(&process_, command.front().c_str(), &actions, &attributes,
                                  pointers_to(command).data(), pointers_to(environment).data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) {
        errno = error;
        fail_system("start", command.front());
    }
}

bool Daemon::has_ended() {
    if (int status = 0; !wait_status_ && waitpid(process_, &status, WNOHANG) != 0) {
        wait_status_ = status;
    }
    return wait_status_.has_value();
}

std::string Daemon::cause_of_end() const {
    const int status = wait_status();
    std::string cause = end_in_words(status);
    if (WIFSIGNALED(status)) {
        return cause;
    }
    std::ifstream log(log_.path());
    log.seekg(log_start_);
    for (std::string line; std::getline(log, line);) {
        cause = line;
    }
    return cause;
}

void Daemon::kill() {
    if (!has_ended()) {
        ::kill(process_, SIGKILL);
    }
}

void Daemon::signal_group(int signal) const {
    if (!wait_status_) {
        ::kill(-process_, signal);
    }
}

} // namespace cesr::tools
