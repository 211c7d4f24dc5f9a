// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <atomic>
#include <cstdint>

namespace cesr::model {

/// The control file: how a test watches one bridge's cycles, and makes them fail. guest.py has
/// the same words.
struct Control {
    using Word = std::atomic<std::uint32_t>;

    // Counted by the crate.
    Word ram_cycles;
    Word semaphore_cycles;
    Word fifo_cycles;
    Word card_cycles;
    Word bus_errors;
    Word wrong_widths;

    // Set by the test.
    Word dead_boards;   ///< Bit 0 is the RAM, 1 the semaphores, 2 the FIFO board, 3 the cards.
    Word fault_address; ///< The next `fault_count` cycles to this VME address fail.
    Word fault_count;
    Word power_off_address; ///< Unless 0, a cycle to this VME address ends the computer first.
    Word power_off_skips;   ///< After so many have passed.
};

} // namespace cesr::model
