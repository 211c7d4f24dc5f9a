// SPDX-License-Identifier: GPL-2.0
// Defines the file through which a test wires one computer's crate, counts its cycles, makes them
// fail, and reaches the cards' registers.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

namespace cesr::model {

/// A set of boards has bit N for the board that is numbered N here.
enum class Board { ram, semaphores, fifo, cards };

/// The layout of the control file. The class Control in crate.py must have the same words, and
/// gives them their first values.
struct Control {
    using Word = std::atomic<std::uint32_t>;

    // The crate counts in these words.
    Word ram_cycles;
    Word semaphore_cycles;
    Word fifo_cycles;
    Word card_cycles;
    Word bus_errors;
    Word wrong_widths;
    Word timeouts;     ///< These cycles had no answer, and were ended by the bus timer.
    Word hangs;        ///< These had no answer and no timer, and would have hung a real crate.
    Word prefetches;   ///< These reads went on to the words after the one that was asked for.
    Word acknowledges; ///< These cycles acknowledged an interrupt.

    // These words describe the bridge. Set the first four before vme_tsi148 is loaded.
    Word window_attributes;  ///< Firmware left this in each window's attribute register.
    Word timer_code;         ///< It left the bus timer at 8 << N µs, or off if N is above 8.
    Word slot;               ///< This is 0 on an old backplane, which does not tell the slot.
    Word system_controller;  ///< Only the system controller's bus timer runs.
    Word other_timer_us;     ///< This is the timer of another system controller, or 0 for none.
    Word posting_us;         ///< A write waits this long in the bridge, unless a read follows.
    Word error_interrupt_us; ///< The interrupt for a bus error comes this late.

    // These words are the boards' jumpers.
    Word memory_modifier; ///< The memory's boards answer only this address modifier.
    Word ram_base;
    Word semaphore_base;
    Word fifo_base;
    Word fifo_write; ///< This and the next two are the offsets of the FIFO board's registers.
    Word fifo_status;
    Word fifo_read;
    Word irq_level; ///< This is 0 if the FIFO board has no interrupt line.
    Word irq_vector;
    Word irq_ports;         ///< The FIFOs of these ports assert that line.
    Word supervisory_cards; ///< The cards answer supervisory cycles, and not those of a user.

    // These words are faults.
    Word dead_boards;            ///< This set of boards does not answer.
    Word swapped_boards;         ///< This set of the memory's boards has its bytes reversed.
    Word ram_bytes;              ///< Unless this is 0, only so much of the RAM answers.
    Word ignored_ram_bits;       ///< The RAM ignores these address bits, and so wraps round.
    Word ignored_semaphore_bits; ///< Words that differ only in these bits share a semaphore.
    Word semaphores_never_set;   ///< Every semaphore reads as free.
    Word stuck_fifos;            ///< The FIFOs of these ports never show as empty.
    Word stuck_levels;           ///< Bit N asserts level N, with no board to give a vector.
    Word fault_address;          ///< The next `fault_count` cycles to this VME address fail.
    Word fault_count;
    /// The next `wrong_read_count` reads of this VME address have a wrong bit, and no bus error.
    Word wrong_read_address;
    Word wrong_read_count;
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

    // These words are the instrument's card.
    Word instrument_page;
    /// Unless this is 0, the card is reset after so many cycles to its window.
    Word instrument_reset_cycles;
    /// These are the pages at 0x10001000 and 0x10010000, and then the four from 0x20000 on.
    std::array<Word, std::size_t{6} * 512> instrument_words;
};

inline bool has_board(std::uint32_t boards, Board board) {
    return (boards >> static_cast<int>(board) & 1) != 0;
}

} // namespace cesr::model
