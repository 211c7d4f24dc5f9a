// SPDX-License-Identifier: GPL-2.0
// Defines the file through which a test counts one bridge's cycles, makes them fail, and
// reaches the cards' registers.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

namespace cesr::model {

/// The layout of the control file. The class Control in crate.py must have the same words.
struct Control {
    using Word = std::atomic<std::uint32_t>;

    // The crate counts in these words.
    Word ram_cycles;
    Word semaphore_cycles;
    Word fifo_cycles;
    Word card_cycles;
    Word bus_errors;
    Word wrong_widths;

    // The test sets these words.
    Word dead_boards;   ///< Bit 0 is the RAM, 1 the semaphores, 2 the FIFO board, 3 the cards.
    Word fault_address; ///< The next `fault_count` cycles to this VME address fail.
    Word fault_count;
    /// Unless this is 0, the computer loses power just before a cycle to this VME address.
    Word power_off_address;
    Word power_off_skips;   ///< This many cycles to that address are let through first.
    Word absent_cards;      ///< Bit N takes card N out of its slot.
    Word card_milliseconds; ///< A cycle to a card takes this long, and stalls the computer.

    /// Both sides read and write the registers of the three cards, which follow one another here.
    std::array<Word, std::size_t{3} * 0x800> card_registers;
    Word card_writes; ///< This counts the writes to the cards.
    /// The first of those writes, with the register's index in the upper half of each word.
    std::array<Word, 1024> card_log;
};

} // namespace cesr::model
