// Sends and receives the blocks of a channel through its gateway.
#pragma once

#include "channels/channel_end.hpp"
#include "client/backend.hpp"
#include "remote/node_router.hpp"

#include <functional>
#include <memory>

namespace cesr::detail {

/// Returns the calling process's router, which is another one after a fork().
using RouterSource = std::function<std::shared_ptr<NodeRouter>()>;

/// Throws if no gateway has the channel. The calls take their timeout from `backend`.
std::unique_ptr<ChannelEnd> open_remote_channel(const Backend& backend, RouterSource router,
                                                const Name& name);

} // namespace cesr::detail
