// Opens a channel in a memory that this computer can reach.
#pragma once

#include "channels/channel_end.hpp"
#include "client/backend.hpp"
#include "client/context_pool.hpp"

namespace cesr::detail {

/// `settings` gives the timeout and the spin time. Both it and `pool` must outlive the result.
std::unique_ptr<ChannelEnd> open_local_channel(ContextPool& pool, const Backend& settings,
                                               const Name& name);

} // namespace cesr::detail
