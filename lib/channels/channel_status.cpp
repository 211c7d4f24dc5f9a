// Counts a channel's blocks by what has become of them, and reads who holds them.
#include "channels/channel_status.hpp"

#include "base/text.hpp"
#include "database/channel_table.hpp"
#include "database/database.hpp"

#include <bit>

namespace cesr::detail {
namespace {

BlockHolder read_holder(MemoryDevice& device, const ChannelLayout& words, Word block,
                        ChannelRole role) {
    HolderWords found{};
    device.read_block(words.holder(block, role), found);
    const auto record = std::bit_cast<HolderRecord>(found);
    const std::string name = unpack_text(record.name);
    return {role == ChannelRole::sender, record.process, static_cast<int>(record.port % port_count),
            printable(name.substr(0, name.find('\0')))};
}

ChannelStatus inspect_channel(MemoryDevice& device, const ChannelRecord& record) {
    const ChannelLayout words(record);
    ChannelStatus status;
    status.definition = record.definition;
    for (Word block = 0; block < words.blocks(); ++block) {
        const BlockState state{device.read(words.state(block))};
        status.sent += state.times_sent();
        status.finished += state.times_sent() - (state.has_bytes() ? 1 : 0);
        const BlockStage stage = state.stage();
        if ((stage == BlockStage::borrowed || stage == BlockStage::delivered) &&
            device.is_taken(words.header(block))) {
            status.holders.push_back(read_holder(
                device, words, block,
                stage == BlockStage::borrowed ? ChannelRole::sender : ChannelRole::receiver));
        } else if (state.has_bytes()) {
            BlockHeaderWords header{};
            device.read_block(words.header(block), header);
            // A block's last receiver may have finished it since we read its state.
            const bool is_set_aside = words.is_set_aside(std::bit_cast<BlockHeader>(header)) &&
                                      device.read(words.state(block)) == state.bits;
            ++(is_set_aside ? status.set_aside : status.waiting);
        }
    }
    status.sent %= ChannelStatus::count_modulus;
    status.finished %= ChannelStatus::count_modulus;
    return status;
}

} // namespace

std::vector<ChannelStatus> inspect_channels(const Database& database) {
    std::vector<ChannelStatus> channels;
    for (const ChannelRecord& record :
         read_channel_table(database.device(), database.directory())) {
        channels.push_back(inspect_channel(database.device(), record));
    }
    return channels;
}

} // namespace cesr::detail
