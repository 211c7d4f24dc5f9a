// Reaches the I/O cards through the kernel module cesr_mpm.
#pragma once

#include "buses/vme/card_access.hpp"

#include <memory>
#include <string>

namespace cesr::detail {

/// Returns the path of the cards' device, on the bus for which the module was loaded.
std::string cards_device();

/// Returns null if that device is absent. Throws if it is there and cannot be opened.
std::unique_ptr<CardAccess> open_module_cards();

} // namespace cesr::detail
