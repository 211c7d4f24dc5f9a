#pragma once

#include "remote/transport.hpp"

#include <memory>

namespace cesr::detail {

/// Loads the plugin at first use, or throws.
std::unique_ptr<Transport> open_transport(const std::string& locator);

/// True in a child of fork() whose parent had loaded the plugin. Tango's connections and mutexes
/// are then the parent's, and must not be touched even to close them.
bool transport_is_inherited() noexcept;
/// Throws in that case.
void require_own_transport();

} // namespace cesr::detail
