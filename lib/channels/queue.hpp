// Moves a channel's blocks from stage to stage, so that any program may die or freeze at any time.
//
// The channel has no lock. A program holds a block by its semaphore, and writes in the channel only
// while it holds one. A loader can therefore tell when nobody will write there again.
#pragma once

#include "database/channel_layout.hpp"
#include "database/database.hpp"

#include <atomic>
#include <mutex>
#include <optional>

namespace cesr::detail {

struct HeldBlock {
    Semaphore semaphore;
    BlockVersion version;
    BlockHeader header{}; ///< This and `is_repeat` are set only for a block that was received.
    bool is_repeat = false;
};

/// A quick look trusts the blocks' stages. A thorough one also asks whether each holder is alive,
/// which costs a system call for each.
enum class Look { quick, thorough };

/// One sender's or receiver's access to one channel at one place. Only one thread at a time may
/// look for blocks, but any may hand a block on.
class Queue {
public:
    /// Throws `unknown_node` if there is no such channel.
    Queue(std::shared_ptr<MemoryDevice> device, const Name& name, std::string_view holder,
          Word process, Deadline& deadline);

    [[nodiscard]] MemoryDevice& device() const { return *device_; }
    [[nodiscard]] const ChannelDefinition& definition() const { return record_.definition; }
    [[nodiscard]] Address bytes(const HeldBlock& held) const {
        return words_.bytes(held.version.block);
    }

    /// Returns whether no load has begun since follow_loads() last found the channel.
    [[nodiscard]] bool is_loaded() const {
        return read_load_word(*device_).bits == load_.load(std::memory_order_relaxed);
    }
    /// Waits for any load, and returns false if the channel is no longer the one that we opened.
    bool follow_loads(Database::Intent intent, Deadline& deadline) {
        return is_loaded() || find_again(intent, deadline);
    }

    std::optional<HeldBlock> try_borrow(Look look, Word sender_identity);
    std::optional<HeldBlock> try_receive(Look look);
    std::optional<HeldBlock> try_take_set_aside();
    /// Returns whether a block may have become ready since the last look that found none.
    [[nodiscard]] bool has_news(ChannelRole role) const;
    /// Returns whether the last look passed over a block that was ready, because of a load or of a
    /// program that held its semaphore. No news need follow when that ends.
    [[nodiscard]] bool has_missed_block() const { return has_missed_block_; }

    /// Throws if the channel has gone while the caller held a block. Call it before you write to
    /// that block's bytes through the device, and before send() or finish().
    void require_still_there(Duration timeout);
    void send(HeldBlock held, Word size, bool is_repeat);
    void finish(HeldBlock held);
    /// Takes back the count of a delivery that came to nothing, and makes the block a repeat.
    void uncount_delivery(HeldBlock& held);
    /// Gives back a block that was neither sent nor finished.
    void give_up(HeldBlock held) noexcept;

private:
    /// Returns whether there is no database, but only a parked one that lists the channel.
    [[nodiscard]] bool is_parked() const;
    bool find_again(Database::Intent intent, Deadline& deadline);
    std::optional<ChannelRecord> find(const Name& name, Database::Intent intent, Deadline& deadline,
                                      LoadWord& load) const;

    [[nodiscard]] BlockVersion read_version(Word block) const;
    [[nodiscard]] BlockHeader read_header(Word block) const;
    /// Calls `try_block` for each block in turn, from the one after that in the word `last`, until
    /// one returns a block.
    template <typename TryBlock>
    std::optional<HeldBlock> search(ChannelRole role, Look look, Address last, TryBlock try_block);
    /// Takes a block's semaphore, unless the block has changed since it was `seen`.
    std::optional<HeldBlock> try_hold(BlockVersion seen);

    std::optional<HeldBlock> try_receive_in_order(BlockVersion waiting);
    [[nodiscard]] BlockVersion oldest_of_same_sender(BlockVersion waiting) const;
    /// Returns false if the block is still in the way.
    bool await_or_overtake(BlockVersion waiting);
    std::optional<HeldBlock> try_deliver(BlockVersion seen);

    void sign(Word block, ChannelRole role, Word identity = 0);
    /// Returns whether the block still waits, and has been neither delivered nor overtaken.
    [[nodiscard]] bool is_in_its_turn(BlockVersion waiting) const;
    /// Returns the block that the borrowed block `own` must follow, if `last_sent_` does not say.
    [[nodiscard]] BlockVersion first_predecessor(Word own) const;
    /// Lets a block go that has just become ready for `role`, and tells those who wait in it.
    void announce(HeldBlock held, ChannelRole role, Word news) noexcept;

    std::shared_ptr<MemoryDevice> device_;
    LoadWord first_load_;
    ChannelRecord record_;
    ChannelLayout words_;
    std::atomic<Word> load_; ///< The last load word under which the channel was found in its place.
    HolderRecord holder_;

    /// For each role, the word of news before the last look, if that look found nothing.
    std::array<std::optional<Word>, 2> old_news_;
    bool has_missed_block_ = false;
    bool may_overtake_ = true; ///< Once overtaking has failed, a look does not wait for it again.

    std::mutex sending_;
    std::optional<BlockVersion> last_sent_; ///< `sending_` guards this.
};

} // namespace cesr::detail
