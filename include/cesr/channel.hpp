/// \file
/// Declares channels, the named queues through which programs hand blocks of bytes to each other.
#pragma once

#include <cesr/error.hpp>
#include <cesr/export.h>

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>

namespace cesr {

namespace detail {
class Backend;
class BorrowedBlock;
class ChannelEnd;
class ReceivedBlock;
} // namespace detail

/// An empty block that a sender has borrowed from a Channel, to fill and send. If it is destroyed
/// first, or its program dies, nobody receives it. It may be moved to another thread.
class CESR_API OutgoingBlock {
public:
    /// Takes over the block of `other`, which then has none.
    OutgoingBlock(OutgoingBlock&& other) noexcept;
    /// Drops this block as the destructor does, and takes over the block of `other`.
    OutgoingBlock& operator=(OutgoingBlock&& other) noexcept;
    /// If the block was not sent, gives it back empty.
    ~OutgoingBlock();

    /// Returns the whole block, which may hold an earlier block's bytes. It is aligned for any
    /// ordinary type. Do not touch it after send(), when this returns an empty span.
    [[nodiscard]] std::span<std::byte> bytes() const noexcept;
    /// Sends the first `size` bytes, which may be none. Give `is_repeat` if the same bytes may have
    /// been sent before, as when they were made from a block that was a repeat.
    ///
    /// Throws ArgumentError, and keeps the block, if `size` is too large. After any other error the
    /// block is gone. It was not sent, unless the status is Status::uncertain.
    void send(std::size_t size, bool is_repeat = false);

private:
    friend class Channel;
    CESR_HIDDEN explicit OutgoingBlock(std::unique_ptr<detail::BorrowedBlock> block);

    std::unique_ptr<detail::BorrowedBlock> block_;
};

/// A block that a receiver has taken from a Channel. Call finish() once its work is done. If it is
/// destroyed first, or its program dies, it is received again as a repeat. It may be moved to
/// another thread.
class CESR_API IncomingBlock {
public:
    /// Takes over the block of `other`, which then has none.
    IncomingBlock(IncomingBlock&& other) noexcept;
    /// Drops this block as the destructor does, and takes over the block of `other`.
    IncomingBlock& operator=(IncomingBlock&& other) noexcept;
    /// If finish() was not called, puts the block back. After three receivers have failed to finish
    /// a block, it is set aside.
    ~IncomingBlock();

    /// Returns the bytes that were sent. They are aligned for any ordinary type. Do not touch them
    /// after finish(), when this returns an empty span.
    [[nodiscard]] std::span<const std::byte> bytes() const noexcept;
    /// Returns true if a receiver may have had these bytes before. Only such a block can arrive
    /// after a later one from the same sender.
    [[nodiscard]] bool is_repeat() const noexcept;
    /// Removes the block from the channel for good. If this throws, the block may come again as a
    /// repeat.
    void finish();

private:
    friend class Channel;
    CESR_HIDDEN explicit IncomingBlock(std::unique_ptr<detail::ReceivedBlock> block);

    std::unique_ptr<detail::ReceivedBlock> block_;
};

/// One sender's or receiver's handle on a channel, which is a bounded queue of blocks that a source
/// declares. Mpm::channel() makes one. Each block goes to one receiver, and the blocks of one
/// Channel object are received in the order in which they were sent.
///
/// Only one thread at a time may call a Channel, so give each thread its own. It may be used after
/// fork(), but the blocks that it has lent stay the parent's. Its calls throw ArgumentError if a
/// load has removed the channel, RefusedError if the Mpm may not write, and MpmError as Node's do.
class CESR_API Channel {
public:
    /// Takes over the handle of `other`, which must not be used again.
    Channel(Channel&& other) noexcept;
    /// Takes over the handle of `other`, which must not be used again.
    Channel& operator=(Channel&& other) noexcept;
    /// The blocks that the Channel has lent stay valid.
    ~Channel();

    /// Returns the most bytes that a block holds.
    [[nodiscard]] std::size_t block_size() const;

    /// Lends an empty block. Returns nothing if the channel stays full for `timeout`, which may be
    /// 0.
    [[nodiscard]] std::optional<OutgoingBlock> borrow(std::chrono::nanoseconds timeout);
    /// Borrows a block, copies `bytes` into it and sends it. Throws RefusedError with Status::busy
    /// if the channel stays full for the Mpm's timeout, and ArgumentError if the bytes do not fit.
    void send(std::span<const std::byte> bytes, bool is_repeat = false);
    /// Takes the next block. Returns nothing if none comes within `timeout`, which may be 0.
    [[nodiscard]] std::optional<IncomingBlock> receive(std::chrono::nanoseconds timeout);

private:
    friend class Mpm;
    CESR_HIDDEN Channel(std::shared_ptr<detail::Backend> backend,
                        std::unique_ptr<detail::ChannelEnd> end);

    std::shared_ptr<detail::Backend> backend_;
    std::unique_ptr<detail::ChannelEnd> end_;
};

} // namespace cesr
