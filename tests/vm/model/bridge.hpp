// SPDX-License-Identifier: GPL-2.0
// Declares the emulated Tundra Tsi148, which is a bridge from PCI to VME.
#pragma once

#include "backplane.hpp"
#include "control.hpp"
#include "crate.h"
#include "cycle.hpp"

#include <array>
#include <chrono>
#include <cstdint>
#include <deque>
#include <optional>

namespace cesr::model {

/// The bridge has what Linux uses for outbound windows, interrupts and bus errors, and a bus timer.
/// Its other registers only keep what is written to them. The public calls are those of crate.h.
class Bridge {
public:
    Bridge(const crate_wiring& wiring, Backplane& backplane, Control& control)
        : wiring_(wiring), backplane_(backplane), control_(control) {}

    std::uint32_t read_register(std::uint32_t offset);
    void write_register(std::uint32_t offset, std::uint32_t value);
    std::uint32_t access_window(std::uint64_t pci_address, unsigned bytes, bool write,
                                std::uint32_t data);
    void wake();
    bool interrupting();

private:
    using Time = std::chrono::steady_clock::time_point;

    struct Window {
        std::uint64_t pci_start;
        std::uint64_t size; ///< This is 0 while the window is disabled.
        std::uint64_t vme_start;
        std::uint32_t attributes;
    };

    [[nodiscard]] std::uint32_t stored(std::uint32_t offset) const;
    [[nodiscard]] std::uint64_t stored_pair(std::uint32_t offset) const;
    void store(std::uint32_t offset, std::uint32_t value) { registers_.at(offset / 4) = value; }
    void place_window(unsigned number);

    std::uint32_t transfer(Cycle cycle, std::uint32_t attributes);
    void post(const Cycle& cycle);
    void drain();
    bool run(Cycle& cycle);
    void prefetch(Cycle cycle, std::uint32_t attributes);
    [[nodiscard]] bool is_own_slot(const Cycle& cycle) const;
    std::uint32_t acknowledge(std::uint32_t level);

    void wait_for_bus_timer();
    void record_error(std::uint32_t address, std::uint32_t attributes);
    std::uint32_t interrupt_status();
    void wake_at(Time time) const;

    crate_wiring wiring_;
    Backplane& backplane_;
    Control& control_;
    /// A register that was never written has the value that firmware left.
    std::array<std::optional<std::uint32_t>, CRATE_REGISTER_BYTES / 4> registers_;
    std::array<Window, CRATE_WINDOWS> windows_{};
    std::deque<Cycle> posted_;
    Time drain_time_;
    Time error_interrupt_time_;
};

} // namespace cesr::model
