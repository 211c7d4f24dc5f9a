// Moves words to or from a structure of an instrument, in as many requests as that takes.
#pragma once

#include "client/context_pool.hpp"
#include "client/structure_call.hpp"

namespace cesr::detail {

/// Returns the size of the whole structure.
std::size_t transfer_local_structure(CallContext& context, const StructureCall& call,
                                     Deadline& deadline, Duration spin);

} // namespace cesr::detail
