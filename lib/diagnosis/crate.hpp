// Gives the checks of the selftest the module's devices and settings.
#pragma once

#include "memory/vme/module_file.hpp"

#include <string>
#include <string_view>

namespace cesr::detail {

constexpr Address ledger_address(int port) {
    return CESR_MPM_LEDGERS + static_cast<Address>(port) * CESR_MPM_LEDGER_SIZE;
}

/// Returns a number from the module's folder in sysfs. Throws if the file is absent.
Word module_number(const std::string& address, std::string_view name);

/// The open boards of a memory. Opening them makes no cycle, so unlike a MemoryDevice, this can be
/// had while a board is dead.
struct Crate {
    explicit Crate(const std::string& memory);

    /// Reads a word of the RAM through the module, and so throws after a bus error.
    [[nodiscard]] Word read(Address word) const;
    /// Has the module test a semaphore, which takes a free one for a moment.
    [[nodiscard]] bool is_taken(Address word) const;
    /// Returns a word of our home ledger whose semaphore only a selftest uses. The semaphores of
    /// the words around it are unused too, for more than the 512 bytes that a bridge can prefetch.
    [[nodiscard]] Address spare_word() const {
        return ledger_address(home_port) + CESR_MPM_LEDGER_SIZE / 2;
    }

    std::string address;
    Address ram_size;
    int home_port;
    PortMask ports;
    ModuleFile ram;
    ModuleFile semaphores;
};

} // namespace cesr::detail
