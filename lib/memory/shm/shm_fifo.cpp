// Implements the lock-free FIFO and the bell, which both sleep on futexes.
#include "memory/shm/shm_fifo.hpp"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <chrono>

namespace cesr::detail {
namespace {

constexpr std::uint32_t message_bits = message_count - 1;
static_assert(message_count == fifo_depth);

/// Returns the upper bits that a cell has when it holds the message for `position`.
constexpr std::uint32_t lap_of(std::uint32_t position) {
    return (position + fifo_depth) & ~message_bits;
}

constexpr bool holds_message(std::uint32_t cell, std::uint32_t position) {
    return (cell & ~message_bits) == lap_of(position);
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

bool ShmFifo::is_full_at(std::uint32_t position) {
    if (position - cached_head_ < fifo_depth) {
        return false;
    }
    const std::uint32_t head = head_;
    cached_head_ = head;
    return position - head == fifo_depth;
}

bool ShmFifo::push(Message message) {
    // The loop is bounded so that damage cannot hang a sender. The attempts run out only if some
    // program keeps overwriting the FIFO with rubbish.
    constexpr int most_attempts = 1 << 20;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
        std::uint32_t position = tail_;
        SharedWord& cell = cells_[position % fifo_depth];
        std::uint32_t found = cell;
        if (position != tail_) {
            continue; // The tail has moved, so `found` may be from a later lap.
        }
        bool added = false;
        if (!holds_message(found, position)) {
            if (is_full_at(position)) {
                return false;
            }
            added =
                cell.compare_exchange_strong(found, lap_of(position) | (message & message_bits));
        }
        // The cell is filled, by us or by a writer that may have died since, so move the tail on.
        tail_.compare_exchange_strong(position, position + 1);
        if (added) {
            // sleep() sets its flag and then looks at the cell, and we do the reverse. So either we
            // see the flag, or the reader sees the message.
            return reader_asleep_ != 0;
        }
    }
    return false;
}

/// The count skips 0, because the kernel wakes the second of two readers only on a condition.
void ShmFifo::count_wake_up() {
    if (++wake_ups_ == 0) {
        ++wake_ups_;
    }
}

void ShmFifo::wake_reader() {
    count_wake_up();
    futex_wake(wake_ups_);
}

void ShmFifo::wake_readers(ShmFifo& first, ShmFifo& second) {
    first.count_wake_up();
    second.count_wake_up();
    constexpr int unless_zero = FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_NE, 0);
    syscall(SYS_futex, &first.wake_ups_, FUTEX_WAKE_OP, 1, 1L, &second.wake_ups_, unless_zero);
}

std::optional<Message> ShmFifo::pop() {
    const std::uint32_t position = head_.load(std::memory_order_relaxed);
    const std::uint32_t found = cells_[position % fifo_depth];
    if (!holds_message(found, position)) {
        return std::nullopt;
    }
    head_.store(position + 1, std::memory_order_release);
    return found & message_bits;
}

bool ShmFifo::empty() const {
    const std::uint32_t position = head_;
    return !holds_message(cells_[position % fifo_depth], position);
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
