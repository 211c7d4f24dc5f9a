// Sends and receives the blocks of a channel through its gateway.
#include "remote/remote_channel.hpp"

#include "base/errors.hpp"
#include "base/process_file.hpp"
#include "base/text.hpp"
#include "remote/channel_messages.hpp"
#include "remote/plugin.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

namespace cesr::detail {
namespace {

void ask_to_give_back(GatewayConnection& connection, Nonce key, Deadline& deadline) {
    RpcRequest request{.call = RpcCall::withdraw, .ticket = key};
    connection.ask(request, deadline).raise();
}

/// The keys of one sender's blocks whose sending failed. Such a send may still be on its way, and
/// must not arrive after a later one. Thread-safe.
class FailedSends {
public:
    void add(Nonce key) {
        const std::lock_guard lock(fork_mutex());
        keys_.push_back(key);
    }

    /// Once this has returned, each of those sends either has begun or never will.
    void settle(GatewayConnection& connection, Deadline& deadline) {
        std::unique_lock lock(fork_mutex());
        while (!keys_.empty()) {
            const Nonce key = keys_.back();
            lock.unlock();
            ask_to_give_back(connection, key, deadline);
            lock.lock();
            std::erase(keys_, key);
        }
    }

private:
    std::vector<Nonce> keys_;
};

/// A block that a gateway holds for this process, and the process's own copy of its bytes.
class BlockLease {
public:
    /// `time` is the timeout of the calls on the block, and includes network_allowance.
    BlockLease(std::shared_ptr<NodeRouter> router, GatewayConnection& connection,
               const Name& channel, Nonce key, Duration time)
        : router_(std::move(router)), connection_(connection), lease_(connection, key),
          channel_(channel), key_(key), time_(time) {}

    ~BlockLease() {
        try {
            if (must_give_back_ && fork_depth_ == fork_depth()) {
                Deadline deadline(2 * network_allowance);
                ask_to_give_back(connection_, key_, deadline);
            }
        } catch (const std::exception&) {
            // The gateway gives the block back when its lease ends.
        }
    }

    /// Call this when the gateway has said that it holds the block. Returns room for its bytes.
    std::span<std::byte> begin(std::size_t size) {
        must_give_back_ = true;
        copy_ = std::make_unique_for_overwrite<std::byte[]>(size);
        return {copy_.get(), size};
    }

    /// Call this before the last request for the block.
    void end() {
        if (fork_depth_ != fork_depth()) {
            fail(Status::denied, "this block belongs to the parent process");
        }
        must_give_back_ = false;
    }

    [[nodiscard]] RpcRequest request(RpcCall call) const {
        RpcRequest made{call, {channel_, {}}};
        append_nonce(made.data, key_);
        return made;
    }

    [[nodiscard]] Payload ask(RpcCall call) const {
        RpcRequest sent = request(call);
        Deadline deadline(time_);
        RpcReply reply = connection_.ask(sent, deadline);
        reply.raise();
        return std::move(reply.data);
    }

    [[nodiscard]] GatewayConnection& connection() const { return connection_; }
    [[nodiscard]] Nonce key() const { return key_; }
    [[nodiscard]] Duration time() const { return time_; }

private:
    std::shared_ptr<NodeRouter> router_; ///< The router owns the connection.
    GatewayConnection& connection_;
    GatewayConnection::KeptLease lease_;
    Name channel_;
    Nonce key_;
    Duration time_;
    std::unique_ptr<std::byte[]> copy_;
    unsigned fork_depth_ = fork_depth();
    bool must_give_back_ = false;
};

/// A gateway's answer that it holds a block.
struct LentBlock {
    std::unique_ptr<BlockLease> lease;
    Payload data;
};

class RemoteBorrowedBlock final : public BorrowedBlock {
public:
    RemoteBorrowedBlock(LentBlock lent, std::shared_ptr<FailedSends> failed_sends)
        : lease_(std::move(lent.lease)), failed_sends_(std::move(failed_sends)) {
        PayloadReader reader(lent.data);
        bytes = lease_->begin(read_byte_count(reader));
    }

    void send(std::size_t size, bool is_repeat) override {
        lease_->end();
        try {
            RpcRequest request = lease_->request(RpcCall::send_block);
            request.argument = is_repeat ? 1 : 0;
            append_bytes(request.data, bytes.first(size));
            Deadline deadline(lease_->time());
            GatewayConnection& connection = lease_->connection();
            failed_sends_->settle(connection, deadline);
            connection.get_ticket(request, deadline, true);
            connection.send_once(request, deadline).raise();
        } catch (const std::exception&) {
            failed_sends_->add(lease_->key());
            throw;
        }
    }

private:
    std::unique_ptr<BlockLease> lease_;
    std::shared_ptr<FailedSends> failed_sends_;
};

class RemoteReceivedBlock final : public ReceivedBlock {
public:
    explicit RemoteReceivedBlock(LentBlock lent) : lease_(std::move(lent.lease)) {
        PayloadReader reader(lent.data);
        is_repeat = reader.record<Word>() != 0;
        const std::span copy = lease_->begin(read_byte_count(reader));
        read_bytes(reader, copy);
        bytes = copy;
    }

