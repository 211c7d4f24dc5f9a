// Reaches the I/O cards through Linux's vme_user, where cesr_mpm has no device for them.
#pragma once

#include "base/waiting.hpp"
#include "buses/vme/card_access.hpp"

#include <memory>

namespace cesr::detail {

/// How long a call waits for another processor to leave the windows of vme_user.
constexpr Duration longest_window_wait = std::chrono::seconds(1);

/// Sets up the first two master windows of vme_user, or throws an error that says why it cannot.
std::unique_ptr<CardAccess> open_vme_user_cards();

} // namespace cesr::detail
