// Where things are in the RAM. docs/protocol.md describes the same; a change needs a new version.
#pragma once

#include "port/port.hpp"

namespace cesr::detail::layout {

constexpr Word magic = 0x43455352; // "CESR"
constexpr Word version = 1;

// These never move, because programs hold parts of them across loads of the database.

constexpr Address header = 0;
/// The header's generation and phase. Its semaphore is the loader's.
constexpr Address load_word = 0xC;

constexpr Address processor_table = 0x100;
constexpr std::size_t processor_words = 16;
/// The processor's process number. Its semaphore is taken while the processor lives.
constexpr Address processor_record(int port) {
    return word_at(processor_table, static_cast<std::size_t>(port) * processor_words);
}
/// Not 0 while the processor uses pointers into the database.
constexpr Address processor_busy(int port) {
    return word_at(processor_record(port), 1);
}

/// A packet has at most two requests in a FIFO, and one wake-up.
constexpr std::size_t packet_count = 160;
static_assert(3 * packet_count < fifo_depth);
/// The semaphore of each word is taken by whoever holds that packet.
constexpr Address packet_address_table = 0x500;

constexpr Address lock_table = 0x800;
constexpr std::size_t lock_count = 256;
constexpr std::size_t lock_words = 8;

// 0x3000 to 0xB000 is the kernel module's.

constexpr Address packets = 0xB000;
constexpr std::size_t packet_words = 1056;
constexpr Address packet(std::size_t number) {
    return word_at(packets, number * packet_words);
}

/// The tables whose sizes depend on the database start here.
constexpr Address name_table = packet(packet_count);

} // namespace cesr::detail::layout
