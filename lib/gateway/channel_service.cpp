// Holds the blocks of channels for remote senders and receivers.
#include "gateway/channel_service.hpp"

#include "base/errors.hpp"
#include "channels/channel_end.hpp"
#include "gateway/request_meaning.hpp"

#include <algorithm>
#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace cesr::detail {
namespace {

/// Adds 1 to a count for as long as it exists.
class Counted {
public:
    explicit Counted(std::atomic<int>& count) : place(++count), count_(count) {}
    Counted(const Counted&) = delete;
    Counted& operator=(const Counted&) = delete;
    ~Counted() { --count_; }

    const int place; ///< The count as this object made it.

private:
    std::atomic<int>& count_;
};

bool is_for_sending(const RpcRequest& request) {
    return request.call == RpcCall::borrow_block || request.call == RpcCall::send_block;
}

std::string holder_text(const Holder& holder) {
    return fmt::format("{}, process {}", quote(holder.name), holder.process);
}

RequestedChange change_by(const Holder& holder, RequestedChange change) {
    change.values = " " + holder_text(holder);
    return change;
}

[[noreturn]] void raise_lost_block(const RpcRequest& request, std::string_view consequence) {
    fail(Status::no_mpm,
         "{}: the gateway no longer holds the block, as it was restarted, or did not hear from "
         "this program for {} s; {}",
         request.elements.name.quoted(), lease_time / std::chrono::seconds(1), consequence);
}

} // namespace

/// Stands in the memory for one remote ChannelEnd. It has an attachment of its own, so that the
/// memory names the client as the holder of its blocks, and its waits take nothing from other
/// calls.
struct ChannelService::ServedEnd {
    Holder holder;
    Name channel;
    Clock::time_point last_request; ///< The service's mutex guards this.
    /// A send has this locked, so that it cannot be overtaken after its caller has given up.
    std::mutex send_mutex;
    std::mutex mutex; ///< Guards the two below, which the first request makes.
    std::unique_ptr<Backend> backend;
    std::unique_ptr<ChannelEnd> local;
};

/// Destroying this gives the block back, unless it has been sent or finished.
struct ChannelService::ServedBlock {
    ServedBlock(std::shared_ptr<ServedEnd> owner, const RpcRequest& request)
        : end(std::move(owner)), is_borrowed(is_for_sending(request)) {}
    ~ServedBlock() {
        if (received && !is_accepted) {
            received->mark_unseen();
        }
    }

    const std::shared_ptr<ServedEnd> end;
    const bool is_borrowed;
    /// The client has the bytes, so that they may be what makes it fail.
    std::atomic<bool> is_accepted = false;
    std::mutex mutex; ///< Guards the two below, which are null once the block has been handed on.
    std::unique_ptr<BorrowedBlock> borrowed;
    std::unique_ptr<ReceivedBlock> received;
};

Payload ChannelService::answer(const RpcRequest& request, Ipv4 caller) {
    RequestedChange change = change_of(request, caller);
    change.expiry = Clock::now() + request.timeout();
    if (request.read_only) {
        fail(Status::denied, "the program is attached read-only");
    }
    if (!authorizer_.is_granted(change)) {
        // If the channel has moved to another gateway, the client must hear that first.
        memory_.backend()->open_channel(request.elements.name);
        authorizer_.require_grant(change);
    }
    if (request.call == RpcCall::accept_block) {
        return {accept(request, change) ? 1U : 0U};
    }
    if (request.call == RpcCall::finish_block) {
        finish(request);
        return {};
    }
    return lend(request, caller);
}

Payload ChannelService::lend(const RpcRequest& request, Ipv4 caller) {
    PayloadReader reader(request.data);
    const BlockWish wish = read_block_wish(reader);
    if (!find_block(request, wish.key)) {
        if (auto taken = take_block(request, wish, caller)) {
            blocks_.find_or_add(wish.key, [&] { return taken; });
        }
    }
    if (is_closed_) {
        give_back(wish.key);
        fail(Status::no_mpm, "the gateway is stopping");
    }
    Payload data;
    if (const auto block = find_block(request, wish.key)) {
        const std::lock_guard lock(block->mutex);
        if (block->borrowed) {
            data.push_back(static_cast<Word>(block->borrowed->bytes.size()));
        } else if (block->received) {
            data.push_back(block->received->is_repeat ? 1 : 0);
            append_bytes(data, block->received->bytes);
        }
    }
    return data;
}

std::shared_ptr<ChannelService::ServedBlock>
ChannelService::take_block(const RpcRequest& request, const BlockWish& wish, Ipv4 caller) {
    require_well_formed(request.argument <= static_cast<Word>(BlockKind::set_aside));
    auto block = std::make_shared<ServedBlock>(end_for(request, wish, caller), request);
    ServedEnd& end = *block->end;
    const std::lock_guard lock(end.mutex);
    if (!end.local) {
        end.backend = ServedMemory::backend(memory_.new_pool(end.holder), request.timeout());
        end.local = end.backend->open_channel(end.channel);
        end.local->sender_identity = static_cast<Word>(request.client % UINT32_MAX) + 1;
    }
    end.backend->set_timeout(std::min(request.timeout(), longest_remote_wait));
    const Counted waiting(waits_);
    const Duration wait = waiting.place <= most_waits
                              ? std::min<Duration>(wish.wait, longest_block_wait)
                              : Duration::zero();
    if (block->is_borrowed) {
        block->borrowed = end.local->borrow(wait);
    } else {
        block->received = end.local->receive(wait, static_cast<BlockKind>(request.argument));
    }
    return block->borrowed || block->received ? block : nullptr;
}

