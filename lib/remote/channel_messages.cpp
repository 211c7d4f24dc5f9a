// Encodes and decodes the data of the messages about channels and their blocks.
#include "remote/channel_messages.hpp"

#include "base/text.hpp"

#include <algorithm>
#include <bit>

namespace cesr::detail {
namespace {

struct ChannelCounts {
    Word waiting;
    Word set_aside;
    Word sent;
    Word finished;
    Word holders;
};

struct BlockHolderHead {
    Word is_sender;
    Word process;
    std::int32_t port;
};

constexpr bool has_low_byte_first = std::endian::native == std::endian::little;

std::size_t words_for_bytes(std::size_t size) {
    return (size + word_bytes - 1) / word_bytes;
}

} // namespace

void append_block_wish(Payload& payload, const BlockWish& wish) {
    append_nonce(payload, wish.key);
    payload.push_back(static_cast<Word>(wish.wait.count()));
    payload.push_back(wish.process);
    append_text(payload, wish.program);
}

BlockWish read_block_wish(PayloadReader& reader) {
    return {reader.nonce(), std::chrono::microseconds(reader.record<Word>()), reader.record<Word>(),
            reader.text()};
}

void append_bytes(Payload& payload, std::span<const std::byte> bytes) {
    const std::size_t count = words_for_bytes(bytes.size());
    payload.push_back(static_cast<Word>(bytes.size()));
    payload.resize(payload.size() + count);
    const std::span words = std::span(payload).last(count);
    std::ranges::copy(bytes, std::as_writable_bytes(words).data());
    if constexpr (!has_low_byte_first) {
        std::ranges::transform(words, words.begin(),
                               [](Word word) { return __builtin_bswap32(word); });
    }
}

std::size_t read_byte_count(PayloadReader& reader) {
    const auto size = reader.record<Word>();
    require_well_formed(size <= largest_block_size);
    return size;
}

void read_bytes(PayloadReader& reader, std::span<std::byte> bytes) {
    const std::span words = reader.words(words_for_bytes(bytes.size()));
    if constexpr (has_low_byte_first) {
        std::copy_n(std::as_bytes(words).data(), bytes.size(), bytes.data());
    } else {
        for (std::size_t index = 0; index < bytes.size(); ++index) {
            bytes[index] =
                static_cast<std::byte>(words[index / word_bytes] >> (index % word_bytes * 8));
        }
    }
}

void append_channel_status(Payload& payload, const ChannelStatus& channel) {
    append(payload, channel.definition);
    append(payload, ChannelCounts{channel.waiting, channel.set_aside, channel.sent,
                                  channel.finished, static_cast<Word>(channel.holders.size())});
    for (const BlockHolder& holder : channel.holders) {
        append(payload, BlockHolderHead{holder.is_sender, holder.process, holder.port});
        append_text(payload, holder.name);
    }
}

ChannelStatus read_channel_status(PayloadReader& reader) {
    const ChannelDefinition definition = read_channel_definition(reader);
    const auto counts = reader.record<ChannelCounts>();
    ChannelStatus channel{definition,  counts.waiting,  counts.set_aside,
                          counts.sent, counts.finished, {}};
    while (channel.holders.size() < counts.holders) {
        const auto head = reader.record<BlockHolderHead>();
        channel.holders.push_back(
            {head.is_sender != 0, head.process, head.port, printable(reader.text())});
    }
    return channel;
}

ChannelDefinition read_channel_definition(PayloadReader& reader) {
    const auto found = reader.record<ChannelDefinition>();
    require_well_formed(found.blocks != 0 && found.blocks <= most_blocks_in_channel &&
                        found.block_size != 0 && found.block_size <= largest_block_size);
    return {Name::parse(found.name.text()), found.blocks, found.block_size};
}

} // namespace cesr::detail
