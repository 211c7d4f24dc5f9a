// SPDX-License-Identifier: GPL-2.0
// Emulates the RAM, the semaphore board and the FIFO board, with their jumpers and faults.
#include "memory_boards.hpp"

#include "memory/shm/shm_memory.hpp"

#include <byteswap.h>

#include <chrono>
#include <csignal>
#include <thread>
#include <utility>

namespace cesr::model {

using namespace detail;

MemoryBoards::MemoryBoards(const std::string& address, Control& control)
    : control_(control), device_(open_shm_boards(address)) {
    for (int port = 0; port < port_count; ++port) {
        inboxes_.push_back(device_->open_inbox(port));
    }
}

void MemoryBoards::watch(int port, std::function<void()> notify) {
    std::thread([&inbox = *inboxes_[static_cast<std::size_t>(port)], notify = std::move(notify)] {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, nullptr); // QEMU's own threads handle the signals.
        for (;;) {
            inbox.sleep(std::chrono::seconds(1));
            notify();
            // The sleep above returns at once until the guest has emptied the FIFO, so pause here.
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
    }).detach();
}

std::optional<Board> MemoryBoards::board_at(const Cycle& cycle) const {
    constexpr Address fifo_bytes = 0x10000;
    const auto within = [&](Address base, Address size) {
        return cycle.modifier == control_.memory_modifier && cycle.address - base < size;
    };
    const Address fitted = control_.ram_bytes;
    if (within(control_.ram_base, fitted != 0 ? fitted : device_->size())) {
        return Board::ram;
    }
    if (within(control_.semaphore_base, device_->size())) {
        return Board::semaphores;
    }
    if (within(control_.fifo_base, fifo_bytes)) {
        return Board::fifo;
    }
    return std::nullopt;
}

Answer MemoryBoards::cycle(Board board, Cycle& cycle) {
    if (cycle.bytes == word_bytes && cycle.address % word_bytes == 0) {
        return word_cycle(board, cycle);
    }
    ++control_.wrong_widths;
    // In A24 the boards share their space with the cards, and take the cards' cycles for their own.
    const bool in_a24 = cycle.modifier >> 4 == a24_modifier >> 4;
    return in_a24 && cycle.bytes == 2 ? half_word_cycle(board, cycle) : Answer::refused;
}

bool MemoryBoards::interrupting() const {
    return !has_board(control_.dead_boards, Board::fifo) &&
           (fifo_status() & control_.irq_ports) != 0;
}

/// The boards do not look at the width, so a write spoils the other half of the word.
Answer MemoryBoards::half_word_cycle(Board board, Cycle& cycle) {
    const unsigned shift = (cycle.address & 2) == 0 ? 16 : 0;
    Cycle whole{cycle.modifier, cycle.address & ~3U, word_bytes, cycle.write, cycle.data << shift};
    const Answer answer = word_cycle(board, whole);
    cycle.data = whole.data >> shift & 0xFFFF;
    return answer;
}

Answer MemoryBoards::word_cycle(Board board, Cycle& cycle) {
    const bool swapped = has_board(control_.swapped_boards, board);
    Answer answer = Answer::done;
    cycle.data = swapped ? bswap_32(cycle.data) : cycle.data;
    if (board == Board::ram) {
        ram_cycle(cycle);
    } else if (board == Board::semaphores) {
        semaphore_cycle(cycle);
    } else {
        answer = fifo_cycle(cycle);
    }
    cycle.data = swapped ? bswap_32(cycle.data) : cycle.data;
    return answer;
}

void MemoryBoards::ram_cycle(Cycle& cycle) {
    ++control_.ram_cycles;
    const Address address = (cycle.address - control_.ram_base) & ~control_.ignored_ram_bits;
    if (cycle.write) {
        device_->write(address, cycle.data);
        device_->fence();
    } else {
        cycle.data = device_->read(address);
    }
}

void MemoryBoards::semaphore_cycle(Cycle& cycle) {
    ++control_.semaphore_cycles;
    const Address address =
        (cycle.address - control_.semaphore_base) & ~control_.ignored_semaphore_bits;
    if (cycle.write) {
        device_->give_back(address);
    } else {
        cycle.data = control_.semaphores_never_set != 0 || device_->try_take(address) ? 0 : 1;
    }
}

Answer MemoryBoards::fifo_cycle(Cycle& cycle) {
    ++control_.fifo_cycles;
    const Address offset = cycle.address - control_.fifo_base;
    const Address port = (offset - control_.fifo_read) / word_bytes;
    if (cycle.write && offset == control_.fifo_write) {
        device_->send(cycle.data >> 16, cycle.data % message_count);
    } else if (!cycle.write && offset == control_.fifo_status) {
        cycle.data = fifo_status();
    } else if (!cycle.write && port < inboxes_.size()) {
        cycle.data = inboxes_[port]->take().value_or(0);
    } else {
        return Answer::none;
    }
    return Answer::done;
}

PortMask MemoryBoards::fifo_status() const {
    return device_->fifos_not_empty() | control_.stuck_fifos;
}

} // namespace cesr::model
