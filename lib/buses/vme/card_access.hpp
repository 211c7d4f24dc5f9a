// Declares a way to make single 16-bit cycles to the I/O cards on this computer's VME bus.
#pragma once

#include "memory/memory_device.hpp"

#include <span>

namespace cesr::detail {

/// One read or write of a card's register.
struct CardCycle {
    enum class Space { a16, a24 };
    enum class Result {
        unanswered,
        done,
        belongs_to_memory, ///< It was not made, because one of the memory's boards would answer.
    };

    Space space = Space::a16;
    Word address = 0;
    Word data = 0;
    Result result = Result::unanswered;
};

class CardAccess {
public:
    virtual ~CardAccess() = default;

    /// Makes the cycles in order. Sets each one's result, and the data of a read.
    virtual void run(std::span<CardCycle> cycles, bool writes) = 0;
    /// Returns whether a cycle's result can be `belongs_to_memory`.
    [[nodiscard]] virtual bool guards_memory() const = 0;
};

} // namespace cesr::detail
