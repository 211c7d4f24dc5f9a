// Has the kernel record which process is a processor, a worker or the controller, and who ends.
//
// Any program can overwrite a word of the memory, so no word may decide who is killed. These facts
// are kept in locks on the memory's file or device instead, far beyond its end. Only the holder can
// change such a lock, it ends with its holder, and every user of the memory on this computer can
// read it.
#pragma once

#include "base/process.hpp"
#include "base/process_file.hpp"
#include "memory/memory_device.hpp"

#include <optional>

namespace cesr::detail {

/// A role is the number of a port, for that port's processor, or else one of these.
constexpr int controller_role = port_count;
constexpr int first_worker_role = 64;

constexpr int worker_role(std::size_t number) {
    return first_worker_role + static_cast<int>(number);
}

/// Keeps this process's signature on a role. If the kernel has no file locks, or /proc is not
/// mounted, the role stays unsigned.
class SignedRole {
public:
    SignedRole(const MemoryDevice& device, int role);

private:
    std::optional<ProcessFile> lock_;
};

/// Returns who has signed a role. The programs of the first release do not sign.
std::optional<ProcessName> read_signature(const MemoryDevice& device, int role);

/// Returns true if /proc shows that `process` does not hold this signature, which is then forged.
/// It returns false if /proc hides the process's files.
bool lacks_signature(const Process& process, const MemoryDevice& device, int role,
                     const ProcessName& signature);

enum class Ending { controller, processors, workers };

/// Asks this computer's controller, processors or workers to end, for as long as it exists. Unlike
/// a signal, this reaches the processes of other users and of other PID namespaces.
class EndRequest {
public:
    EndRequest(const MemoryDevice& device, Ending who);

private:
    std::optional<ProcessFile> lock_;
};

/// This makes a system call, so keep it off the fast path.
bool is_asked_to_end(const MemoryDevice& device, Ending who);

} // namespace cesr::detail
