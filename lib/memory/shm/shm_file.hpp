// Creates, opens and checks the file in /dev/shm that holds a "shm:" memory.
#pragma once

#include "base/descriptor.hpp"
#include "memory/memory_device.hpp"
#include "memory/shm/shm_fifo.hpp"

#include <array>
#include <string>

namespace cesr::detail {

constexpr const char* shm_folder = "/dev/shm";
constexpr Address smallest_shm_ram = 1U << 20;
constexpr Address largest_shm_ram = 512U << 20;

/// The start of the file. The RAM follows at `shm_ram_offset`, and then a word for each of its
/// semaphores.
struct ShmBoards {
    std::array<Word, 3> identity; ///< The magic word, the version and the RAM's size, big-endian.
    SharedWord last_owner;        ///< The last owner number that was given out; see ShmSemaphores.
    std::array<ShmFifo, port_count> fifos;
    std::array<ShmBell, message_count> bells;
    std::array<ShmFifoCores, port_count> cores; ///< Release 0.1 leaves these zero.
};

constexpr std::size_t shm_ram_offset = 0x10000;
static_assert(sizeof(ShmBoards) <= shm_ram_offset);

constexpr std::size_t shm_file_size(Address ram_size) {
    return shm_ram_offset + std::size_t{2} * ram_size;
}

/// Returns the file's path. Throws `bad_argument` unless `address` is like "shm:ring".
std::string shm_path(const std::string& address);

/// Creates a zeroed memory that only this user can open. If `group` is not empty, its members can
/// open the memory too. Other programs never see a half-made file. Returns false, and changes
/// nothing, if the memory exists already.
bool create_shm_if_absent(const std::string& address, Address ram_size,
                          const std::string& group = {});

/// Throws if the memory exists and this user could not remove it. It changes nothing.
void require_may_remove_shm(const std::string& address);

/// Removes the memory's file, or returns false if there is none. Programs that are attached keep
/// their mapping until they detach.
bool remove_shm_if_present(const std::string& address);

Descriptor open_shm(const std::string& address, MemoryAccess access);

/// Returns the size of the RAM. Throws if the file has been removed, truncated or overwritten, or
/// has another version.
Address checked_ram_size(const Descriptor& file, const std::string& address);

} // namespace cesr::detail
