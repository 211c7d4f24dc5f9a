// Emulates the FIFO board, and the clients' bells, in shared memory.
//
// These objects lie in the mapped file and are never constructed. All zeros is their empty state.
#pragma once

#include "base/spinning.hpp"
#include "memory/memory_device.hpp"

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>

namespace cesr::detail {

using SharedWord = std::atomic<std::uint32_t>;
constexpr std::size_t cache_line = 64;

/// A ring for many writers and one reader, with no lock. One atomic write to a cell adds a message,
/// and one write to the head removes it. The tail only follows the cells, and any writer can move
/// it on. So a process that is killed or stopped at any instruction holds nobody up.
class ShmFifo {
public:
    /// Appends the message, or drops it if the FIFO is full. Returns whether the reader is asleep,
    /// in which case the caller must wake it.
    [[nodiscard]] bool push(Message message);
    void wake_reader();
    /// Wakes two readers with one system call, so that the first cannot take the caller's core
    /// before the second has been woken.
    static void wake_readers(ShmFifo& first, ShmFifo& second);
    std::optional<Message> pop();
    [[nodiscard]] bool empty() const;
    /// Returns a number that changes with each message that is removed.
    [[nodiscard]] std::uint32_t head() const { return head_; }
    void sleep(Duration time);

private:
    void count_wake_up();
    [[nodiscard]] bool is_full_at(std::uint32_t position);

    alignas(cache_line) SharedWord tail_;
    /// A recent value of `head_`, which saves writers from fetching the reader's cache line.
    SharedWord cached_head_;
    alignas(cache_line) SharedWord head_;
    alignas(cache_line) SharedWord reader_asleep_;
    SharedWord wake_ups_;
    /// A cell has a message in its low nine bits. Above them it has the lap of the ring in which
    /// the message was added, counted from 1, which tells a new message from one that has been
    /// read.
    alignas(cache_line) std::array<SharedWord, fifo_depth> cells_;
};

/// Where a FIFO's reader, and the latest sender to it, last ran.
struct alignas(cache_line) ShmFifoCores {
    CoreHint reader;
    CoreHint sender;
};

/// A flag that one process can sleep on; see Bell.
class ShmBell {
public:
    void ring();
    bool sleep(Duration time);

private:
    SharedWord rung_;
};

} // namespace cesr::detail
