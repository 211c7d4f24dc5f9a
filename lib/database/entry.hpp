// The name table entry, word for word.
#pragma once

#include "database/name.hpp"
#include "database/properties.hpp"

namespace cesr::detail {

/// What a call asks for. The number is the place of its code among an entry's seven.
enum class Operation : std::size_t { get = 1, put = 2, increment = 3 };

/// The operation codes: what a bus processor does. The papers don't give them, so they are ours.
enum class Routine : Word {
    none = 0,
    // The controller's messages, which no node can choose.
    status = 1,
    halt = 2,
    go = 3,
    reset = 4,

    read = 5,
    write = 6,
    write_and_read = 7,
    increment = 11,
    increment_and_read = 12,
};

using OperationCodes = std::array<Word, 7>;

constexpr Routine routine_for(const OperationCodes& codes, Operation operation) {
    return static_cast<Routine>(codes[static_cast<std::size_t>(operation)]);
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

/// Processor masks are stored as the FIFO board takes them.
constexpr int processor_mask_shift = 16;

/// The P of a bus address PLCSRR, as a mask; none for address 0.
constexpr PortMask processor_of(Word bus_address) {
    return bus_address == 0 ? 0 : port_bit(static_cast<int>(bus_address >> 20 & 0xF));
}

constexpr std::int32_t highest_element = 1'000'000'000;

/// The words of a source's `n` record.
struct NodeHead {
    Name name;
    std::int32_t first = 0;
    std::int32_t last = 0;
    Word processor_mask = 0;
    PropertySet properties;
    OperationCodes operations{};

    [[nodiscard]] std::size_t count() const { return static_cast<std::size_t>(last - first) + 1; }
    [[nodiscard]] PortMask processors() const { return processor_mask >> processor_mask_shift; }

    bool operator==(const NodeHead&) const = default;
};

struct Entry {
    NodeHead head;
    std::array<Address, property_count> vectors{}; ///< 0 where the property is absent.
};

constexpr std::size_t entry_words = 112;
using EntryWords = std::array<Word, entry_words>;
static_assert(sizeof(Entry) == sizeof(EntryWords));

/// The first entries describe the memory's own tables, whose words are their `val`.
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
