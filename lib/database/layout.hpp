// Says where the fixed tables lie in the memory's RAM.
//
// docs/protocol.md describes the same layout. Any change to it needs a new `version`.
#pragma once

#include "memory/memory_device.hpp"

namespace cesr::detail::layout {

constexpr Word magic = 0x43455352; // "CESR"
constexpr Word version = 2;

// The tables below never move, because programs hold parts of them across loads of the database.

constexpr Address header = 0;
/// The header's word that holds the database's generation and phase (see LoadWord). A loader holds
/// this word's semaphore while it works.
constexpr Address load_word = 0xC;
/// The header has two directories: one for the database in use, and one for the next database.
constexpr Address directories = 0x40;
constexpr std::size_t directory_words = 8;
constexpr Address header_end = word_at(directories, 2 * directory_words);

constexpr Address processor_table = 0x100;
constexpr std::size_t processor_words = 16;

/// The words of a bus processor's record. The processor's controller (mpmctl) writes the words from
/// `controller` to `configured`.
enum class ProcessorWord : std::size_t {
    /// The processor's process id, or 0 once it has been told to end. The processor holds this
    /// word's semaphore for as long as it lives.
    process = 0,
    /// While the processor uses pointers into the database, this word is not 0. It differs for each
    /// request, so that others can wait for the current request to end.
    busy = 1,
    heartbeat = 2, ///< Shows that the processor is not stuck; see Heartbeat.
    halted = 3,    ///< Holds `halt_mark` while the processor is halted.
    requests = 4,  ///< Counts the requests, as of the controller's last message.
    failures = 5,  ///< Counts the requests in which an element failed.
    bus = 6,       ///< Says whether the bus is simulated; see BusHistory.
    /// While the processor writes to hardware, this is the number of elements, and else it is 0.
    writing_count = 7,
    /// The controller's process id, kept only in the record of its computer's lowest port. The
    /// controller holds this word's semaphore for as long as it lives.
    controller = 8,
    supervised = 9, ///< The id of the process that the controller restarts if it dies.
    restarts = 10,
    /// Holds `hardware_mark` if a configuration gives this processor one of libcesr's real buses,
    /// and `configured_mark` if it names the processor otherwise.
    configured = 11,
    writing_node = 12, ///< The name of the node being written, and then its first such element.
};
// Fresh RAM may hold anything, so these flags have values that are unlikely to occur by chance.
constexpr Word halt_mark = 0x48414C54;       // "HALT"
constexpr Word configured_mark = 0x434F4E46; // "CONF"
constexpr Word hardware_mark = 0x48415244;   // "HARD"

constexpr Address processor_record(int port, ProcessorWord word = ProcessorWord::process) {
    return word_at(processor_table, static_cast<std::size_t>(port) * processor_words +
                                        static_cast<std::size_t>(word));
}

/// A request packet has at most three messages waiting in a FIFO, so no FIFO can overflow.
/// Promise 4 of docs/protocol.md gives the reason.
constexpr std::size_t packet_count = 160;
static_assert(3 * packet_count < fifo_depth);
/// This table has the address of each packet. A client owns a packet by holding the semaphore of
/// that packet's word here.
constexpr Address packet_address_table = 0x500;

/// A program that sleeps on a channel holds the semaphore of one of these words, and with it the
/// bell of the same number, counted from `first_channel_bell`. The word says what it waits for.
constexpr Address channel_bells = 0x780;
constexpr std::size_t channel_bell_count = 31;
constexpr Message first_channel_bell = 0x1A1;
static_assert(3 * packet_count + channel_bell_count < fifo_depth);
/// These words come in pairs, which say whether a sender or a receiver may be asleep on a channel.
/// The hash of the channel's name picks the pair.
constexpr Address channel_sleepers = 0x800;
constexpr std::size_t channel_sleeper_pairs = 61;

/// A watch holds the semaphore of one of these words while it reads a node's hardware, so that
/// other watches do not read it too. The hash of the node's name picks the word.
constexpr Address scan_semaphores = 0x1000;
constexpr std::size_t scan_semaphore_count = 2048;

// The RAM from 0x3000 to 0xB000 belongs to the kernel module.

constexpr Address packets = 0xB000;
constexpr std::size_t packet_words = 1056;
constexpr Address packet(std::size_t number) {
    return word_at(packets, number * packet_words);
}

constexpr Address lock_table = packet(packet_count);
constexpr std::size_t lock_count = 256;
constexpr std::size_t lock_words = 16;
constexpr Address lock_record(std::size_t number) {
    return word_at(lock_table, number * lock_words);
}

/// The RAM from here up holds the database, and during a load the next database too.
constexpr Address databases = lock_record(lock_count);

} // namespace cesr::detail::layout
