// Describes a channel as a source declares it.
#pragma once

#include "database/name.hpp"

#include <vector>

namespace cesr::detail {

constexpr std::size_t most_channels = 256;
constexpr Word most_blocks_in_channel = 1024;
constexpr Word largest_block_size = Word{16} << 20;

struct ChannelDefinition {
    Name name;           ///< No node has the same name.
    Word blocks = 0;     ///< This counts the blocks that programs hold too.
    Word block_size = 0; ///< The most bytes that a block holds.

    bool operator==(const ChannelDefinition&) const = default;
};

using ChannelDefinitions = std::vector<ChannelDefinition>;

} // namespace cesr::detail
