// What gateways and nodes are called in Tango.
#pragma once

#include "database/name.hpp"

namespace cesr::detail {

/// The key at which a gateway's device answers on its own port, whatever its name.
constexpr const char* gateway_key = "cesr";

/// Throws ArgumentError unless it is 1 to 32 lower-case letters, digits and hyphens.
void check_gateway_name(std::string_view name);

/// Like "csr-quad-cur". No two nodes have the same. It has no underscore, since Tango's database
/// takes that for any character when it replaces or exports a device.
std::string device_member(const Name& node);

/// Either part may be "*".
std::string node_device(std::string_view gateway, std::string_view member);
std::string gateway_device(std::string_view gateway);

/// The parts of DOMAIN/FAMILY/MEMBER.
std::string family_of(std::string_view device);
std::string member_of(std::string_view device);

} // namespace cesr::detail
