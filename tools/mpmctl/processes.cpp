#include "mpmctl/processes.hpp"

#include "port/fail.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <csignal>
#include <filesystem>
#include <fstream>

namespace cesr::tools {

ProcessorProcess::ProcessorProcess(std::vector<std::string> arguments)
    : output_(memfd_create("mpmxbp-output", MFD_CLOEXEC)) {
    const std::string program =
        std::filesystem::read_symlink("/proc/self/exe").replace_filename("mpmxbp");
    if (!output_) {
        detail::fail_system("start", program);
    }
    arguments.insert(arguments.begin(), program);
    std::vector<char*> argv;
    argv.reserve(arguments.size() + 1);
    for (std::string& argument : arguments) {
        argv.push_back(argument.data());
    }
    argv.push_back(nullptr);

    // It must hold none of our files: whoever reads our output would wait for it for ever.
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, output_.get(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_.get(), STDERR_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    posix_spawn_file_actions_addchdir_np(&actions, "/");
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    const int error =
        posix_spawn(&process_, program.c_str(), &actions, &attributes, argv.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (error != 0) {
        errno = error;
        detail::fail_system("start", program);
    }
}

bool ProcessorProcess::has_ended() {
    ended_ = ended_ || waitpid(process_, nullptr, WNOHANG) != 0;
    return ended_;
}

std::string ProcessorProcess::output() const {
    std::string line;
    std::getline(std::ifstream(output_.path()), line);
    return line;
}

void ProcessorProcess::kill() {
    if (!has_ended()) {
        ::kill(process_, SIGKILL);
        waitpid(process_, nullptr, 0);
        ended_ = true;
    }
}

void signal_if_attached(pid_t process, const std::string& file, int signal) {
    std::ifstream maps(fmt::format("/proc/{}/maps", process));
    for (std::string line; process != getpid() && std::getline(maps, line);) {
        if (line.ends_with(" " + file)) {
            kill(process, signal);
            return;
        }
    }
}

} // namespace cesr::tools
