// Opens a memory on real VME boards, whose address is like "vme:0".
#pragma once

#include "memory/memory_device.hpp"

#include <memory>
#include <string>
#include <string_view>

namespace cesr::detail {

constexpr bool is_vme_address(std::string_view address) {
    return address.starts_with("vme:");
}

/// Returns the digits of N. Throws `bad_argument` unless `address` is like "vme:N".
std::string vme_bus_number(const std::string& address);

/// Returns the path of the device file for "ram", "sem", "fifo" or "cards".
std::string vme_path(const std::string& address, std::string_view board);

/// Attaches to the memory through the device files of the kernel module.
std::unique_ptr<MemoryDevice> open_vme_memory(const std::string& address, MemoryAccess access);

} // namespace cesr::detail
