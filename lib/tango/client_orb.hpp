// Runs the plugin's ORB (CORBA's runtime) inside a program that forks, exits and handles signals.
#pragma once

#include "tango/tango_headers.hpp"

#include CESR_TANGO_IDL_HEADER

#include <cstdint>
#include <string>

namespace cesr::detail {

/// A thread holds one of these while it uses the ORB. fork() waits about a second for a moment when
/// no thread does, so that no mutex is copied while locked. If no such moment comes, the child
/// cannot use the ORB. In the child, the ORB's connections are replaced by dead sockets, so that
/// the child makes its own and never takes a reply that is meant for its parent.
class OrbUse {
public:
    OrbUse();
    OrbUse(const OrbUse&) = delete;
    OrbUse& operator=(const OrbUse&) = delete;
    ~OrbUse();

    /// Returns why the ORB must not be touched, even to release a reference. Returns null if the
    /// ORB can be used.
    [[nodiscard]] static const char* why_unusable();
};

/// Returns a new reference to the device at `locator`. The caller must hold an OrbUse. If the
/// program uses Tango too, the two share one ORB.
Tango::Device_4_ptr new_reference(const std::string& locator);

/// Implements Transport::connection_changes().
std::uint64_t count_connection_changes();
/// Adds to that count. Call it after a failure, since the ORB has then closed a socket unseen.
void note_broken_connection();

} // namespace cesr::detail
