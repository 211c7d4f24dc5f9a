// Names, makes, opens and removes the companion files of a memory.
#include "memory/companion_file.hpp"

#include "base/process.hpp"
#include "memory/shm/shm_file.hpp"
#include "memory/vme/vme_memory.hpp"

#include <sys/stat.h>

#include <filesystem>

namespace cesr::detail {
namespace {

/// Anyone can put a link or a FIFO in /dev/shm.
constexpr int wary_flags = O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;

Texts companion_names() {
    Texts names{"duties", "log", "report", "restore", "saved"};
    for (int port = 0; port < port_count; ++port) {
        names.push_back(fmt::format("bus{}", port));
        names.push_back(fmt::format("instruments{}", port));
        names.push_back(fmt::format("modbus{}", port));
        names.push_back(fmt::format("scpi{}", port));
    }
    return names;
}

// A memory's name cannot contain '+', so a companion's path is never that of another memory.
std::string usual_path(const std::string& address, std::string_view name) {
    const std::filesystem::path memory = memory_path(address);
    return fmt::format("{}/{}+{}", shm_folder, memory.filename().string(), name);
}

/// Returns where a companion lies when another user's file has its usual path.
std::string substitute_path(const std::string& usual, const struct stat& memory) {
    return fmt::format("{}.{}", usual, memory.st_ino);
}

struct stat status_of_memory(const std::string& address) {
    struct stat memory {};
    if (stat(memory_path(address).c_str(), &memory) != 0) {
        fail_system("examine", address);
    }
    return memory;
}

bool is_shared(const struct stat& memory) {
    return (memory.st_mode & S_IWGRP) != 0;
}

Texts paths_of_companions(const std::string& address) {
    const std::string prefix = usual_path(address, "");
    Texts paths;
    for (const auto& entry : std::filesystem::directory_iterator(shm_folder)) {
        if (entry.path().string().starts_with(prefix)) {
            paths.push_back(entry.path());
        }
    }
    return paths;
}

/// The file gets its name last, so that no other user finds it before it has its rights.
void create_if_absent(const std::string& path, const struct stat& memory) {
    if (struct stat found{}; lstat(path.c_str(), &found) == 0) {
        return;
    }
    const Descriptor file(open(shm_folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600));
    if (!file) {
        fail_system("create", path);
    }
    // Only root can give the file to the memory's owner.
    const bool has_group = fchown(file.get(), memory.st_uid, memory.st_gid) == 0 ||
                           fchown(file.get(), static_cast<uid_t>(-1), memory.st_gid) == 0;
    if (fchmod(file.get(), 0600 | (has_group ? memory.st_mode & 0060 : 0)) != 0 ||
        (linkat(AT_FDCWD, file.path().c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) != 0 &&
         errno != EEXIST)) {
        fail_system("create", path);
    }
}

bool is_plain_file(const struct stat& file) {
    return S_ISREG(file.st_mode) && file.st_nlink == 1;
}

bool comes_from_a_user_of(const struct stat& memory, const struct stat& file) {
    return is_plain_file(file) && (file.st_mode & S_IWOTH) == 0 &&
           (file.st_uid == geteuid() || file.st_uid == memory.st_uid || file.st_uid == 0 ||
            (is_shared(memory) && file.st_gid == memory.st_gid));
}

/// Returns false if the file system lacks that much room.
bool try_reserve(const Descriptor& log, off_t bytes) {
    return fallocate(log.get(), FALLOC_FL_KEEP_SIZE, lseek(log.get(), 0, SEEK_END), bytes) == 0 ||
           (errno != ENOSPC && errno != EDQUOT);
}

constexpr off_t room_for_a_message = 512;

} // namespace

std::string memory_path(const std::string& address) {
    return is_vme_address(address) ? vme_path(address, "ram") : shm_path(address);
}

std::string companion_path(const std::string& address, std::string_view name) {
    std::string path = usual_path(address, name);
    struct stat memory {};
    struct stat substitute {};
    if (stat(memory_path(address).c_str(), &memory) == 0 &&
        lstat(substitute_path(path, memory).c_str(), &substitute) == 0 &&
        substitute.st_uid == memory.st_uid) {
        return substitute_path(path, memory);
    }
    return path;
}

Descriptor open_companion(const std::string& address, std::string_view name, int flags) {
    const struct stat memory = status_of_memory(address);
    const std::string path = companion_path(address, name);
    // With fs.protected_regular, O_CREAT would be refused on another user's file.
    create_if_absent(path, memory);
    Descriptor file = Descriptor::open(path, flags | wary_flags, path);
    struct stat found {};
    if (fstat(file.get(), &found) != 0 || !comes_from_a_user_of(memory, found)) {
        fail(Status::denied, "{} may be a stranger's, so it is not trusted; {} must remove it",
             path, user_in_words(found.st_uid));
    }
    return file;
}

void create_companions(const std::string& address) {
    const struct stat memory = status_of_memory(address);
    remove_companions(address);
    for (const std::string& name : companion_names()) {
        const std::string path = usual_path(address, name);
        if (struct stat left{}; lstat(path.c_str(), &left) == 0) {
            create_if_absent(substitute_path(path, memory), memory);
        } else if (is_shared(memory)) {
            create_if_absent(path, memory);
        }
    }
}

void remove_companions(const std::string& address) {
    for (const std::string& path : paths_of_companions(address)) {
        // These two tell of the commands, which a vme: memory keeps.
        const bool stays = is_vme_address(address) && (path == usual_path(address, "restore") ||
                                                       path == usual_path(address, "saved"));
        if (stays || unlink(path.c_str()) == 0) {
            continue;
        }
        const Descriptor file(open(path.c_str(), O_WRONLY | wary_flags));
        if (struct stat found{}; fstat(file.get(), &found) == 0 && is_plain_file(found) &&
                                 ftruncate(file.get(), 0) != 0) {
            fail_system("empty", path);
        }
    }
}

Descriptor open_log(const std::string& address) {
    Descriptor log = open_companion(address, "log", O_WRONLY | O_APPEND);
    constexpr off_t ample_room = off_t{64} << 10;
    if (!try_reserve(log, ample_room)) {
        try_reserve(log, room_for_a_message);
    }
    return log;
}

std::string log_trouble(const std::string& address) {
    const std::string path = companion_path(address, "log");
    const Descriptor log(open(path.c_str(), O_WRONLY | wary_flags));
    if (!log || try_reserve(log, room_for_a_message)) {
        return {};
    }
    return fmt::format("{} is full, so messages for the log {} are being lost; make room there",
                       shm_folder, path);
}

} // namespace cesr::detail
