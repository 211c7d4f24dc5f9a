// SPDX-License-Identifier: GPL-2.0
// Takes each cycle to its board, unless the test has asked for it to fail.
#include "backplane.hpp"

#include "cards.hpp"

#include <csignal>
#include <utility>

namespace cesr::model {
namespace {

/// Returns whether a fault at `address` hits the cycle, and if so uses up one of its `count`.
bool strikes(const Cycle& cycle, std::uint32_t address, Control::Word& count) {
    std::uint32_t left = count;
    // The test may set the count at any moment, and its value must not be lost.
    return cycle.address == address && left != 0 && count.compare_exchange_strong(left, left - 1);
}

} // namespace

Answer Backplane::cycle(Cycle& cycle) {
    if (cycle.address == control_.power_off_address && cycle.address != 0 &&
        control_.power_off_skips-- == 0) {
        std::raise(SIGKILL);
    }
    const auto card = card_at(control_, cycle);
    const auto board = card ? Board::cards : memory_.board_at(cycle);
    if (!board || has_board(control_.dead_boards, *board)) {
        return Answer::none;
    }
    if (strikes(cycle, control_.fault_address, control_.fault_count)) {
        return Answer::refused;
    }
    const Answer answer = card ? card_cycle(control_, *card, cycle) : memory_.cycle(*board, cycle);
    if (!cycle.write && strikes(cycle, control_.wrong_read_address, control_.wrong_read_count)) {
        cycle.data ^= 1;
    }
    return answer;
}

std::uint32_t Backplane::asserted_levels() {
    constexpr std::uint32_t all_levels = 0xFE;
    const bool interrupting = memory_.interrupting();
    owes_vector_ |= interrupting;
    return (control_.stuck_levels | (interrupting ? 1U << control_.irq_level : 0)) & all_levels;
}

std::optional<std::uint32_t> Backplane::acknowledge(std::uint32_t level) {
    ++control_.acknowledges;
    if (level == control_.irq_level &&
        (std::exchange(owes_vector_, false) || memory_.interrupting())) {
        return control_.irq_vector.load();
    }
    return std::nullopt;
}

} // namespace cesr::model
