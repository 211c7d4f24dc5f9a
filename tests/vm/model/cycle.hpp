// SPDX-License-Identifier: GPL-2.0
// Describes one cycle on the emulated VME bus.
#pragma once

#include <cstdint>

namespace cesr::model {

// These are the address modifiers of single cycles for a user's data.
constexpr std::uint32_t a16_modifier = 0x29;
constexpr std::uint32_t a24_modifier = 0x39;
constexpr std::uint32_t a32_modifier = 0x09;
/// This bit makes any of them supervisory.
constexpr std::uint32_t supervisory_bit = 0x04;

struct Cycle {
    std::uint32_t modifier;
    std::uint32_t address;
    unsigned bytes;
    bool write;
    std::uint32_t data; ///< After a read, this holds the result.
};

enum class Answer {
    done,
    refused, ///< A board has signalled a bus error.
    none,    ///< Only a bus timer can end the cycle.
};

} // namespace cesr::model
