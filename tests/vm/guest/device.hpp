// Lets tests use the module's devices directly, with no library in between.
// The tests expect the guest to have ports 0 (its home port), 1, 2, 3, 4, 7 and 15.
#pragma once

#include "support/check.hpp"
#include "support/child.hpp"

#include <cesr_mpm.h>

#include <endian.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <cerrno>
#include <cstdint>
#include <fstream>
#include <string>

namespace cesr::test {

constexpr std::size_t ram_bytes = 4U << 20;
constexpr std::size_t page_bytes = 4096;

inline detail::Descriptor open_device(const std::string& board, int flags = O_RDWR) {
    return detail::Descriptor(open(("/dev/cesr_mpm0_" + board).c_str(), flags));
}

/// Returns errno if `result` is that of a failed system call, and otherwise 0.
inline int error_of(std::int64_t result) {
    return result < 0 ? errno : 0;
}

/// Makes an ioctl on a copy of `request`, and returns its errno or 0.
template <typename Request>
int control(const detail::Descriptor& device, unsigned long command, Request request) {
    return error_of(ioctl(device.get(), command, &request));
}

/// Returns one of the module's counters in sysfs.
inline unsigned long counter(const std::string& name) {
    unsigned long value = 0;
    std::ifstream("/sys/bus/vme/devices/cesr_mpm.0-0/" + name) >> value;
    return value;
}

/// Maps one page of a device. `error` is the errno of a failed mapping, and otherwise 0.
struct Page {
    Page(const detail::Descriptor& device, off_t offset, int protection = PROT_READ | PROT_WRITE,
         int flags = MAP_SHARED)
        : start(mmap(nullptr, page_bytes, protection, flags, device.get(), offset)),
          error(start == MAP_FAILED ? errno : 0) {}
    Page(const Page&) = delete;
    Page& operator=(const Page&) = delete;
    ~Page() { munmap(start, page_bytes); }

    [[nodiscard]] Word read(std::size_t index) const {
        const Word stored = static_cast<volatile Word*>(start)[index];
        return be32toh(stored);
    }
    void write(std::size_t index, Word value) const {
        static_cast<volatile Word*>(start)[index] = htobe32(value);
    }

    void* start;
    int error;
};

} // namespace cesr::test
