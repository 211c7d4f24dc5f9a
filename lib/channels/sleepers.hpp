// Lets a program sleep until a channel has a block or room for it, and wakes such programs.
//
// A wake-up can be lost, as when the waker is killed. So nothing but speed may depend on one.
#pragma once

#include "database/channel_layout.hpp"
#include "memory/semaphore.hpp"

#include <functional>

namespace cesr::detail {

/// Returns the word that is not 0 while a program in that role may be asleep on the channel. It
/// lies outside the channel, so it can be written without holding a block.
Address sleepers_word(const Name& channel, ChannelRole role);

/// Wakes all who sleep on that word. Call it after the write that they wait for.
void wake_sleepers(MemoryDevice& device, Address sleepers);

/// One thread's means of sleeping. It takes one of the channels' bells at its first sleep, and
/// polls if none is free.
class Sleeper {
public:
    explicit Sleeper(MemoryDevice& device) : device_(device) {}

    /// Sleeps for at most `time`, unless `has_news` is true once wakers can see us.
    void sleep(Address sleepers, Duration time, const std::function<bool()>& has_news);

private:
    void try_take_bell();

    MemoryDevice& device_;
    Semaphore bell_word_;
    std::unique_ptr<Bell> bell_;
    Clock::time_point next_try_ = Clock::time_point::min();
};

} // namespace cesr::detail
