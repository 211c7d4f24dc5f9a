// The module's devices with no library in between. This computer has ports 0 (its home), 1, 2, 3,
// 4, 7 and 15.
#pragma once

#include "support/check.hpp"
#include "support/child.hpp"

#include <cesr_mpm.h>

#include <sys/ioctl.h>
#include <sys/mman.h>

#include <cerrno>
#include <fstream>

namespace cesr::test {

constexpr std::size_t ram_bytes = 4U << 20;
constexpr std::size_t page_bytes = 4096;

inline Descriptor open_device(const std::string& board, int flags = O_RDWR) {
    return Descriptor(open(("/dev/cesr_mpm0_" + board).c_str(), flags));
}

/// errno if a call failed, and else 0.
inline int error_of(long result) {
    return result < 0 ? errno : 0;
}

template <typename Request>
int control(const Descriptor& device, unsigned long command, Request request) {
    return error_of(ioctl(device.get(), command, &request));
}

inline unsigned long counter(const std::string& name) {
    unsigned long value = 0;
    std::ifstream("/sys/bus/vme/devices/cesr_mpm.0-0/" + name) >> value;
    return value;
}

/// One page of a device. `error` is errno if it could not be mapped.
struct Page {
    Page(const Descriptor& device, off_t offset, int protection = PROT_READ | PROT_WRITE,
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
