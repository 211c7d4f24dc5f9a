// Matches the channels in the memory with those of a source, and looks into those that would go.
#include "database/channel_changes.hpp"

#include "base/errors.hpp"

#include <algorithm>
#include <chrono>

namespace cesr::detail {

ChannelChanges::ChannelChanges(const ChannelRecords& present, const ChannelDefinitions& wanted) {
    for (const ChannelRecord& channel : present) {
        const bool stays = std::ranges::find(wanted, channel.definition) != wanted.end();
        (stays ? kept : dropped).push_back(channel);
    }
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    const auto birth = static_cast<Word>(now / std::chrono::microseconds(1));
    for (const ChannelDefinition& channel : wanted) {
        const auto found = std::ranges::find(kept, channel, &ChannelRecord::definition);
        next.push_back(found != kept.end() ? *found : ChannelRecord{channel, 0, birth});
    }
}

void ChannelChanges::require_dropped_empty(MemoryDevice& device) const {
    // A program that finds a load under way gives its semaphore back at once.
    Deadline moment(std::chrono::milliseconds(100));
    for (const ChannelRecord& channel : dropped) {
        const ChannelLayout words(channel);
        for (Word block = 0; block < words.blocks(); ++block) {
            const bool is_free = poll_until(moment, [&] {
                return !device.is_taken(words.header(block)) &&
                       !device.is_taken(words.overtaken(block));
            });
            // The state is read second, since a sender writes it before it lets go.
            if (!is_free || BlockState{device.read(words.state(block))}.has_bytes()) {
                fail(Status::busy,
                     "nothing was changed: the load would remove or resize the channel {}, and {}; "
                     "empty it first, as 'mpmchan list' shows",
                     channel.definition.name.quoted(),
                     is_free ? "it has blocks in it" : "a program holds one of its blocks");
            }
        }
    }
}

void require_no_block_held(MemoryDevice& device) {
    Deadline moment(std::chrono::milliseconds(100));
    for (Address word = layout::databases; word < device.size(); word += ChannelLayout::alignment) {
        if (!poll_until(moment, [&] { return !device.is_taken(word); })) {
            fail(Status::busy,
                 "nothing was changed: {} is damaged, and a program may hold a block where the new "
                 "database would go; end the programs that use channels",
                 device.name());
        }
    }
}

} // namespace cesr::detail
