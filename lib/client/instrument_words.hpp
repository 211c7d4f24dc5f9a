// Makes a get or a put on the address node or the data node of instruments.
#pragma once

#include "client/backend.hpp"
#include "client/context_pool.hpp"

namespace cesr::detail {

/// Each element takes a request of its own.
[[gnu::noinline]] void transfer_instrument_words(CallContext& context, const HardwareCall& call,
                                                 Deadline& deadline, Duration spin);

} // namespace cesr::detail
