// The first words of the RAM.
#pragma once

#include "database/entry.hpp"
#include "database/layout.hpp"

namespace cesr::detail {

enum class Phase : Word {
    ready = 1,
    draining = 2, ///< A loader waits for the writers to leave. The database is still whole.
    writing = 3,  ///< The database is being replaced.
    removed = 4,  ///< The memory is gone; attach again.
};

/// Generation and phase share a word, so that one read says whether pointers are still good.
struct LoadWord {
    static constexpr Word phases = 8;

    Word bits = 0;

    [[nodiscard]] Phase phase() const { return static_cast<Phase>(bits % phases); }
    [[nodiscard]] Word generation() const { return bits / phases; }
    [[nodiscard]] LoadWord in(Phase phase) const {
        return {generation() * phases + static_cast<Word>(phase)};
    }
    [[nodiscard]] LoadWord next() const { return {bits + phases}; }

    bool operator==(const LoadWord&) const = default;
};

struct Header {
    Word magic = layout::magic;
    Word version = layout::version;
    Address size = 0;
    LoadWord load;
    Word entry_count = 0;
    Address name_table = layout::name_table;
    Word hash_size = 0;
    Address hash_table = 0;
    Address link_table = 0;
    Address revision_table = 0;
    Address data = 0; ///< Element data runs from here to `size`.
    Address processor_table = layout::processor_table;
    Address packet_address_table = layout::packet_address_table;
    Word packet_count = layout::packet_count;
    Address lock_table = layout::lock_table;
    Word lock_count = layout::lock_count;

    /// Puts the hash, link and revision tables after the name table. Returns where they end.
    std::uint64_t place_tables();
    [[nodiscard]] Address entry(std::size_t index) const {
        return word_at(layout::name_table, index * entry_words);
    }

    bool operator==(const Header&) const = default;
};

using HeaderWords = std::array<Word, sizeof(Header) / word_bytes>;

inline LoadWord read_load_word(Port& port) {
    return {port.read(layout::load_word)};
}

/// False if the memory has never been loaded. Throws if it has another layout version.
bool is_formatted(Port& port);

/// Throws unless the memory is formatted, with our layout.
void require_formatted(Port& port);

/// Throws unless every table lies where it should, inside the memory.
Header read_header(Port& port);

} // namespace cesr::detail
