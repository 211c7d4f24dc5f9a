// Takes and reads the locks that stand for signatures and for requests to end.
#include "memory/signature.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>

namespace cesr::detail {
namespace {

// A lock covers one byte, whose offset says everything. From the highest bits down, the offset has
// the version of this format, the subject, and the PID namespace and id of the lock's holder.
constexpr int id_bits = 22;
constexpr int subject_shift = id_bits + 32;
constexpr off_t version_1 = off_t{1} << 60;

/// The subjects below and above these are the roles.
constexpr int subject_of(Ending who) {
    return controller_role + 1 + static_cast<int>(who);
}

struct flock range_of(int subject) {
    struct flock range {};
    range.l_whence = SEEK_SET;
    range.l_start = version_1 + (off_t{subject} << subject_shift);
    range.l_len = off_t{1} << subject_shift;
    return range;
}

off_t byte_of(int subject, const ProcessName& name) {
    return range_of(subject).l_start + (off_t{name.pid_namespace} << id_bits) + name.id;
}

void try_lock(std::optional<ProcessFile>& file, const MemoryDevice& device, int subject) {
    try {
        // A lock on the mapped file would last for as long as a child of fork() kept the mapping.
        file.emplace([&] {
            return Descriptor::open(fmt::format("/proc/self/fd/{}", device.file()), O_RDWR,
                                    device.name());
        });
    } catch (const Error&) {
        return;
    }
    struct flock byte = range_of(subject);
    byte.l_type = F_WRLCK;
    byte.l_start = byte_of(subject, own_process_name());
    byte.l_len = 1;
    fcntl(file->get(), F_OFD_SETLK, &byte);
}

std::optional<ProcessName> holder_of(const MemoryDevice& device, int subject) {
    struct flock found = range_of(subject);
    // Only a write lock stands in the way of a read lock, so a mere reader cannot sign.
    found.l_type = F_RDLCK;
    if (fcntl(device.file(), F_OFD_GETLK, &found) != 0 || found.l_type == F_UNLCK ||
        found.l_len != 1) {
        return std::nullopt;
    }
    return ProcessName{.pid_namespace = static_cast<std::uint32_t>(found.l_start >> id_bits),
                       .id = static_cast<pid_t>(found.l_start % (off_t{1} << id_bits))};
}

} // namespace

SignedRole::SignedRole(const MemoryDevice& device, int role) {
    try_lock(lock_, device, role);
}

std::optional<ProcessName> read_signature(const MemoryDevice& device, int role) {
    return holder_of(device, role);
}

bool lacks_signature(const Process& process, const MemoryDevice& device, int role,
                     const ProcessName& signature) {
    struct stat file {};
    if (const int descriptor = device.file(); descriptor < 0 || fstat(descriptor, &file) != 0) {
        return false;
    }
    const std::string lock = fmt::format(":{0} {1} {1}", file.st_ino, byte_of(role, signature));
    const std::optional<Texts> locks = process.file_locks();
    return locks && std::ranges::none_of(
                        *locks, [&](const std::string& line) { return line.ends_with(lock); });
}

EndRequest::EndRequest(const MemoryDevice& device, Ending who) {
    try_lock(lock_, device, subject_of(who));
}

bool is_asked_to_end(const MemoryDevice& device, Ending who) {
    return holder_of(device, subject_of(who)).has_value();
}

} // namespace cesr::detail
