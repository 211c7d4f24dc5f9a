// SPDX-License-Identifier: GPL-2.0
// Declares the emulated cards, whose registers are in the control file.
#pragma once

#include "control.hpp"
#include "cycle.hpp"

#include <optional>

namespace cesr::model {

/// Returns the number of the card that is in its slot and has the cycle's address and modifier.
std::optional<std::uint32_t> card_at(const Control& control, const Cycle& cycle);

Answer card_cycle(Control& control, std::uint32_t card, Cycle& cycle);

} // namespace cesr::model
