// Reaches an instrument's memory through the window that its VME card shows of it.
#pragma once

#include "buses/vme/card_access.hpp"

namespace cesr::detail {

/// The card has a page register of two 16-bit halves. The upper half of its slot shows the 512
/// words of the chosen page. In both, the high half of a word comes first.
class CardMemory {
public:
    /// `page_register` gives the space and the address of that register's high half.
    CardMemory(CardAccess& cards, CardCycle page_register);

    /// These follow the rules of InstrumentBus.
    void read(Word address, std::span<Word> words);
    void write(Word address, std::span<const Word> words);

private:
    /// Calls `move(index, vme_address)` for each word in turn, with that word's page chosen.
    template <typename Move>
    void for_each_word(Word address, std::size_t count, Move move);
    void require_page(Word page);
    Word read_word(Word vme_address);
    void write_word(Word vme_address, Word word);
    Word run_cycle(Word vme_address, Word data, bool writes);
    [[noreturn]] void raise(const std::string& cause) const;

    CardAccess& cards_;
    CardCycle page_register_;
    bool has_written_ = false; ///< Whether a cycle may have changed the instrument's memory.
};

} // namespace cesr::detail
