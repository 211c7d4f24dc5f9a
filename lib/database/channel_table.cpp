// Lays out the table of channels, and checks it as it is read.
#include "database/channel_table.hpp"

#include "base/errors.hpp"

#include <algorithm>
#include <bit>
#include <cstddef>

namespace cesr::detail {
namespace {

constexpr Word channel_table_version = 0x43484E31; // "CHN1"

using ChannelTableHead = std::array<Word, 2>; ///< The version, and the number of channels.
using ChannelRecordWords = std::array<Word, sizeof(ChannelRecord) / word_bytes>;

[[noreturn]] void refuse_channel_table(const MemoryDevice& device) {
    fail(Status::damaged,
         "the table of channels in {} is damaged, or was loaded by a later release; load the "
         "database again",
         device.name());
}

bool has_valid_shape(const ChannelRecord& channel) {
    const ChannelDefinition& shape = channel.definition;
    return shape.blocks >= 1 && shape.blocks <= most_blocks_in_channel && shape.block_size >= 1 &&
           shape.block_size <= largest_block_size && channel.start % ChannelLayout::alignment == 0;
}

} // namespace

std::vector<Word> channel_table_words(const ChannelRecords& channels) {
    if (channels.empty()) {
        return {};
    }
    std::vector<Word> words{channel_table_version, static_cast<Word>(channels.size())};
    for (const ChannelRecord& channel : channels) {
        const auto row = std::bit_cast<ChannelRecordWords>(channel);
        words.insert(words.end(), row.begin(), row.end());
    }
    return words;
}

ChannelRecords read_channel_table(MemoryDevice& device, const Directory& directory) {
    const Address table = device.read(word_at(
        directory.entry(0), offsetof(NodeHead, operations) / word_bytes + channel_table_code));
    if (table == 0) {
        return {};
    }
    const auto read_checked = [&](Address start, std::span<Word> words) {
        if (start % word_bytes != 0 || start < directory.data_start ||
            std::uint64_t{start} + words.size_bytes() > directory.data_end) {
            refuse_channel_table(device);
        }
        device.read_block(start, words);
    };
    ChannelTableHead head{};
    read_checked(table, head);
    if (head[0] != channel_table_version || head[1] > most_channels) {
        refuse_channel_table(device);
    }
    std::vector<Extent> taken{{0, layout::databases}, directory.tables(), directory.data()};
    ChannelRecords channels;
    for (std::size_t index = 0; index < head[1]; ++index) {
        ChannelRecordWords row{};
        read_checked(word_at(table, head.size() + index * row.size()), row);
        const ChannelRecord& channel = channels.emplace_back(std::bit_cast<ChannelRecord>(row));
        if (!has_valid_shape(channel)) {
            refuse_channel_table(device);
        }
        const Extent extent = ChannelLayout(channel).extent();
        const auto overlaps = [&](const Extent& other) { return other.overlaps(extent); };
        if (extent.end > device.size() || std::ranges::any_of(taken, overlaps)) {
            refuse_channel_table(device);
        }
        taken.push_back(extent);
    }
    return channels;
}

} // namespace cesr::detail
