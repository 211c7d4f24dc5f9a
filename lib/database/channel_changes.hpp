// Works out what a load does to the channels, and refuses a load that would lose a block.
#pragma once

#include "database/channel_layout.hpp"

namespace cesr::detail {

struct ChannelChanges {
    ChannelChanges(const ChannelRecords& present, const ChannelDefinitions& wanted);

    /// Throws `busy` if a dropped channel has a block in it, or a program holds one. The answer
    /// stays true only once the loader has drained the writers.
    void require_dropped_empty(MemoryDevice& device) const;

    /// The channels of the new database. Those that are not also in `kept` have no place yet.
    ChannelRecords next;
    ChannelRecords kept;
    /// A channel whose size changes is dropped, and made anew.
    ChannelRecords dropped;
};

/// Throws `busy` if a program may hold a block anywhere in the RAM. It is for a loader that has
/// drained the writers, and cannot read where the channels are.
void require_no_block_held(MemoryDevice& device);

} // namespace cesr::detail
