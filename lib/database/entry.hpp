// Describes a node's entry in the name table, word for word.
#pragma once

#include "database/name.hpp"
#include "database/properties.hpp"

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace cesr::detail {

/// What a call asks for. Each value is an index into the node's OperationCodes.
enum class Operation : std::size_t { get = 1, put = 2, increment = 3 };

/// The operation codes, each of which names a routine that a bus processor runs. The papers on
/// CESR's control system do not give the numbers, so they are this library's own.
enum class Routine : Word {
    none = 0,
    // These four are the controller's messages, which a node cannot have as its operation codes.
    status = 1,
    halt = 2,
    go = 3,
    reset = 4,

    read = 5,
    write = 6,
    write_and_read = 7,
    increment = 11,
    increment_and_read = 12,

    // These three are about outputs whose command is unknown. A node cannot have them either.
    read_outputs = 256, ///< Reads their registers into `write_raw`.
    adopt = 257,        ///< Takes their commands from their registers. Data of 1 adds a known one.
    /// Sends `cmd` to those that are CommandState::stored with the data as their command. One that
    /// fails stays stored. A command outside its limits fails, and is never clamped.
    send_stored = 258,

    /// Asks for the words in which the processor explains the packet's last failure. The order's
    /// index says which part of the text is wanted.
    explain = 259,
    /// Does nothing, and is answered once every write that came before it has ended.
    await_writes = 260,
    /// Reads the elements of several nodes, which the request's data lists; see read_list.hpp.
    read_list = 261,

    // These are the codes of the nodes that reach instruments; see instrument_node.hpp.
    read_structure = 262,
    write_structure = 263,
    read_word_address = 264,
    write_word_address = 265,
    read_word = 266,
    write_word = 267,
};

/// For each Operation, the Routine that carries it out on one node.
using OperationCodes = std::array<Word, 7>;

constexpr Routine routine_for(const OperationCodes& codes, Operation operation) {
    return static_cast<Routine>(codes[static_cast<std::size_t>(operation)]);
}

/// Returns whether the routine goes to the processors that write, though it is no Operation.
constexpr bool is_output_routine(Routine routine) {
    return routine >= Routine::read_outputs && routine <= Routine::send_stored;
}

constexpr std::optional<Operation> operation_of(Routine routine) {
    switch (routine) {
    case Routine::read:
        return Operation::get;
    case Routine::write:
    case Routine::write_and_read:
        return Operation::put;
    case Routine::increment:
    case Routine::increment_and_read:
        return Operation::increment;
    default:
        return std::nullopt;
    }
}

/// An entry stores its processor mask in the upper half of a word, as the FIFO board takes it.
constexpr int processor_mask_shift = 16;

/// The lower half of that word has these two flags. `extended_flag` says that the node has an
/// extension, and appears only in the RAM: NodeView takes it off.
constexpr Word real_node_flag = 1;
constexpr Word extended_flag = 2;

/// Returns the mask of the processor that serves a bus address, or 0 for address 0. A bus address
/// has six hex digits, PLCSRR, of which the first is the processor's number.
constexpr PortMask processor_of(Word bus_address) {
    return bus_address == 0 ? 0 : port_bit(static_cast<int>(bus_address >> 20 & 0xF));
}

constexpr std::int32_t highest_element = 1'000'000'000;

/// The first words of a node's entry, which a source file gives in the node's `n` record.
struct NodeHead {
    Name name;
    std::int32_t first = 0;
    std::int32_t last = 0;
    Word processor_mask = 0;
    PropertySet properties;
    OperationCodes operations{};

    [[nodiscard]] std::size_t count() const { return static_cast<std::size_t>(last - first) + 1; }
    [[nodiscard]] PortMask processors() const { return processor_mask >> processor_mask_shift; }
    [[nodiscard]] NodeType type() const {
        return (processor_mask & real_node_flag) != 0 ? NodeType::real : NodeType::integer;
    }
    [[nodiscard]] bool is_real() const { return type() == NodeType::real; }

    bool operator==(const NodeHead&) const = default;
};

/// One node's entry in the name table.
struct Entry {
    NodeHead head;
    /// For each property, the address of a vector with a word for each element, or 0 if the node
    /// lacks the property.
    std::array<Address, property_count> vectors{};
};

constexpr std::size_t entry_words = 112;
using EntryWords = std::array<Word, entry_words>;
static_assert(sizeof(Entry) == sizeof(EntryWords));

/// The name table starts with these read-only nodes. Each stands for one of the memory's own
/// tables, and its `val` vector is that table's words.
constexpr auto system_node_names = std::to_array<std::string_view>({
    "MPM_HEADER",
    "XBP_TABLE",
    "IRP_ADDRESS",
    "LOCK_TABLE",
    "IRP_PACKET",
    "NAME_TABLE",
    "HASH_TABLE",
    "HASH_LINK",
    "REVISIONS",
});

} // namespace cesr::detail
