// SPDX-License-Identifier: GPL-2.0
// Declares the emulated VME backplane, which joins one bridge to the boards.
#pragma once

#include "control.hpp"
#include "cycle.hpp"
#include "memory_boards.hpp"

#include <cstdint>
#include <optional>

namespace cesr::model {

class Backplane {
public:
    Backplane(MemoryBoards& memory, Control& control) : memory_(memory), control_(control) {}

    Answer cycle(Cycle& cycle);

    /// Returns the interrupt lines, with bit N set if level N is asserted.
    std::uint32_t asserted_levels();
    /// Returns the vector of the board that interrupts at `level`, if there is one.
    std::optional<std::uint32_t> acknowledge(std::uint32_t level);

private:
    MemoryBoards& memory_;
    Control& control_;
    /// The FIFO board has asserted its line since it was last acknowledged. It then still gives its
    /// vector, though another CPU may just have emptied the FIFO.
    bool owes_vector_ = false;
};

} // namespace cesr::model
