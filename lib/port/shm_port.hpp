#pragma once

#include "port/port.hpp"

namespace cesr::detail {

/// The port on a file in /dev/shm, for an address like "shm:ring".
std::unique_ptr<Port> open_shm_port(const std::string& address, PortAccess access);

} // namespace cesr::detail
