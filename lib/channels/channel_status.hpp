// Looks at the channels of a memory without changing them, for the tools.
#pragma once

#include "database/channel_definition.hpp"

#include <string>
#include <vector>

namespace cesr::detail {

class Database;

/// A program that holds a block.
struct BlockHolder {
    bool is_sender = false;
    Word process = 0;
    int port = 0; ///< The lowest port of the holder's computer. It is 0 in a shm: memory.
    std::string name;
};

struct ChannelStatus {
    /// The counts below start again from 0 at this value.
    static constexpr Word count_modulus = Word{1} << 29;

    ChannelDefinition definition;
    Word waiting = 0; ///< The blocks that a receiver could take now, a dead receiver's included.
    Word set_aside = 0;
    /// These count blocks since the channel was made. Two looks give the rates.
    Word sent = 0;
    Word finished = 0;
    std::vector<BlockHolder> holders; ///< There is one for each block that is held.
};

/// Returns every channel, in the order of the source. Call it within Database::read().
std::vector<ChannelStatus> inspect_channels(const Database& database);

} // namespace cesr::detail
