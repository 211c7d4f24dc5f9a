// Declares what a sender or a receiver can do with a channel, wherever the memory is.
//
// A channel is a named, bounded queue of blocks of bytes. The loader places it, and
// database/channel_table and database/channel_layout say where its words are. In this folder:
// - queue changes the states of the blocks, and does not wait for new ones.
// - sleepers wakes the programs that wait for a block, or for room.
// - channel_status looks at a channel without changing it.
// client/local_channel makes a ChannelEnd of the first two, and lib/remote one for a gateway.
#pragma once

#include "database/channel_definition.hpp"

#include <cstddef>
#include <memory>
#include <span>

namespace cesr::detail {

/// Destroying it before send() gives it back empty. It may outlive its ChannelEnd, and move to
/// another thread.
class BorrowedBlock {
public:
    virtual ~BorrowedBlock() = default;

    /// Call this at most once. The caller has checked that `size` is within `bytes`.
    virtual void send(std::size_t size, bool is_repeat) = 0;

    std::span<std::byte> bytes;
};

/// Destroying it before finish() puts it back. It may outlive its ChannelEnd, and move to another
/// thread.
class ReceivedBlock {
public:
    virtual ~ReceivedBlock() = default;

    /// Call this at most once.
    virtual void finish() = 0;
    /// Call this in place of finish() if no receiver has seen the bytes, as when a gateway could
    /// not pass them on. The block then goes back as a repeat, but comes no nearer to being set
    /// aside.
    virtual void mark_unseen() noexcept {}

    std::span<const std::byte> bytes;
    bool is_repeat = false;
};

/// Says which of a channel's blocks a receiver wants.
enum class BlockKind { waiting, set_aside };

/// One thread at a time may use it. It must not outlive the Backend that opened it.
class ChannelEnd {
public:
    virtual ~ChannelEnd() = default;

    /// Returns the channel as it is in the database that is loaded now.
    virtual ChannelDefinition definition() = 0;
    /// These return null if no block could be had within `wait`, which may be 0.
    virtual std::unique_ptr<BorrowedBlock> borrow(Duration wait) = 0;
    virtual std::unique_ptr<ReceivedBlock> receive(Duration wait, BlockKind kind) = 0;

    /// The end takes over from any earlier one with the same holder and identity: its blocks are
    /// received after those that the earlier one left waiting. A gateway sets this before the first
    /// borrow(), since a remote sender may outlive the gateway.
    Word sender_identity = 0;
};

} // namespace cesr::detail
