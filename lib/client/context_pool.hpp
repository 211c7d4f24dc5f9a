// Attaches to a memory, and lends each call the state that it needs.
#pragma once

#include "database/database.hpp"
#include "protocol/packet.hpp"
#include "protocol/range_locks.hpp"

#include <atomic>
#include <functional>

namespace cesr::detail {

using DeviceOpener = std::function<std::unique_ptr<MemoryDevice>()>;

/// The device and the locks, which all threads share. A retired attachment is not used for new
/// calls.
struct Attachment {
    Attachment(std::unique_ptr<MemoryDevice> opened, const Holder& holder)
        : device(std::move(opened)), locks(*device, LockKind::advisory, holder),
          reservations(*device, LockKind::reservation, holder) {}

    [[nodiscard]] bool usable() const { return !retired && !device->inherited(); }

    std::unique_ptr<MemoryDevice> device;
    RangeLocks locks;
    RangeLocks reservations;
    std::atomic<bool> retired = false;
};

class ManyReads;

/// Everything that one call needs. It is kept for later calls, which then allocate nothing.
struct CallContext {
    explicit CallContext(std::shared_ptr<Attachment> shared)
        : attachment(std::move(shared)), database(*attachment->device) {}

    std::shared_ptr<Attachment> attachment;
    Database database;
    std::optional<Packet> packet;          ///< Taken at the first hardware call.
    std::vector<Word> converted;           ///< A physical write's values, as the node stores them.
    std::vector<Word> scanned;             ///< A scan needs this buffer, though nobody reads it.
    std::shared_ptr<ManyReads> many_reads; ///< Made at the first call for many nodes.
};

struct PoolLimits {
    static constexpr std::size_t most_calls = 256;

    std::size_t calls = most_calls; ///< Calls at one time; further calls wait.
    /// At most this many contexts keep their packet between calls. Packets are few, and a burst of
    /// calls must leave some for other programs.
    std::size_t idle_packets = 16;
};

/// Lends each running call a CallContext of its own, without a mutex once the context exists. It
/// attaches anew after a fork() or a detach(), and when the memory has been replaced by another of
/// the same name.
class ContextPool {
    struct Slot;

public:
    /// One call's loan of a CallContext, which goes back to the pool when the Lease is destroyed.
    class Lease {
    public:
        Lease(Lease&& other) noexcept
            : slot_(std::exchange(other.slot_, nullptr)), keeps_packet_(other.keeps_packet_) {}
        Lease& operator=(Lease&&) = delete;
        ~Lease() {
            if (slot_ != nullptr) {
                if (slot_->context && (!keeps_packet_ || slot_->context->attachment->retired)) {
                    trim();
                }
                slot_->lent.store(false, std::memory_order_release);
            }
        }

        CallContext& operator*() const { return *slot_->context; }
        CallContext* operator->() const { return slot_->context.get(); }

    private:
        friend class ContextPool;
        Lease(Slot& slot, bool keeps_packet) : slot_(&slot), keeps_packet_(keeps_packet) {}
        /// Drops the context if its attachment is retired, and otherwise only its packet.
        [[gnu::noinline]] void trim();

        Slot* slot_;
        bool keeps_packet_;
    };

    explicit ContextPool(DeviceOpener open, Holder holder = {}, PoolLimits limits = {})
        : open_(std::move(open)), holder_(std::move(holder)), limits_(limits) {}

    Lease lease(Deadline& deadline) {
        if (Slot& first = slots_.front(); first.try_lend()) {
            Lease usual(first, limits_.idle_packets != 0);
            if (first.context && first.context->attachment->usable()) [[likely]] {
                return usual;
            }
        }
        return lease_any(deadline);
    }
    void detach();
    [[nodiscard]] const Holder& holder() const { return holder_; }
    /// Returns whether the attachment has a lock or a reservation.
    [[nodiscard]] bool holds_any();
    /// Returns whether the attached memory has been removed, and the locks with it. This is slow.
    [[nodiscard]] bool has_lost_memory();

    /// Runs `call` with a lease. If the memory turns out to be gone, it attaches anew and runs
    /// `call` once more.
    template <typename Call>
    auto run(Deadline& deadline, Call call) {
        for (bool again = true;; again = false) {
            Lease context = lease(deadline);
            try {
                return call(context);
            } catch (const MpmError&) {
                if (!retire_if_gone(*context->attachment) || !again) {
                    throw;
                }
            }
        }
    }

    /// Retires the attachment and returns true if its memory has been removed or destroyed.
    [[gnu::noinline]] static bool retire_if_gone(Attachment& attachment);

private:
    struct alignas(64) Slot {
        std::atomic<bool> lent = false;
        std::unique_ptr<CallContext> context;

        bool try_lend() {
            return !lent.load(std::memory_order_relaxed) &&
                   !lent.exchange(true, std::memory_order_acquire);
        }
    };

    [[gnu::noinline]] Lease lease_any(Deadline& deadline);
    /// Returns a usable attachment, and makes one if need be.
    std::shared_ptr<Attachment> attachment();
    /// Returns the attachment as it is, or null if there is none.
    std::shared_ptr<Attachment> present_attachment();

    DeviceOpener open_;
    Holder holder_;
    PoolLimits limits_;
    std::shared_ptr<Attachment> attachment_; ///< fork_mutex() guards this.
    std::array<Slot, PoolLimits::most_calls> slots_;
};

} // namespace cesr::detail
