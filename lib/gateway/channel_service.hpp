// Holds the blocks of channels for remote senders and receivers.
#pragma once

#include "base/text.hpp"
#include "gateway/leases.hpp"
#include "gateway/served_memory.hpp"
#include "gateway/write_authorizer.hpp"
#include "gateway/write_series.hpp"
#include "remote/channel_messages.hpp"

#include <atomic>
#include <cstddef>
#include <deque>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

namespace cesr::detail {

/// remote/channel_messages.hpp describes the calls. Thread-safe.
class ChannelService {
public:
    ChannelService(const ServedMemory& memory, WriteAuthorizer& authorizer, WriteSeries& series)
        : memory_(memory), authorizer_(authorizer), series_(series) {}

    /// Carries out one of the calls from RpcCall::borrow_block on, and returns the reply's data.
    Payload answer(const RpcRequest& request, Ipv4 caller);
    /// Carries out a RpcCall::send_block whose ticket was good.
    void send(const RpcRequest& request, const RequestedChange& change);

    /// These do nothing unless a block has this key.
    void renew(Nonce key);
    void give_back(Nonce key);
    /// Gives back the blocks whose leases have ended, and returns the lines to log about them. Call
    /// this once in every `step`.
    Texts end_leases(Duration step);
    /// Gives back every block, and takes no more.
    void close();

private:
    struct ServedEnd;
    struct ServedBlock;

    static constexpr std::size_t most_ends = 512;
    /// Further requests are answered at once, so that threads are left for the other calls.
    static constexpr int most_waits = 64;
    static constexpr std::size_t finishes_remembered = 4096;

    Payload lend(const RpcRequest& request, Ipv4 caller);
    /// Takes a block from the memory. Returns null if none could be had.
    std::shared_ptr<ServedBlock> take_block(const RpcRequest& request, const BlockWish& wish,
                                            Ipv4 caller);
    bool accept(const RpcRequest& request, const RequestedChange& change);
    void finish(const RpcRequest& request);
    bool was_finished(Nonce key);

    std::shared_ptr<ServedEnd> end_for(const RpcRequest& request, const BlockWish& wish,
                                       Ipv4 caller);
    /// Removes and returns the ends that hold no block, and have had no request for `idle_time`.
    /// Call it with mutex_ locked, and destroy them afterwards, since that takes a while.
    std::vector<std::shared_ptr<ServedEnd>> take_idle_ends(Duration idle_time);
    /// Returns the block with this key, or null if there is none. Throws unless it is of the
    /// request's channel, and of the kind that the call is for.
    std::shared_ptr<ServedBlock> find_block(const RpcRequest& request, Nonce key);

    const ServedMemory& memory_;
    WriteAuthorizer& authorizer_;
    WriteSeries& series_;
    std::atomic<int> waits_ = 0;
    std::atomic<bool> is_closed_ = false;
    std::mutex mutex_; ///< Guards ends_ and finished_.
    std::unordered_map<Nonce, std::shared_ptr<ServedEnd>> ends_;
    /// The keys of the latest finished blocks, for a client that asks again after a lost reply.
    std::deque<Nonce> finished_;
    /// Each block takes a semaphore. A VME computer can hold only 510, and calls need them too.
    LeaseTable<ServedBlock> blocks_{
        memory_.address().starts_with("vme:") ? 128 : most_channels * most_blocks_in_channel,
        "blocks that its clients hold"};
};

} // namespace cesr::detail
