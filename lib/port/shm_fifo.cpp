#include "port/shm_fifo.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace cesr::detail {
namespace {

constexpr std::uint32_t full_bit = message_count;
constexpr std::uint32_t message_bits = message_count - 1;

constexpr std::uint32_t empty_cell(std::uint32_t position) {
    return position / fifo_depth * 2 * full_bit;
}

constexpr bool is_full_at(std::uint32_t cell, std::uint32_t position) {
    return (cell & ~message_bits) == (empty_cell(position) | full_bit);
}

/// Whether the cell is a lap ahead: its message for `position` has been taken.
constexpr bool is_past(std::uint32_t cell, std::uint32_t position) {
    return (cell & ~(full_bit | message_bits)) == empty_cell(position + fifo_depth);
}

void futex_wait(SharedWord& word, std::uint32_t expected, Duration time) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(time);
    // SYS_futex takes two longs, whatever the width of time_t.
    const std::array<long, 2> timeout{static_cast<long>(seconds.count()),
                                      static_cast<long>((time - seconds).count())};
    syscall(SYS_futex, &word, FUTEX_WAIT, expected, timeout.data(), nullptr, 0);
}

void futex_wake(SharedWord& word) {
    syscall(SYS_futex, &word, FUTEX_WAKE, 1, nullptr, nullptr, 0);
}

} // namespace

void ShmFifo::push(Message message) {
    // Only cells that were overwritten with rubbish can use up the attempts.
    constexpr int most_attempts = 1 << 20;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        std::uint32_t position = tail_;
        std::uint32_t found = empty_cell(position);
        const bool added = cells_[position % fifo_depth].compare_exchange_strong(
            found, empty_cell(position) | full_bit | (message & message_bits));
        if (!added && is_full_at(found, position - fifo_depth)) {
            return;
        }
        tail_.compare_exchange_strong(position, position + 1);
        if (added) {
            // Either this sees the flag, or sleep() sees the cell.
            if (reader_asleep_ != 0) {
                ++wake_ups_;
                futex_wake(wake_ups_);
            }
            return;
        }
    }
}

std::optional<Message> ShmFifo::pop() {
    std::uint32_t position = head_;
    if (is_past(cells_[position % fifo_depth], position)) {
        head_ = ++position; // The last reader died between the two stores below.
    }
    SharedWord& cell = cells_[position % fifo_depth];
    const std::uint32_t found = cell;
    if (!is_full_at(found, position)) {
        return std::nullopt;
    }
    cell.store(empty_cell(position + fifo_depth), std::memory_order_release);
    head_.store(position + 1, std::memory_order_release);
    return found & message_bits;
}

bool ShmFifo::empty() const {
    std::uint32_t position = head_;
    if (is_past(cells_[position % fifo_depth], position)) {
        ++position;
    }
    return !is_full_at(cells_[position % fifo_depth], position);
}

void ShmFifo::sleep(Duration time) {
    const std::uint32_t seen = wake_ups_;
    reader_asleep_ = 1;
    if (empty()) {
        futex_wait(wake_ups_, seen, time);
    }
    reader_asleep_ = 0;
}

void ShmBell::ring() {
    rung_ = 1;
    futex_wake(rung_);
}

bool ShmBell::sleep(Duration time) {
    if (rung_ == 0) {
        futex_wait(rung_, 0, time);
    }
    return rung_.exchange(0) != 0;
}

} // namespace cesr::detail
