// Passes a block back and forth between two processes, in the same way for libcesr and for iceoryx.
//
// An End has send(number), which borrows a block, marks it and sends it, and receive(), which takes
// a block, reads its mark and gives it back. A round trip is therefore two whole hand-ons.
#pragma once

#include "timing.hpp"

#include <sys/wait.h>

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>

namespace bench {

/// Only the block's two ends are written, because filling it is the program's own work.
inline void write_mark(std::span<std::byte> block, std::uint32_t number) {
    std::memcpy(block.data(), &number, sizeof number);
    std::memcpy(block.last(sizeof number).data(), &number, sizeof number);
}

inline std::uint32_t read_mark(std::span<const std::byte> block) {
    std::uint32_t number = 0;
    std::memcpy(&number, block.data(), sizeof number);
    if (std::memcmp(block.last(sizeof number).data(), &number, sizeof number) != 0) {
        throw std::runtime_error("a block's two ends differ");
    }
    return number;
}

/// Answers each block with one of the same number, until the number is 0.
template <typename End>
void answer_blocks(End& end) {
    while (const std::uint32_t number = end.receive()) {
        end.send(number);
    }
}

/// Prints the times of a round trip to the plan's last server, and then ends that server.
template <typename End>
void time_blocks(End& end, const Plan& plan) {
    std::uint32_t number = 0;
    print_times(
        [&] {
            end.send(++number);
            if (end.receive() != number) {
                throw std::runtime_error("a block is not the answer to the last one");
            }
        },
        plan);
    end.send(0);
    waitpid(plan.servers.back(), nullptr, 0);
}

} // namespace bench
