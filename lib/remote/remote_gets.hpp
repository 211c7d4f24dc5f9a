// Reads the hardware of many nodes, with one request to each of their gateways.
#pragma once

#include "base/waiting.hpp"
#include "client/backend.hpp"
#include "remote/known_ranges.hpp"
#include "remote/node_router.hpp"

namespace cesr::detail {

/// Implements Backend::get_many() for a remote `backend`, whose transfer() makes the gets that
/// cannot be sent together. The gateways are asked in turn, and each request has the whole timeout,
/// so that a silent gateway costs only its own nodes.
void get_many_remotely(Backend& backend, NodeRouter& router, KnownRanges& known_ranges,
                       GetList& gets);

} // namespace cesr::detail