    /// Returns false if the gateway says that it no longer holds the block.
    [[nodiscard]] bool accept() try {
        return lease_->ask(RpcCall::accept_block) == Payload{1};
    } catch (const DeliveryError&) {
        // The gateway may have heard, and would then count a block that we dropped as unfinished.
        // It may also have given the block to another receiver by now.
        is_repeat = true;
        return true;
    }

    void finish() override {
        lease_->end();
        static_cast<void>(lease_->ask(RpcCall::finish_block));
    }

private:
    std::unique_ptr<BlockLease> lease_;
};

class RemoteChannelEnd final : public ChannelEnd {
public:
    RemoteChannelEnd(const Backend& backend, RouterSource router, const Name& name)
        : backend_(backend), router_(std::move(router)), name_(name) {}

    ChannelDefinition definition() override {
        Deadline deadline(call_time());
        deadline.start();
        const auto describe = [&](GatewayConnection& connection) {
            RpcRequest request{RpcCall::describe_channel, {name_, {}}};
            const RpcReply reply = connection.ask(request, deadline);
            reply.raise();
            PayloadReader reader(reply.data);
            return read_channel_definition(reader);
        };
        return router_()->with_connection(name_, deadline, describe, NameKind::channel);
    }

    std::unique_ptr<BorrowedBlock> borrow(Duration wait) override {
        Deadline deadline(wait);
        auto lent = wait_for_block({RpcCall::borrow_block, {name_, {}}}, deadline);
        return lent ? std::make_unique<RemoteBorrowedBlock>(std::move(*lent), failed_sends_)
                    : nullptr;
    }

    std::unique_ptr<ReceivedBlock> receive(Duration wait, BlockKind kind) override {
        Deadline deadline(wait);
        const RpcRequest request{RpcCall::receive_block, {name_, {}}, static_cast<Word>(kind)};
        while (auto lent = wait_for_block(request, deadline)) {
            auto block = std::make_unique<RemoteReceivedBlock>(std::move(*lent));
            if (block->accept()) {
                return block;
            }
            if (deadline.expired()) {
                break;
            }
        }
        return nullptr;
    }

private:
    [[nodiscard]] Duration call_time() const { return backend_.timeout() + network_allowance; }

    std::optional<LentBlock> wait_for_block(const RpcRequest& request, Deadline& deadline) {
        BlockWish wish{.key = new_nonce(),
                       .process = static_cast<Word>(getpid()),
                       .program = printable(program_invocation_short_name)};
        do {
            wish.wait = std::chrono::ceil<std::chrono::microseconds>(
                std::min<Duration>(deadline.remaining(), longest_block_wait));
            const auto next_request = Clock::now() + wish.wait;
            try {
                if (LentBlock lent = ask_for_block(request, wish); !lent.data.empty()) {
                    return lent;
                }
            } catch (const DeliveryError&) {
                if (!InterruptibleScope::was_interrupted()) {
                    throw;
                }
                break;
            }
            // A gateway that has many clients waiting answers at once.
            std::this_thread::sleep_until(next_request);
        } while (!deadline.expired());
        return std::nullopt;
    }

    LentBlock ask_for_block(RpcRequest request, const BlockWish& wish) {
        // A child of fork() is another sender.
        request.client = identity_ + wish.process;
        append_block_wish(request.data, wish);
        Deadline deadline(call_time() + wish.wait);
        deadline.start();
        const std::shared_ptr<NodeRouter> router = router_();
        const auto ask = [&](GatewayConnection& connection) {
            // The block of a failed send may be the only room in the channel.
            failed_sends_->settle(connection, deadline);
            // The lease is renewed from now on, since a large block may travel for seconds.
            auto lease =
                std::make_unique<BlockLease>(router, connection, name_, wish.key, call_time());
            RpcReply reply =
                connection.ask(request, deadline, RemoteDevice::Send::until_answered_with_grace);
            reply.raise();
            return LentBlock{std::move(lease), std::move(reply.data)};
        };
        return router->with_connection(name_, deadline, ask, NameKind::channel);
    }

    const Backend& backend_;
    RouterSource router_;
    Name name_;
    Nonce identity_ = new_nonce();
    std::shared_ptr<FailedSends> failed_sends_ = std::make_shared<FailedSends>();
};

} // namespace

std::unique_ptr<ChannelEnd> open_remote_channel(const Backend& backend, RouterSource router,
                                                const Name& name) {
    auto end = std::make_unique<RemoteChannelEnd>(backend, std::move(router), name);
    end->definition();
    return end;
}

} // namespace cesr::detail
