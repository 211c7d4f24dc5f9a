// Proves a role by its signature, or for a program of the first release by what /proc shows.
#include "mpmctl/role_holder.hpp"

#include "memory/companion_file.hpp"
#include "memory/shm/shm_semaphores.hpp"
#include "memory/vme/vme_memory.hpp"
#include "protocol/control.hpp"
#include "protocol/farm_layout.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace cesr::tools {

using namespace detail;

namespace {

bool has_mapped(const Process& process, const std::string& path) {
    std::ifstream maps(process.path_of("maps"));
    for (std::string line; std::getline(maps, line);) {
        if (line.ends_with(" " + path)) {
            return true;
        }
    }
    return false;
}

/// The kernel module does not say who holds a semaphore. What remains is to recognise our own two
/// programs by their files and arguments.
bool was_started_for(const Process& process, int role) {
    const std::string program = std::filesystem::path(process.program()).filename();
    const Texts words = process.command_line();
    if (role == controller_role) {
        const Texts verbs{"up", "run", "status", "halt", "go", "reset", "down"};
        const auto verb = std::ranges::find_first_of(words, verbs);
        return program == "mpmctl" && verb != words.end() && *verb == "run";
    }
    const Texts option{"--port", std::to_string(role)};
    return program == "mpmxbp" && (!std::ranges::search(words, option).empty() ||
                                   std::ranges::count(words, fmt::format("--port={}", role)) != 0);
}

bool holds_unsigned_role(const Process& process, const MemoryDevice& device, int role) {
    if (is_vme_address(device.name())) {
        return has_mapped(process, memory_path(device.name())) && was_started_for(process, role);
    }
    return holds_shm_semaphore(process, device, word_of_role(device, role));
}

} // namespace

Address word_of_role(const MemoryDevice& device, int role) {
    if (role >= first_worker_role) {
        return layout::worker_semaphore(static_cast<std::size_t>(role - first_worker_role));
    }
    return role == controller_role ? controller_word(device) : layout::processor_record(role);
}

std::optional<Process> prove_holder(const MemoryDevice& device, int role, Word claimed_id) {
    if (const auto signature = read_signature(device, role)) {
        auto process = Process::find(*signature);
        if (process && lacks_signature(*process, device, role, *signature)) {
            return std::nullopt;
        }
        // If the signature is still there, its id has not passed to another process meanwhile.
        return read_signature(device, role) == signature ? std::move(process) : std::nullopt;
    }
    if (role >= first_worker_role) {
        return std::nullopt; // Every worker signs.
    }
    for (Process& process : Process::find_all(static_cast<pid_t>(claimed_id))) {
        if (holds_unsigned_role(process, device, role)) {
            return std::move(process);
        }
    }
    return std::nullopt;
}

Word process_to_show(const MemoryDevice& device, int role, Word claimed_id) {
    const auto holder = prove_holder(device, role, claimed_id);
    return holder ? static_cast<Word>(holder->id()) : claimed_id;
}

} // namespace cesr::tools
