#include "port/port.hpp"

#include "port/fail.hpp"
#include "port/shm_port.hpp"

#include <cstdlib>

namespace cesr::detail {

int checked_port_number(int port) {
    if (port < 0 || port >= port_count) {
        fail(Status::bad_argument, "there is no port {}: they are 0 to {}", port, port_count - 1);
    }
    return port;
}

std::string resolve_address(std::string_view address) {
    if (!address.empty()) {
        return std::string(address);
    }
    const char* chosen = secure_getenv("CESR_MPM");
    return chosen != nullptr && *chosen != '\0' ? chosen : "shm:default";
}

std::unique_ptr<Port> open_port(std::string_view address, PortAccess access) {
    return open_shm_port(resolve_address(address), access);
}

} // namespace cesr::detail
