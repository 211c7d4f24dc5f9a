// Reaches the I/O cards through the kernel module cesr_mpm.
#pragma once

#include "buses/vme/card_access.hpp"

#include <memory>

namespace cesr::detail {

constexpr const char* cards_device = "/dev/cesr_mpm0_cards";

/// Returns null if `cards_device` is absent. Throws if it is there and cannot be opened.
std::unique_ptr<CardAccess> open_module_cards();

} // namespace cesr::detail
