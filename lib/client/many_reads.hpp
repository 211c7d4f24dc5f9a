// Reads the hardware of many nodes in one call, and gives each node its own outcome.
#pragma once

#include "client/backend.hpp"
#include "client/context_pool.hpp"

namespace cesr::detail {

/// See Backend::get_many(). This throws only if the memory has no database when it starts, and has
/// then set no error. The gets of a scan need no buffers, and each has the whole timeout.
void read_many(CallContext& context, GetList& gets, Deadline& deadline, Duration spin,
               bool is_scan);

} // namespace cesr::detail
