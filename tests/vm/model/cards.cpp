// SPDX-License-Identifier: GPL-2.0
// Emulates three I/O cards with 16-bit registers, and the card of an instrument.
#include "cards.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <thread>
#include <utility>

namespace cesr::model {
namespace {

constexpr std::uint32_t card_bytes = 0x1000;
/// The I/O cards are in slots 1 and 2 of the A16 space, and in slot 3 of crate 5 in the A24 space.
/// The instrument is in slot 4 of crate 6.
constexpr std::array<std::pair<std::uint32_t, std::uint32_t>, 4> card_places{
    {{a16_modifier, 0x1000},
     {a16_modifier, 0x2000},
     {a24_modifier, 0x503000},
     {a24_modifier, 0x604000}}};
constexpr std::uint32_t instrument_card = 3;

/// The card's first word is its page register, and its upper half shows that page. A page that the
/// instrument lacks reads as garbage and ignores writes, with no bus error.
void instrument_cycle(Control& control, Cycle& cycle) {
    constexpr std::array<std::uint32_t, 6> pages{0x80008, 0x80080, 0x100, 0x101, 0x102, 0x103};
    const std::uint32_t offset = cycle.address % card_bytes;
    const auto page = static_cast<std::size_t>(
        std::ranges::find(pages, control.instrument_page.load()) - pages.begin());
    Control::Word garbage = 0xDEADBEEF;
    Control::Word* word = offset < 4 ? &control.instrument_page : &garbage;
    if (offset >= 0x800 && page < pages.size()) {
        word = &control.instrument_words[page * 512 + (offset - 0x800) / 4];
    }
    const int shift = offset % 4 == 0 ? 16 : 0;
    if (cycle.write) {
        *word = (*word & ~(0xFFFFU << shift)) | (cycle.data & 0xFFFF) << shift;
    } else {
        cycle.data = *word >> shift & 0xFFFF;
    }
    if (offset >= 0x800 && control.instrument_reset_cycles != 0) {
        if (--control.instrument_reset_cycles == 0) {
            control.instrument_page = 0;
        }
    }
}

} // namespace

std::optional<std::uint32_t> card_at(const Control& control, const Cycle& cycle) {
    const std::uint32_t privilege = control.supervisory_cards != 0 ? supervisory_bit : 0;
    for (std::uint32_t card = 0; card < card_places.size(); ++card) {
        const auto [modifier, base] = card_places[card];
        if (cycle.modifier == (modifier | privilege) && cycle.address - base < card_bytes &&
            (control.absent_cards >> card & 1) == 0) {
            return card;
        }
    }
    return std::nullopt;
}

// A card's registers read back what was written, except that the last reads as the first plus 1.
// That exposes a wrong byte order, which would cancel out between a write and a read.
Answer card_cycle(Control& control, std::uint32_t card, Cycle& cycle) {
    if (cycle.bytes != 2 || cycle.address % 2 != 0) {
        ++control.wrong_widths;
        return Answer::refused;
    }
    ++control.card_cycles;
    std::this_thread::sleep_for(std::chrono::milliseconds(control.card_milliseconds.load()));
    if (card == instrument_card) {
        instrument_cycle(control, cycle);
        return Answer::done;
    }
    const std::uint32_t first = card * card_bytes / 2;
    const std::uint32_t index = first + cycle.address % card_bytes / 2;
    if (cycle.write) {
        control.card_registers[index] = cycle.data & 0xFFFF;
        if (control.card_writes < control.card_log.size()) {
            control.card_log[control.card_writes] = index << 16 | (cycle.data & 0xFFFF);
        }
        ++control.card_writes;
    } else if (cycle.address % card_bytes == card_bytes - 2) {
        cycle.data = (control.card_registers[first] + 1U) & 0xFFFF;
    } else {
        cycle.data = control.card_registers[index];
    }
    return Answer::done;
}

} // namespace cesr::model
