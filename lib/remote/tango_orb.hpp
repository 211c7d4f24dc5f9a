// The plugin's ORB, made to live in a program that forks, exits and has signals of its own.
#pragma once

#include <idl/tango.h>

namespace cesr::detail {

/// Held while the ORB is used. fork() waits for these to end, so that no mutex is copied locked. A
/// child's copies of the connections are replaced by dead ones, so that it makes its own and never
/// takes an answer that is meant for its parent.
class OrbUse {
public:
    OrbUse();
    OrbUse(const OrbUse&) = delete;
    OrbUse& operator=(const OrbUse&) = delete;
    ~OrbUse();

    /// Null; or else why the ORB must not be touched, even to release a reference.
    [[nodiscard]] static const char* hindrance();
};

/// The program's own, if it uses Tango too.
CORBA::ORB_ptr orb();

} // namespace cesr::detail
