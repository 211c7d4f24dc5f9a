// Wraps the system calls on one device file of the kernel module.
#pragma once

#include "base/process_file.hpp"
#include "memory/memory_device.hpp"

#include <cesr_mpm.h>

#include <sys/ioctl.h>

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace cesr::detail {

/// One open device file of the kernel module. A failed call throws one of the library's errors.
class ModuleFile {
public:
    ModuleFile(const std::string& address, std::string_view board, MemoryAccess access);

    [[nodiscard]] int get() const { return file_.get(); }
    [[nodiscard]] bool inherited() const { return file_.inherited(); }

    /// Makes an ioctl, and returns `request` as the module has filled it in.
    template <typename Request>
    Request control(unsigned long command, Request request) const {
        if (ioctl(get(), command, &request) != 0) {
            fail_with_errno();
        }
        return request;
    }
    /// Returns the module's description of the memory. Throws if the module has another ABI
    /// version.
    [[nodiscard]] cesr_mpm_info info() const;

    /// These move words of the RAM. Unlike access through a mapping, they throw on a bus error.
    void read(Address address, std::span<Word> words) const;
    void write(Address address, std::span<const Word> words) const;

    /// These two are for a FIFO's device file, after the ioctl CESR_MPM_LISTEN.
    [[nodiscard]] std::optional<Message> take_message() const;
    void wait_for_message(Duration time) const;

    /// Throws the error for a system call on this file that has just failed.
    [[noreturn]] void fail_with_errno() const;

private:
    std::string address_;
    ProcessFile file_;
};

} // namespace cesr::detail
