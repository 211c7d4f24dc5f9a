// Reaches an instrument's memory through the window that its VME card shows of it.
#include "buses/vme/card_memory.hpp"

#include "base/errors.hpp"

namespace cesr::detail {
namespace {

constexpr Word slot_bytes = 0x1000;
constexpr Word window_offset = slot_bytes / 2;
constexpr Word window_words = (slot_bytes - window_offset) / word_bytes;

} // namespace

CardMemory::CardMemory(CardAccess& cards, CardCycle page_register)
    : cards_(cards), page_register_(page_register) {
    if (page_register.address % slot_bytes + word_bytes > window_offset) {
        raise("an instrument's page register must lie in the lower half of its slot");
    }
}

template <typename Move>
void CardMemory::for_each_word(Word address, std::size_t count, Move move) {
    const Word window = page_register_.address / slot_bytes * slot_bytes + window_offset;
    for (std::size_t index = 0; index < count;) {
        const Word page = address / window_words;
        write_word(page_register_.address, page);
        require_page(page);
        for (; index < count && address / window_words == page; ++index, ++address) {
            move(index, word_at(window, address % window_words));
        }
        // A card that was reset meanwhile has shown another page.
        require_page(page);
    }
}

void CardMemory::read(Word address, std::span<Word> words) {
    for_each_word(address, words.size(), [&](std::size_t index, Word vme_address) {
        words[index] = read_word(vme_address);
    });
}

void CardMemory::write(Word address, std::span<const Word> words) {
    for_each_word(address, words.size(), [&](std::size_t index, Word vme_address) {
        has_written_ = true;
        write_word(vme_address, words[index]);
    });
}

void CardMemory::require_page(Word page) {
    if (const Word found = read_word(page_register_.address); found != page) {
        raise(fmt::format("the card's page register holds {:#x} and not {:#x}, so the card was "
                          "reset, has another user, or is no instrument",
                          found, page));
    }
}

Word CardMemory::read_word(Word vme_address) {
    const Word high = run_cycle(vme_address, 0, false);
    return high << 16 | run_cycle(vme_address + 2, 0, false);
}

void CardMemory::write_word(Word vme_address, Word word) {
    run_cycle(vme_address, word >> 16, true);
    run_cycle(vme_address + 2, word & 0xFFFF, true);
}

/// Cycles go one at a time, so that no handshake is written after a word that has failed.
Word CardMemory::run_cycle(Word vme_address, Word data, bool writes) {
    CardCycle cycle{.space = page_register_.space, .address = vme_address, .data = data};
    cards_.run({&cycle, 1}, writes);
    if (cycle.result != CardCycle::Result::done) {
        raise(fmt::format("{} address {:#x} {}",
                          cycle.space == CardCycle::Space::a16 ? "A16" : "A24", vme_address,
                          cycle.result == CardCycle::Result::belongs_to_memory
                              ? "belongs to the multi-port memory's boards and not to a card"
                              : "does not answer"));
    }
    return cycle.data & 0xFFFF;
}

void CardMemory::raise(const std::string& cause) const {
    if (has_written_) {
        throw Error(Status::uncertain, cause);
    }
    throw RefusedError(Status::bus_error, cause);
}

} // namespace cesr::detail
