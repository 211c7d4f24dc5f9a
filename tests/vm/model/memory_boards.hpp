// SPDX-License-Identifier: GPL-2.0
// Declares the three emulated boards of the multi-port memory.
#pragma once

#include "control.hpp"
#include "cycle.hpp"

#include "memory/memory_device.hpp"

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace cesr::model {

/// The boards keep their state in a shm: memory, which several computers can share.
class MemoryBoards {
public:
    MemoryBoards(const std::string& address, Control& control);

    /// Has a thread call `notify` whenever the FIFO of `port` may have a message.
    void watch(int port, std::function<void()> notify);

    [[nodiscard]] std::optional<Board> board_at(const Cycle& cycle) const;
    Answer cycle(Board board, Cycle& cycle);
    /// Returns whether the FIFO board asserts its line, which it does until the FIFOs are empty.
    [[nodiscard]] bool interrupting() const;

private:
    Answer half_word_cycle(Board board, Cycle& cycle);
    Answer word_cycle(Board board, Cycle& cycle);
    void ram_cycle(Cycle& cycle);
    void semaphore_cycle(Cycle& cycle);
    Answer fifo_cycle(Cycle& cycle);
    [[nodiscard]] detail::PortMask fifo_status() const;

    Control& control_;
    std::unique_ptr<detail::MemoryDevice> device_;
    std::vector<std::unique_ptr<detail::Inbox>> inboxes_;
};

} // namespace cesr::model
