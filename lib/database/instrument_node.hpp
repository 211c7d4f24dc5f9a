// Recognises the nodes whose elements are instruments, and describes an instrument's memory.
//
// Such a node is known by its operation codes, which no earlier release accepts. It has no `cmd`,
// `val` or `out_address`, so there is nothing in it to save, restore, adopt or scan. The
// `in_address` of an element is the bus address of its instrument.
#pragma once

#include "database/entry.hpp"

namespace cesr::detail {

/// What the calls on a node do to its instruments.
enum class InstrumentAccess {
    none,    ///< The node's elements are not instruments.
    packet,  ///< They move structures.
    address, ///< They choose a word.
    data,    ///< They move the chosen word.
};

constexpr InstrumentAccess instrument_access(const NodeHead& head) {
    switch (routine_for(head.operations, Operation::get)) {
    case Routine::read_structure:
        return InstrumentAccess::packet;
    case Routine::read_word_address:
        return InstrumentAccess::address;
    case Routine::read_word:
        return InstrumentAccess::data;
    default:
        return InstrumentAccess::none;
    }
}

constexpr bool has_instruments(const NodeHead& head) {
    return instrument_access(head) != InstrumentAccess::none;
}

constexpr bool is_instrument_routine(Routine routine) {
    return routine >= Routine::read_structure && routine <= Routine::write_word;
}

/// Returns the codes that allow gets and puts. `access` must not be `none`.
constexpr OperationCodes operations_for(InstrumentAccess access) {
    const Word read =
        static_cast<Word>(Routine::read_structure) + 2 * (static_cast<Word>(access) - 1);
    return {0, read, read + 1};
}

/// These facts are those of Cornell's beam instruments. An instrument's addresses count words.
namespace instrument {

constexpr Word highest_tag = 1400;
/// The word at each of these addresses, plus a tag, gives that structure's start or size.
constexpr Word start_table = 0x10001000;
constexpr Word size_table = 0x10010000;
/// A bus is asked for at most this many words at a time.
constexpr std::size_t packet_words = 256;
/// This limit is libcesr's own. A larger size is taken for garbage.
constexpr Word largest_structure = 1U << 24;

} // namespace instrument

} // namespace cesr::detail
