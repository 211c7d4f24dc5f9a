// Waits for a channel's blocks, lends their bytes, and opens the channel again when it has moved.
#include "client/local_channel.hpp"

#include "base/errors.hpp"
#include "base/spinning.hpp"
#include "channels/queue.hpp"
#include "channels/sleepers.hpp"

#include <endian.h>
#include <unistd.h>

#include <cerrno>

namespace cesr::detail {
namespace {

/// Holds a block, and gives it up unless it has been handed on. Its bytes are those in the RAM
/// where the device allows that, and else a copy.
class BlockLoan {
public:
    BlockLoan(std::shared_ptr<Queue> queue, HeldBlock held, Duration timeout)
        : queue_(std::move(queue)), held_(std::move(held)), timeout_(timeout) {}
    BlockLoan(const BlockLoan&) = delete;
    BlockLoan& operator=(const BlockLoan&) = delete;
    ~BlockLoan() {
        if (held_.semaphore) {
            queue_->give_up(std::move(held_));
        }
    }

    std::span<std::byte> whole_block() { return lend(queue_->definition().block_size); }

    std::span<const std::byte> sent_bytes() {
        const auto bytes = lend(std::min(held_.header.size, queue_->definition().block_size));
        if (!copy_.empty()) {
            queue_->device().read_block(queue_->bytes(held_), copy_);
            for (Word& word : copy_) {
                word = htobe32(word);
            }
            queue_->require_still_there(timeout_);
        }
        return bytes;
    }

    [[nodiscard]] bool is_repeat() const { return held_.is_repeat; }

    void send(std::size_t size, bool is_repeat) {
        queue_->require_still_there(timeout_);
        if (!copy_.empty()) {
            copy_.resize(words_for(size));
            for (Word& word : copy_) {
                word = be32toh(word);
            }
            queue_->device().write_block(queue_->bytes(held_), copy_);
        }
        queue_->send(std::move(held_), static_cast<Word>(size), is_repeat);
    }

    void finish() {
        queue_->require_still_there(timeout_);
        queue_->finish(std::move(held_));
    }

    void uncount_delivery() noexcept try {
        queue_->require_still_there(Duration::zero());
        queue_->uncount_delivery(held_);
    } catch (const Error&) {
        // The delivery then counts, as it does when a receiver dies.
    }

private:
    static std::size_t words_for(std::size_t bytes) {
        return (bytes + word_bytes - 1) / word_bytes;
    }

    std::span<std::byte> lend(std::size_t size) {
        if (std::byte* bytes = queue_->device().bytes_at(queue_->bytes(held_), words_for(size))) {
            return {bytes, size};
        }
        copy_.resize(words_for(size));
        return std::as_writable_bytes(std::span(copy_)).first(size);
    }

    std::shared_ptr<Queue> queue_; ///< It keeps the device open, so it comes first.
    HeldBlock held_;
    Duration timeout_;
    std::vector<Word> copy_;
};

class LocalBorrowedBlock final : public BorrowedBlock {
public:
    LocalBorrowedBlock(std::shared_ptr<Queue> queue, HeldBlock held, Duration timeout)
        : loan_(std::move(queue), std::move(held), timeout) {
        bytes = loan_.whole_block();
    }

    void send(std::size_t size, bool is_repeat) override { loan_.send(size, is_repeat); }

private:
    BlockLoan loan_;
};

class LocalReceivedBlock final : public ReceivedBlock {
public:
    LocalReceivedBlock(std::shared_ptr<Queue> queue, HeldBlock held, Duration timeout,
                       BlockKind kind)
        : loan_(std::move(queue), std::move(held), timeout), kind_(kind) {
        bytes = loan_.sent_bytes();
        is_repeat = loan_.is_repeat();
    }

    void finish() override { loan_.finish(); }
    void mark_unseen() noexcept override {
        // Taking a block that was set aside is not counted.
        if (kind_ == BlockKind::waiting) {
            loan_.uncount_delivery();
        }
    }

private:
    BlockLoan loan_;
    BlockKind kind_;
};

class LocalChannelEnd final : public ChannelEnd {
public:
    LocalChannelEnd(ContextPool& pool, const Backend& settings, const Name& name)
        : pool_(pool), settings_(settings), name_(name) {
        sender_identity = static_cast<Word>(Clock::now().time_since_epoch().count());
        follow_loads(Database::Intent::read);
    }

    ChannelDefinition definition() override {
        follow_loads(Database::Intent::read);
        return queue_->definition();
    }

    std::unique_ptr<BorrowedBlock> borrow(Duration wait) override {
        auto held = wait_for_block(ChannelRole::sender, wait, [&](Look look) {
            return queue_->try_borrow(look, sender_identity);
        });
        return held ? std::make_unique<LocalBorrowedBlock>(queue_, std::move(*held),
                                                           settings_.timeout())
                    : nullptr;
    }