void ChannelService::send(const RpcRequest& request, const RequestedChange& change) {
    constexpr const char* consequence = "it was not sent";
    authorizer_.require_grant(change);
    PayloadReader reader(request.data);
    const Nonce key = reader.nonce();
    const auto block = find_block(request, key);
    if (!block) {
        raise_lost_block(request, consequence);
    }
    const std::scoped_lock lock(block->end->send_mutex, block->mutex);
    if (blocks_.take(key) != block) {
        raise_lost_block(request, consequence);
    }
    const std::unique_ptr<BorrowedBlock> borrowed = std::move(block->borrowed);
    const std::size_t size = read_byte_count(reader);
    require_well_formed(size <= borrowed->bytes.size());
    read_bytes(reader, borrowed->bytes.first(size));
    series_.perform(change_by(block->end->holder, change), {"block", "byte", size},
                    [&] { borrowed->send(size, request.argument == 1); });
}

bool ChannelService::accept(const RpcRequest& request, const RequestedChange& change) {
    const auto block = find_block(request, PayloadReader(request.data).nonce());
    if (!block) {
        return false;
    }
    const std::lock_guard lock(block->mutex);
    if (block->received && !block->is_accepted) {
        series_.perform(change_by(block->end->holder, change),
                        {"block", "byte", block->received->bytes.size()},
                        [&] { block->is_accepted = true; });
    }
    return true;
}

void ChannelService::finish(const RpcRequest& request) {
    const Nonce key = PayloadReader(request.data).nonce();
    // A request for a block that was delayed on a broken connection may have used the key again.
    if (was_finished(key)) {
        return;
    }
    if (const auto block = find_block(request, key)) {
        const std::lock_guard block_lock(block->mutex);
        if (const std::unique_ptr<ReceivedBlock> received = std::move(block->received)) {
            received->finish();
            const std::lock_guard lock(mutex_);
            finished_.push_front(key);
            finished_.resize(std::min(finished_.size(), finishes_remembered));
        }
        blocks_.take(key);
    }
    if (!was_finished(key)) {
        raise_lost_block(request, "it may come again as a repeat");
    }
}

bool ChannelService::was_finished(Nonce key) {
    const std::lock_guard lock(mutex_);
    return std::ranges::find(finished_, key) != finished_.end();
}

std::shared_ptr<ChannelService::ServedEnd>
ChannelService::end_for(const RpcRequest& request, const BlockWish& wish, Ipv4 caller) {
    std::vector<std::shared_ptr<ServedEnd>> idle;
    const std::lock_guard lock(mutex_);
    if (!ends_.contains(request.client)) {
        if (ends_.size() >= most_ends) {
            idle = take_idle_ends(Duration::zero());
        }
        if (ends_.size() >= most_ends) {
            fail(Status::busy, "the gateway already has {} senders and receivers that hold blocks",
                 most_ends);
        }
        auto made = std::make_shared<ServedEnd>();
        made->holder = {holder_name_at(wish.program, caller), wish.process};
        made->channel = request.elements.name;
        ends_.emplace(request.client, std::move(made));
    }
    const auto& end = ends_.at(request.client);
    require_well_formed(end->channel == request.elements.name);
    end->last_request = Clock::now();
    return end;
}

std::vector<std::shared_ptr<ChannelService::ServedEnd>>
ChannelService::take_idle_ends(Duration idle_time) {
    std::vector<std::shared_ptr<ServedEnd>> idle;
    const auto now = Clock::now();
    for (auto& [identity, end] : ends_) {
        if (end.use_count() == 1 && now - end->last_request >= idle_time) {
            idle.push_back(std::move(end));
        }
    }
    std::erase_if(ends_, [](const auto& entry) { return !entry.second; });
    return idle;
}

std::shared_ptr<ChannelService::ServedBlock> ChannelService::find_block(const RpcRequest& request,
                                                                        Nonce key) {
    auto block = blocks_.renew(key);
    require_well_formed(!block || (block->end->channel == request.elements.name &&
                                   block->is_borrowed == is_for_sending(request)));
    return block;
}

void ChannelService::renew(Nonce key) {
    blocks_.renew(key);
}

void ChannelService::give_back(Nonce key) {
    blocks_.take(key);
}

Texts ChannelService::end_leases(Duration step) {
    std::set<std::string> lines;
    for (const auto& block : blocks_.take_expired(step)) {
        lines.insert(fmt::format("{}, has vanished; what it held of {} goes back",
                                 holder_text(block->end->holder), block->end->channel.quoted()));
    }
    std::unique_lock lock(mutex_);
    const auto idle = take_idle_ends(lease_time);
    lock.unlock();
    return {lines.begin(), lines.end()};
}

void ChannelService::close() {
    is_closed_ = true;
    // It is no fault of a block that its gateway stops.
    for (const auto& block : blocks_.take_expired(2 * lease_time)) {
        block->is_accepted = false;
    }
}

} // namespace cesr::detail
