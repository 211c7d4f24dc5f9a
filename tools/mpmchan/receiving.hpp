// Receives blocks, and writes them to standard output.
#pragma once

#include "channels/channel_end.hpp"
#include "cli/tool.hpp"

#include <cstddef>
#include <optional>
#include <string>

namespace cesr::tools {

struct ReceiveOptions {
    detail::BlockKind kind = detail::BlockKind::waiting;
    bool as_lines = false;
    std::optional<std::size_t> count;     ///< Exactly this many blocks are wanted.
    std::optional<detail::Duration> wait; ///< It ends when no block has come for this long.
};

/// Finishes each block once it has been written whole. Throws if one cannot be written, which then
/// goes back to the channel, or if fewer than `count` came.
void receive_to_output(const MemoryOptions& memory_options, const std::string& name,
                       const ReceiveOptions& options);

} // namespace cesr::tools
