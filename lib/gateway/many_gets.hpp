// Answers a remote call that reads the hardware of many nodes.
#pragma once

#include "client/backend.hpp"
#include "gateway/served_memory.hpp"
#include "remote/messages.hpp"

namespace cesr::detail {

/// Returns the data of the reply to an RpcCall::get_many. Throws, and reads nothing, if the request
/// is malformed or too large.
Payload answer_get_many(const ServedMemory& memory, Backend& backend, const RpcRequest& request);

} // namespace cesr::detail
