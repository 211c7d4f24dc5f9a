// Finds a block for a sender or a receiver, and hands it on.
#include "channels/queue.hpp"

#include "base/errors.hpp"
#include "channels/sleepers.hpp"
#include "database/channel_table.hpp"

#include <algorithm>
#include <bit>
#include <vector>

namespace cesr::detail {
namespace {

/// Returns a word that differs from that of any other recent sending.
Word news_of(BlockVersion version) {
    return version.state.times_sent() * most_blocks_in_channel + version.block;
}

HolderRecord holder_record(const MemoryDevice& device, std::string_view name, Word process) {
    HolderRecord holder{.process = process,
                        .port = static_cast<Word>(std::countr_zero(device.own_ports()))};
    pack_text(name.substr(0, sizeof holder.name), '\0', holder.name);
    Word checksum = 0;
    for (const Word word : std::bit_cast<HolderWords>(holder)) {
        checksum = (std::rotl(checksum, 13) ^ word) * 0x9E3779B1U;
    }
    holder.checksum = std::max<Word>(checksum, 1);
    return holder;
}

ChannelRecord require_found(const std::optional<ChannelRecord>& found, const Name& name,
                            const MemoryDevice& device) {
    if (!found) {
        fail(Status::unknown_node, "there is no channel {} in {}", name.quoted(), device.name());
    }
    return *found;
}

} // namespace

Queue::Queue(std::shared_ptr<MemoryDevice> device, const Name& name, std::string_view holder,
             Word process, Deadline& deadline)
    : device_(std::move(device)),
      record_(
          require_found(find(name, Database::Intent::read, deadline, first_load_), name, *device_)),
      words_(record_), load_(first_load_.bits), holder_(holder_record(*device_, holder, process)) {}

std::optional<ChannelRecord> Queue::find(const Name& name, Database::Intent intent,
                                         Deadline& deadline, LoadWord& load) const {
    Database database(*device_);
    ChannelRecords channels;
    database.retry(intent, deadline, [&] {
        channels = read_channel_table(*device_, database.directory());
        return database.is_intact() ? AttemptResult::done : AttemptResult::try_again;
    });
    load = database.load();
    const auto found = std::ranges::find_if(
        channels, [&](const ChannelRecord& channel) { return channel.definition.name == name; });
    return found != channels.end() ? std::optional(*found) : std::nullopt;
}

bool Queue::find_again(Database::Intent intent, Deadline& deadline) {
    LoadWord load;
    if (find(definition().name, intent, deadline, load) != record_) {
        return false;
    }
    load_.store(load.bits, std::memory_order_relaxed);
    return true;
}

bool Queue::is_parked() const try {
    const LoadWord load = read_load_word(*device_);
    return load.phase() == Phase::parked &&
           std::ranges::count(read_channel_table(*device_, read_directory(*device_, load)),
                              record_) != 0 &&
           read_load_word(*device_) == load;
} catch (const MpmError&) {
    return false;
}

void Queue::require_still_there(Duration timeout) {
    if (device_->inherited()) {
        fail(Status::denied, "this block of {} belongs to the parent process",
             definition().name.quoted());
    }
    // A loader sees our semaphore, so we need not wait for it.
    if (Deadline deadline(timeout);
        !is_loaded() && !is_parked() && !find_again(Database::Intent::read, deadline)) {
        fail(Status::unknown_node, "a load has removed the channel {}, and this block with it",
             definition().name.quoted());
    }
}

BlockVersion Queue::read_version(Word block) const {
    return {block, {device_->read(words_.state(block))}};
}

BlockHeader Queue::read_header(Word block) const {
    BlockHeaderWords header{};
    device_->read_block(words_.header(block), header);
    return std::bit_cast<BlockHeader>(header);
}

bool Queue::has_news(ChannelRole role) const {
    return old_news_[static_cast<Word>(role)] != device_->read(words_.news_for(role));
}

template <typename TryBlock>
std::optional<HeldBlock> Queue::search(ChannelRole role, Look look, Address last,
                                       TryBlock try_block) {
    std::optional<Word>& old_news = old_news_[static_cast<Word>(role)];
    const Word news = device_->read(words_.news_for(role));
    if (look == Look::quick && old_news == news && !has_missed_block_) {
        return std::nullopt;
    }
    old_news.reset();
    has_missed_block_ = false;
    const Word start = device_->read(last) % words_.blocks();
    for (Word step = 1; step <= words_.blocks(); ++step) {
        if (auto held = try_block(read_version((start + step) % words_.blocks()))) {
            return held;
        }
    }
    old_news = news;
    return std::nullopt;
}

std::optional<HeldBlock> Queue::try_hold(BlockVersion seen) {
    Semaphore semaphore = Semaphore::try_take(*device_, words_.header(seen.block));
    // A loader sets the phase and then looks at the semaphores, and we do the reverse. So either we
    // see its phase here, or it sees our semaphore and leaves the channel alone.
    if (semaphore && is_loaded() && read_version(seen.block).state == seen.state) {
        return HeldBlock{std::move(semaphore), seen};
    }
    const BlockStage stage = seen.state.stage();
    has_missed_block_ |= stage == BlockStage::empty || stage == BlockStage::waiting;
    return std::nullopt;
}

std::optional<HeldBlock> Queue::try_borrow(Look look, Word sender_identity) {
    auto held = search(ChannelRole::sender, look, words_.last_sent(), [&](BlockVersion seen) {
        const BlockStage stage = seen.state.stage();
        return stage == BlockStage::empty ||
                       (stage == BlockStage::borrowed && look == Look::thorough)
                   ? try_hold(seen)
                   : std::nullopt;
    });
    if (held) {
        held->version.state = held->version.state.in(BlockStage::borrowed);
        device_->write(words_.state(held->version.block), held->version.state.bits);
        sign(held->version.block, ChannelRole::sender, sender_identity);
    }
    return held;
}

std::optional<HeldBlock> Queue::try_receive(Look look) {
    // A dead receiver's block goes first, since it has waited longest.
    for (Word block = 0; look == Look::thorough && block < words_.blocks(); ++block) {
        const BlockVersion seen = read_version(block);
        if (seen.state.stage() == BlockStage::delivered &&
            !words_.is_set_aside(read_header(block))) {
            if (auto held = try_deliver(seen)) {
                return held;
            }
        }
    }
    may_overtake_ = true;
    return search(ChannelRole::receiver, look, words_.last_received(), [&](BlockVersion seen) {
        return seen.state.stage() == BlockStage::waiting ? try_receive_in_order(seen)
                                                         : std::nullopt;
    });
}

std::optional<HeldBlock> Queue::try_take_set_aside() {
    for (Word block = 0; block < words_.blocks(); ++block) {
        const BlockVersion seen = read_version(block);
        if (!seen.state.has_bytes() || !words_.is_set_aside(read_header(block))) {
            continue;
        }
        if (auto held = try_hold(seen)) {
            held->header = read_header(block);
            held->is_repeat = true;
            sign(block, ChannelRole::receiver);
            return held;
        }
    }
    return std::nullopt;
}

std::optional<HeldBlock> Queue::try_receive_in_order(BlockVersion waiting) {
    for (Word round = 0; round < words_.blocks(); ++round) {
        const BlockVersion oldest = oldest_of_same_sender(waiting);
        auto held = try_deliver(oldest);
        if (held || oldest.block == waiting.block || !is_loaded() || !may_overtake_) {
            return held;
        }
        may_overtake_ = await_or_overtake(oldest);
    }
    return std::nullopt;
}

/// The words that this reads may be changing. That does no harm, because the result is used only if
/// its own state is still the same once we hold it.
BlockVersion Queue::oldest_of_same_sender(BlockVersion waiting) const {
    for (Word step = 0; step < words_.blocks(); ++step) {
        const BlockVersion previous = read_header(waiting.block).previous;
        if (previous.block >= words_.blocks() || previous.state.stage() != BlockStage::waiting ||
            read_version(previous.block).state != previous.state ||
            device_->read(words_.overtaken(previous.block)) == previous.state.bits) {
            break;
        }
        waiting = previous;
    }
    return waiting;
}

/// Someone has the semaphore of a block that is still waiting, and so holds up its sender's later
/// blocks. That lasts only a moment, unless the holder is frozen.
bool Queue::await_or_overtake(BlockVersion waiting) {
    const auto has_changed = [&] {
        return !is_loaded() || read_version(waiting.block).state != waiting.state;
    };
    Deadline moment(std::chrono::milliseconds(100));
    if (poll_until(moment, [&] {
            return has_changed() || !device_->is_taken(words_.header(waiting.block));
        })) {
        return true;
    }
    const Address mark = words_.overtaken(waiting.block);
    const auto writing = Semaphore::try_take(*device_, mark);
    if (writing && !has_changed()) {
        device_->write(mark, waiting.state.bits);
    }
    return static_cast<bool>(writing);
}

std::optional<HeldBlock> Queue::try_deliver(BlockVersion seen) {
    // This is read first. A block that is overtaken only while we take it is not late for us.
    const bool is_late = device_->read(words_.overtaken(seen.block)) == seen.state.bits;
    auto held = try_hold(seen);
    if (!held) {
        return std::nullopt;
    }
    BlockHeader& header = held->header = read_header(seen.block);
    held->is_repeat = is_late || header.is_repeat != 0 || header.deliveries != 0 ||
                      seen.state.stage() == BlockStage::delivered;
    held->version.state = seen.state.in(BlockStage::delivered);
    device_->write(words_.state(seen.block), held->version.state.bits);
    if (words_.is_set_aside(header)) {
        return std::nullopt;
    }
    device_->write(words_.deliveries(seen.block), ++header.deliveries);
    if (!held->is_repeat || header.is_repeat == 1) {
        device_->write(words_.last_received(), seen.block);
    }
    sign(seen.block, ChannelRole::receiver);
    return held;
}

void Queue::sign(Word block, ChannelRole role, Word identity) {
    const Address address = words_.holder(block, role);
    if (const Word checksum = holder_.checksum ^ identity; device_->read(address) != checksum) {
        HolderRecord record = holder_;
        record.checksum = checksum;
        device_->write_block(address, std::bit_cast<HolderWords>(record));
    }
}

bool Queue::is_in_its_turn(BlockVersion waiting) const {
    const BlockHeader header = read_header(waiting.block);
    return header.deliveries == 0 && header.is_repeat != BlockHeader::was_put_back &&
           device_->read(words_.overtaken(waiting.block)) != waiting.state.bits &&
           read_version(waiting.block) == waiting;
}

BlockVersion Queue::first_predecessor(Word own) const {
    const auto signature = [&](Word block) {
        return device_->read(words_.holder(block, ChannelRole::sender));
    };
    // A new sender follows the channel's last block, so that programs which run one after another
    // keep their order too.
    const BlockVersion last = read_version(device_->read(words_.last_sent()) % words_.blocks());
    // But the sender may have left blocks waiting before it opened the channel again.
    std::vector<BlockVersion> left;
    std::vector<BlockVersion> followed;
    const Word identity = signature(own);
    for (Word block = 0; block < words_.blocks(); ++block) {
        const BlockVersion seen = read_version(block);
        if (seen.state.stage() == BlockStage::waiting && signature(block) == identity) {
            left.push_back(seen);
            followed.push_back(read_header(block).previous);
        }
    }
    for (const BlockVersion& seen : left) {
        if (std::ranges::find(followed, seen) == followed.end() && is_in_its_turn(seen)) {
            return seen;
        }
    }
    return last;
}

void Queue::send(HeldBlock held, Word size, bool is_repeat) {
    const BlockVersion sent{held.version.block, held.version.state.sent_again()};
    const std::lock_guard lock(sending_);
    if (!last_sent_) {
        last_sent_ = first_predecessor(sent.block);
    }
    const BlockHeader header{size, 0, is_repeat ? 1U : 0U, *last_sent_};
    device_->write_block(words_.header(sent.block), std::bit_cast<BlockHeaderWords>(header));
    // If these writes fail, only the channel can tell which block was our last.
    last_sent_.reset();
    try {
        device_->write(words_.state(sent.block), sent.state.bits);
        device_->write(words_.last_sent(), sent.block);
    } catch (const Error& error) {
        fail(Status::uncertain, "the block may or may not have been sent to {}: {}",
             definition().name.quoted(), error.what());
    }
    last_sent_ = sent;
    announce(std::move(held), ChannelRole::receiver, news_of(sent));
}

void Queue::finish(HeldBlock held) {
    const BlockVersion version = held.version;
    device_->write(words_.state(version.block), version.state.in(BlockStage::empty).bits);
    announce(std::move(held), ChannelRole::sender, news_of(version));
}

void Queue::uncount_delivery(HeldBlock& held) {
    held.header.is_repeat = BlockHeader::was_put_back;
    --held.header.deliveries;
    // In this order, the block is a repeat whenever we die.
    device_->write(words_.is_repeat(held.version.block), held.header.is_repeat);
    device_->write(words_.deliveries(held.version.block), held.header.deliveries);
}

void Queue::give_up(HeldBlock held) noexcept {
    try {
        // If nothing is written here, the block is as a dead program leaves it.
        if (device_->inherited() || !is_loaded() || words_.is_set_aside(held.header)) {
            return;
        }
        const BlockVersion version = held.version;
        const bool has_bytes = version.state.has_bytes();
        const ChannelRole role = has_bytes ? ChannelRole::receiver : ChannelRole::sender;
        const BlockStage stage = has_bytes ? BlockStage::waiting : BlockStage::empty;
        device_->write(words_.state(version.block), version.state.in(stage).bits);
        // The block may be given up again and again, and each time must be news.
        constexpr Word far_step = 0x9E3779B1;
        announce(std::move(held), role, device_->read(words_.news_for(role)) + far_step);
    } catch (const Error&) {
    }
}

void Queue::announce(HeldBlock held, ChannelRole role, Word news) noexcept {
    try {
        device_->write(words_.news_for(role), news);
        held.semaphore = {};
        wake_sleepers(*device_, sleepers_word(definition().name, role));
    } catch (const Error&) {
        // The block has been handed on, and the next thorough look finds it.
    }
}

} // namespace cesr::detail
