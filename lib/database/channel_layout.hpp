// Says where the words of one channel lie, and what they mean.
//
// docs/protocol.md describes the same layout. Any change to it needs a new version of the table in
// channel_table.cpp.
#pragma once

#include "database/channel_definition.hpp"
#include "database/header.hpp"

#include <array>
#include <cstdint>

namespace cesr::detail {

/// One channel's row in the database's table of channels.
struct ChannelRecord {
    ChannelDefinition definition;
    Address start = 0; ///< It is 0 until a loader has found room.
    Word birth = 0;    ///< Tells the channel from an earlier one of the same name, size and place.

    bool operator==(const ChannelRecord&) const = default;
};

using ChannelRecords = std::vector<ChannelRecord>;

/// A stage only hints that a block is held, since the holder may have died. The block's semaphore
/// decides.
enum class BlockStage : Word { empty = 0, borrowed = 1, waiting = 2, delivered = 3 };

/// A block's stage, and the number of times that the block has been sent.
struct BlockState {
    static constexpr Word stages = 4;

    Word bits = 0;

    [[nodiscard]] BlockStage stage() const { return static_cast<BlockStage>(bits % stages); }
    [[nodiscard]] Word times_sent() const { return bits / stages; }
    [[nodiscard]] bool has_bytes() const { return stage() >= BlockStage::waiting; }
    [[nodiscard]] BlockState in(BlockStage stage) const {
        return {times_sent() * stages + static_cast<Word>(stage)};
    }
    [[nodiscard]] BlockState sent_again() const { return {in(BlockStage::waiting).bits + stages}; }

    bool operator==(const BlockState&) const = default;
};

/// Names one sending of one block.
struct BlockVersion {
    Word block = 0;
    BlockState state;

    bool operator==(const BlockVersion&) const = default;
};

/// What a sender writes about a block's bytes.
struct BlockHeader {
    /// A block that this many receivers did not finish is set aside.
    static constexpr Word most_deliveries = 3;
    /// `is_repeat` has this after a delivery that was not counted.
    static constexpr Word was_put_back = 2;

    Word size = 0;
    Word deliveries = 0;
    Word is_repeat = 0;    ///< It is 1 if the sender said so.
    BlockVersion previous; ///< What the same sender sent before this.
};

using BlockHeaderWords = std::array<Word, sizeof(BlockHeader) / word_bytes>;

/// Says who last held a block, for people to read. A sender that has an identity also knows its own
/// blocks by the checksum.
struct HolderRecord {
    Word checksum = 0; ///< A program that finds its own here need not write the rest again.
    Word process = 0;
    Word port = 0;
    std::array<Word, 8> name{};
};

using HolderWords = std::array<Word, sizeof(HolderRecord) / word_bytes>;

enum class ChannelRole : Word { sender = 0, receiver = 1 };

/// Works out a channel's addresses. Words that different programs write lie in different cache
/// lines.
class ChannelLayout {
public:
    static constexpr Address alignment = 64;

    explicit ChannelLayout(const ChannelRecord& record)
        : start_(record.start), blocks_(record.definition.blocks),
          block_size_(record.definition.block_size) {}

    [[nodiscard]] Word blocks() const { return blocks_; }
    [[nodiscard]] Extent extent() const {
        return {start_, std::uint64_t{start_} + bytes_offset() + blocks_ * aligned(block_size_)};
    }
    /// Returns how many words lie before the blocks' bytes. They are all 0 in a new channel.
    [[nodiscard]] std::size_t control_words() const { return bytes_offset() / word_bytes; }

    /// This word changes when a block becomes ready for a program in that role.
    [[nodiscard]] Address news_for(ChannelRole role) const {
        return start_ + (role == ChannelRole::receiver ? 0 : alignment);
    }
    /// These have the numbers of the blocks that were sent and received last.
    [[nodiscard]] Address last_sent() const { return word_at(start_, 1); }
    [[nodiscard]] Address last_received() const { return start_ + 2 * alignment; }

    [[nodiscard]] Address state(Word block) const { return word_at(start_ + 3 * alignment, block); }
    /// Whoever holds a block holds the semaphore of this word.
    [[nodiscard]] Address header(Word block) const {
        return start_ + headers_offset() + block * header_bytes;
    }
    [[nodiscard]] Address deliveries(Word block) const { return word_at(header(block), 1); }
    [[nodiscard]] Address is_repeat(Word block) const { return word_at(header(block), 2); }
    /// While this word equals the block's state, later blocks need not wait for this one. Its
    /// writer holds its semaphore, and not the block's.
    [[nodiscard]] Address overtaken(Word block) const {
        return word_at(header(block), BlockHeaderWords().size());
    }
    [[nodiscard]] Address holder(Word block, ChannelRole role) const {
        return word_at(overtaken(block), 1 + static_cast<Word>(role) * HolderWords().size());
    }
    [[nodiscard]] Address bytes(Word block) const {
        return start_ + bytes_offset() + block * static_cast<Address>(aligned(block_size_));
    }

    /// A size that cannot be right sets a block aside too, so that no receiver reads past its end.
    [[nodiscard]] bool is_set_aside(const BlockHeader& header) const {
        return header.deliveries >= BlockHeader::most_deliveries || header.size > block_size_;
    }

    static std::uint64_t aligned(std::uint64_t bytes) {
        return (bytes + alignment - 1) / alignment * alignment;
    }

private:
    static constexpr Address header_bytes = 128;

    [[nodiscard]] Address headers_offset() const {
        return 3 * alignment + static_cast<Address>(aligned(std::uint64_t{blocks_} * word_bytes));
    }
    [[nodiscard]] Address bytes_offset() const { return headers_offset() + blocks_ * header_bytes; }

    Address start_;
    Word blocks_;
    Word block_size_;
};

/// Returns how much of the RAM a channel takes.
inline std::uint64_t channel_bytes(const ChannelDefinition& channel) {
    return ChannelLayout({channel}).extent().end;
}

} // namespace cesr::detail
