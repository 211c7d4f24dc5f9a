// Encodes the words in which the memory records whether each output's command is known.
//
// A node with outputs has a mark right after its `cmd` vector, and then a record for each element.
// The first release neither writes nor reads those words, so its programs can share the memory.
#pragma once

#include "database/settings.hpp"

namespace cesr::detail {

/// Returns whether a loader gives the node state records.
inline bool has_outputs(const NodeHead& head) {
    return head.properties.has(Property::cmd) && head.properties.has(Property::out_address);
}

/// Returns the word at `address` that shows that state records follow. It is "STA1", whose digit is
/// the records' version, mixed with the address so that a user's data does not pass for it.
constexpr Word state_mark(Address address) {
    return 0x53544131 ^ address;
}

/// A record has the CommandState in its low bits, and above them a hash of the wiring for which
/// that state holds. A change of the wiring thus ends the state at once, whoever makes it and
/// whatever request is under way.
constexpr Word state_bits = 0x7;

/// The result is never 0, which stands for "no record".
constexpr Word state_record(CommandState state, const ElementSettings& element) {
    return (element.wiring & ~state_bits) | (state_bits + 1) | static_cast<Word>(state);
}

/// Returns the record that a load writes. An output that is still blank gets none, so that a put is
/// noticed even if a processor of the first release makes it.
constexpr Word loaded_record(CommandState state, Word command, const ElementSettings& element) {
    return state == CommandState::unset && command == 0 && element.type != NodeType::real
               ? 0
               : state_record(state, element);
}

/// Returns the state in an element's record. `word` gives another of the element's properties, or
/// nothing if the node lacks it.
template <typename ReadWord>
CommandState state_in(Word record, const ElementSettings& element, ReadWord word) {
    using enum CommandState;
    if (element.out_address == 0) {
        return assumed;
    }
    if (const auto state = static_cast<CommandState>(record & state_bits);
        record != 0 && record != state_record(sent, element)) {
        return state < sent && record == state_record(state, element) ? state : unset;
    }
    // Only a write to the hardware makes `write_raw` follow `cmd`.
    const double command = element.number(word(Property::cmd).value_or(0));
    const std::optional<Word> written = word(Property::write_raw);
    const auto raw = element.raw_for(command);
    bool follows = raw && written == element.word(*raw);
    if (!follows && element.write_field.is_real()) {
        // Only the processor knows whether the register holds a single or an integer.
        ElementSettings rounding = element;
        rounding.write_field = {};
        const auto whole = rounding.raw_for(command);
        follows = whole && written == element.word(*whole);
    }
    if (record != 0) {
        // A vmputn leaves the record as it is if it is killed, or is of the first release.
        return follows || !written ? sent : assumed;
    }
    // The first release loaded this node, or its processor serves it. Its commands start at 0.
    if (command == 0) {
        return unset;
    }
    return follows && *raw != 0 ? sent : stored;
}

} // namespace cesr::detail
