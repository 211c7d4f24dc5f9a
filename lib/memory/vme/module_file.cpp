// Calls the kernel module, and turns its error numbers into the library's errors.
#include "memory/vme/module_file.hpp"

#include "memory/vme/module_state.hpp"
#include "memory/vme/vme_memory.hpp"

#include <endian.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>

namespace cesr::detail {
namespace {

Descriptor open_device(const std::string& address, std::string_view board, MemoryAccess access) {
    const std::string path = vme_path(address, board);
    const int mode = access == MemoryAccess::read_write ? O_RDWR : O_RDONLY;
    Descriptor file(open(path.c_str(), mode | O_NONBLOCK | O_CLOEXEC));
    if (!file && (errno == ENOENT || errno == ENODEV)) {
        if (module_has_cards_only()) {
            fail(Status::no_mpm, "there is no memory {}: the module cesr_mpm has cards_only=1",
                 address);
        }
        fail(Status::no_mpm, "there is no memory {}: {} is absent; load the module cesr_mpm",
             address, path);
    }
    if (!file) {
        fail_system("open", path);
    }
    return file;
}

[[noreturn]] void fail_for_silent_crate(const std::string& address) {
    const auto problem = module_problem(address);
    fail(Status::crate_error, "the crate of {} does not answer: {}", address,
         problem ? problem->sentence : "a VME bus error");
}

[[noreturn]] void fail_for_lost_place(const std::string& address) {
    // A module that has no file `problem` is of an older release, and never joins again.
    if (!module_attribute(address, "problem")) {
        fail(Status::no_mpm,
             "{} has lost its contents; reload the module cesr_mpm, then the database", address);
    }
    fail(Status::no_mpm,
         "this computer lost its place in {}: the memory lost its contents or its semaphores, or "
         "another computer took our ports; dmesg says which, and the module tries to join again",
         address);
}

} // namespace

ModuleFile::ModuleFile(const std::string& address, std::string_view board, MemoryAccess access)
    : address_(address), file_([&] { return open_device(address, board, access); }) {}

cesr_mpm_info ModuleFile::info() const {
    const auto info = control(CESR_MPM_GET_INFO, cesr_mpm_info{});
    if (info.abi_version != CESR_MPM_ABI_VERSION) {
        fail(Status::wrong_version, "the module of {} has ABI version {}, and this program {}",
             address_, info.abi_version, CESR_MPM_ABI_VERSION);
    }
    return info;
}

// If an error occurs part of the way through a transfer, the module returns a short count. The
// loops below then ask for the rest, and that call reports the error.

void ModuleFile::read(Address address, std::span<Word> words) const {
    while (!words.empty()) {
        const ssize_t bytes = pread(get(), words.data(), words.size_bytes(), address);
        if (bytes <= 0) {
            fail_with_errno();
        }
        const std::size_t count = static_cast<std::size_t>(bytes) / word_bytes;
        for (Word& word : words.first(count)) {
            word = be32toh(word);
        }
        address = word_at(address, count);
        words = words.subspan(count);
    }
}

void ModuleFile::write(Address address, std::span<const Word> words) const {
    std::array<Word, 128> chunk;
    while (!words.empty()) {
        const std::size_t count = std::min(words.size(), chunk.size());
        std::ranges::transform(words.first(count), chunk.begin(),
                               [](Word word) { return htobe32(word); });
        const ssize_t bytes = pwrite(get(), chunk.data(), count * word_bytes, address);
        if (bytes <= 0) {
            fail_with_errno();
        }
        address += static_cast<Address>(bytes);
        words = words.subspan(static_cast<std::size_t>(bytes) / word_bytes);
    }
}

std::optional<Message> ModuleFile::take_message() const {
    Message message = 0;
    if (::read(get(), &message, sizeof message) == sizeof message) {
        return message;
    }
    if (errno != EAGAIN) {
        fail_with_errno();
    }
    return std::nullopt;
}

void ModuleFile::wait_for_message(Duration time) const {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
    const timespec timeout{static_cast<time_t>(seconds.count()),
                           static_cast<long>((time - seconds).count())};
    pollfd readable{.fd = get(), .events = POLLIN, .revents = 0};
    ppoll(&readable, 1, &timeout, nullptr);
}

void ModuleFile::fail_with_errno() const {
    if (inherited()) {
        fail(Status::denied, "this attachment belongs to the parent process");
    }
    switch (errno) {
    case EIO:
        fail_for_silent_crate(address_);
    case ENODEV:
        fail(Status::no_mpm, "there is no memory {} any more: its driver was unbound", address_);
    case ESTALE:
        fail_for_lost_place(address_);
    case ENOSPC:
        fail(Status::busy, "this computer already holds {} semaphores of {}",
             CESR_MPM_LEDGER_ENTRIES, address_);
    default:
        fail_system("use", address_);
    }
}

} // namespace cesr::detail