    std::unique_ptr<ReceivedBlock> receive(Duration wait, BlockKind kind) override {
        std::optional<HeldBlock> held;
        if (kind == BlockKind::waiting) {
            held = wait_for_block(ChannelRole::receiver, wait,
                                  [&](Look look) { return queue_->try_receive(look); });
        } else {
            // Nobody announces that a block is set aside, since its last receiver may have died.
            require_few_blocks_held();
            Deadline deadline(wait);
            poll_until(deadline, [&] {
                follow_loads(Database::Intent::write);
                held = queue_->try_take_set_aside();
                return held.has_value();
            });
        }
        return held ? std::make_unique<LocalReceivedBlock>(queue_, std::move(*held),
                                                           settings_.timeout(), kind)
                    : nullptr;
    }

private:
    /// A dead program's block is found within this time.
    static constexpr Duration thorough_period = std::chrono::milliseconds(100);
    static constexpr Duration longest_nap = std::chrono::milliseconds(20);

    /// Makes `queue_` the channel as it is now, in the memory that is there now.
    void follow_loads(Database::Intent intent, Duration at_least = {}) {
        Deadline deadline(std::max(settings_.timeout(), at_least));
        try {
            if (queue_ && attachment_->usable() && queue_->follow_loads(intent, deadline))
                [[likely]] {
                return require_permission(intent);
            }
        } catch (const MpmError&) {
            if (!ContextPool::retire_if_gone(*attachment_)) {
                throw;
            }
        }
        open(deadline);
        require_permission(intent);
    }

    void require_permission(Database::Intent intent) const {
        if (intent == Database::Intent::write && !queue_->device().writable()) {
            fail(Status::denied, "{} is attached read-only, so no block of {} can be taken",
                 queue_->device().name(), name_.quoted());
        }
    }

    [[gnu::noinline]] void open(Deadline& deadline) {
        sleeper_.reset();
        queue_.reset();
        const Holder& holder = pool_.holder();
        pool_.run(deadline, [&](ContextPool::Lease& context) {
            attachment_ = context->attachment;
            queue_ = std::make_shared<Queue>(
                std::shared_ptr<MemoryDevice>(attachment_, attachment_->device.get()), name_,
                holder.name.empty() ? program_invocation_short_name : holder.name,
                holder.process != 0 ? holder.process : static_cast<Word>(getpid()), deadline);
        });
        sleeper_.emplace(queue_->device());
        next_thorough_ = {};
    }

    /// A VME computer can hold only 510 semaphores, and its other programs need them to make calls.
    void require_few_blocks_held() const {
        constexpr long most_held = 32;
        // Each block that we have lent shares the queue with us.
        if (queue_.use_count() > most_held && !queue_->device().is_cached()) {
            fail(Status::busy, "a Channel holds at most {} blocks of {} at a time on {}", most_held,
                 name_.quoted(), queue_->device().name());
        }
    }

    Look look_that_is_due(ChannelRole role, bool is_last) {
        const auto now = Clock::now();
        Clock::time_point& due = next_thorough_[static_cast<Word>(role)];
        if (now < due && !is_last) {
            return Look::quick;
        }
        due = now + thorough_period;
        return Look::thorough;
    }

    template <typename TryBlock>
    std::optional<HeldBlock> wait_for_block(ChannelRole role, Duration wait, TryBlock try_block) {
        Deadline deadline(wait);
        require_few_blocks_held();
        bool is_last = false;
        for (int misses = 0;;) {
            follow_loads(Database::Intent::write, deadline.remaining_if_started());
            if (auto held = try_block(look_that_is_due(role, is_last))) {
                // The dead receiver may have had more blocks, so the next look is thorough too.
                if (held->header.deliveries > 1) {
                    next_thorough_ = {};
                }
                return held;
            }
            // A look that a load has cut short proves nothing.
            if (is_last && queue_->is_loaded()) {
                return std::nullopt;
            }
            misses = queue_->has_missed_block() ? misses + 1 : 0;
            is_last = deadline.expired();
            if (!is_last) {
                pause(role, misses, deadline);
            }
        }
    }

    /// Returns when there may be a block. `misses` counts the looks in a row that found a block
    /// which they could not take.
    void pause(ChannelRole role, int misses, Deadline& deadline) {
        constexpr int misses_without_pause = 3;
        if (misses != 0 && misses <= misses_without_pause) {
            return;
        }
        const auto has_news = [&] { return queue_->has_news(role); };
        const Duration left = deadline.remaining();
        // On VME, each poll would take the bus from the programs that move blocks.
        if (misses == 0 && queue_->device().is_cached() &&
            spinner_.until(std::min(settings_.spin(), left), has_news, [] { return false; })) {
            return;
        }
        const Duration nap =
            misses == 0 ? longest_nap : std::chrono::microseconds(1 << std::min(misses, 14));
        sleeper_->sleep(sleepers_word(name_, role), std::min(nap, left), has_news);
    }

    ContextPool& pool_;
    const Backend& settings_;
    Name name_;
    // The order matters: each of these three uses those before it.
    std::shared_ptr<Attachment> attachment_;
    std::shared_ptr<Queue> queue_;
    std::optional<Sleeper> sleeper_;
    Spinner spinner_;
    std::array<Clock::time_point, 2> next_thorough_{}; ///< There is one for each role.
};

} // namespace

std::unique_ptr<ChannelEnd> open_local_channel(ContextPool& pool, const Backend& settings,
                                               const Name& name) {
    return std::make_unique<LocalChannelEnd>(pool, settings, name);
}

} // namespace cesr::detail
