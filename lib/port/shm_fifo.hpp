// The FIFO board in shared memory. All zeros is empty.
#pragma once

#include "port/port.hpp"

#include <array>
#include <atomic>

namespace cesr::detail {

using SharedWord = std::atomic<std::uint32_t>;
constexpr std::size_t cache_line = 64;

/// Many writers and one reader, with no lock. A message is added or removed by one store to its
/// cell; head and tail only follow, and anyone can move them on. So a process that is killed or
/// stopped at any instruction holds nobody up.
class ShmFifo {
public:
    void push(Message message);
    std::optional<Message> pop();
    [[nodiscard]] bool empty() const;
    void sleep(Duration time);

private:
    alignas(cache_line) SharedWord tail_;
    alignas(cache_line) SharedWord head_;
    alignas(cache_line) SharedWord reader_asleep_;
    SharedWord wake_ups_;
    /// Each holds the lap of the ring that it is in, a full bit and the message.
    alignas(cache_line) std::array<SharedWord, fifo_depth> cells_;
};

class ShmBell {
public:
    void ring();
    bool sleep(Duration time);

private:
    SharedWord rung_;
};

} // namespace cesr::detail
