// Sends one attachment's requests to one gateway, and keeps its leases there alive.
#include "remote/gateway_connection.hpp"

#include "base/errors.hpp"
#include "client/failures.hpp"

#include <chrono>
#include <string_view>

namespace cesr::detail {
namespace {

/// fail_fast_if_silent() lets one call through this often, in case the silent gateway has moved.
constexpr std::chrono::seconds silent_retry_period{30};

bool moves_hardware(const RpcRequest& request) {
    const bool is_in_two_steps = request.call == RpcCall::start || request.call == RpcCall::finish;
    return request.call == RpcCall::put || request.call == RpcCall::increment ||
           request.call == RpcCall::put_structure ||
           (is_in_two_steps && request.argument != static_cast<Word>(Operation::get));
}

/// With a spare ticket, a link that has only just died makes the write `uncertain`. That is allowed
/// only for a write that the program can safely repeat.
bool may_use_spare_ticket(RpcCall call) {
    return call == RpcCall::put || call == RpcCall::put_memory || call == RpcCall::put_property ||
           call == RpcCall::send_block;
}

/// Returns what a gateway lacks if it does not know this call, or null if that is no error.
const char* feature_of(RpcCall call) {
    if (call == RpcCall::get_structure || call == RpcCall::put_structure) {
        return "instruments";
    }
    return call == RpcCall::describe_channel || call == RpcCall::list_channels ||
                   call == RpcCall::send_block || call >= RpcCall::borrow_block
               ? "channels"
               : nullptr;
}

std::string upgrade_advice(const RpcRequest& request, std::string_view gateway,
                           std::string_view feature) {
    const Name& name = request.elements.name;
    return fmt::format("{}{} is of an earlier release, which has no {}; upgrade and restart that "
                       "gateway; nothing was done",
                       name == Name() ? "" : name.quoted() + ": ", gateway, feature);
}

[[noreturn]] void raise_lost_answer(const RpcRequest& request, std::string_view cause) {
    const std::string node = request.elements.name.quoted();
    if (request.call == RpcCall::start && !moves_hardware(request)) {
        fail(Status::no_mpm, "{} was not read: {}", node, cause);
    }
    if (request.call == RpcCall::send_block) {
        fail(Status::uncertain, "{}: the block may have been sent: {}", node, cause);
    }
    if (!moves_hardware(request)) {
        fail(Status::uncertain, "{}: the call may have been carried out: {}", node, cause);
    }
    raise_all_uncertain(request.elements, fmt::format("may have been written: {}", cause));
}

} // namespace

GatewayConnection::GatewayConnection(std::string title, const std::string& locator,
                                     MemoryAccess access)
    : title_(std::move(title)), read_only_(access == MemoryAccess::read_only),
      device_(std::make_shared<RemoteDevice>(title_, locator)),
      keeper_([this] { renew(); }, [this] { leave(); }) {}

GatewayConnection::~GatewayConnection() {
    keeper_.end();
}

void GatewayConnection::relocate(const std::string& locator) {
    const std::lock_guard lock(mutex_);
    if (locator != device_->locator()) {
        device_ = std::make_shared<RemoteDevice>(title_, locator);
        spares_.clear();
    }
}

std::shared_ptr<const RemoteDevice> GatewayConnection::present_device() {
    const std::lock_guard lock(mutex_);
    return device_;
}

RpcReply GatewayConnection::ask(RpcRequest& request, Deadline& deadline, RemoteDevice::Send send) {
    request.time_left = std::chrono::floor<std::chrono::milliseconds>(deadline.remaining());
    // The number is odd, and so never 0.
    request.serial = serial_.fetch_add(2) | 1;
    request.read_only = read_only_;
    if (InterruptibleScope::is_active() && request.call <= RpcCall::ticket) {
        // A read needs no ticket, but it can be withdrawn only if it has a number in that place.
        request.ticket = unique_ + request.serial;
    }
    try {
        RpcReply reply = exchange(request, deadline, send);
        is_silent_ = false;
        return reply;
    } catch (const DeliveryError& failure) {
        if (InterruptibleScope::was_interrupted()) {
            throw; // This says nothing about the gateway.
        }
        // A host that is down is reported as unreachable only after a long wait, so a slow failure
        // counts as silence too.
        const bool was_slow = request.time_left - deadline.remaining() > network_allowance;
        const bool is_silent = was_slow || failure.delivery() == Delivery::silent;
        if (!is_silent_.exchange(is_silent)) {
            const std::lock_guard lock(mutex_);
            next_try_ = Clock::now() + silent_retry_period;
        }
        throw;
    }
}

RpcReply GatewayConnection::exchange(const RpcRequest& request, Deadline& deadline,
                                     RemoteDevice::Send send) {
    const auto device = present_device();
    const auto withdraw = [&] {
        const RpcRequest withdrawal{.call = RpcCall::withdraw, .ticket = request.ticket};
        device->notify(name_of(withdrawal.call), {withdrawal.encode()}, deadline.remaining());
    };
    CommandData result;
    try {
        result = device->command(name_of(request.call), ArgumentType::numbers, {request.encode()},
                                 deadline, send, std::cref(withdraw));
    } catch (const DeliveryError& failure) {
        const char* feature = feature_of(request.call);
        if (feature == nullptr || !failure.has_reason("API_CommandNotFound")) {
            throw;
        }
        return {.status = Status::wrong_version,
                .message = upgrade_advice(request, title_, feature)};
    }
    RpcReply reply = RpcReply::decode(std::move(result.numbers));
    if (reply.serial != request.serial && reply.serial != 0) {
        fail(Status::damaged,
             "{} answered another's question: is a Tango connection shared across fork()?", title_);
    }
    // The serial is 0 if the gateway could not decode the request, and so did nothing.
    if (reply.serial == 0 && reply.status == Status::wrong_version &&
        request.elements.form != ValueForm::integer) {
        reply.message = upgrade_advice(request, title_, "physical values or real nodes");
    }
    return reply;
}

void GatewayConnection::fail_fast_if_silent() {
    if (!is_silent_) {
        return;
    }
    keeper_.start();
    const std::lock_guard lock(mutex_);
    if (Clock::now() < next_try_) {
        throw DeliveryError(Delivery::silent, title_ + " does not answer", "");
    }
    next_try_ = Clock::now() + silent_retry_period;
}

void GatewayConnection::get_ticket(RpcRequest& request, Deadline& deadline, bool range_is_known) {
    // A channel has no elements to check.
    RpcRequest ticket_request{RpcCall::ticket,
                              request.call == RpcCall::send_block ? Selection() : request.elements};
    if (may_use_spare_ticket(request.call)) {
        const std::uint64_t changes = present_device()->connection_changes();
        if (const auto spare = range_is_known ? spares_.take(changes) : std::nullopt) {
            request.ticket = *spare;
            return;
        }
        // A spare ticket that is never used takes up room in the gateway for seconds.
        if (!spares_.has_any(changes)) {
            ticket_request.data = {wants_spare_ticket};
        }
    }
    const RpcReply reply = ask(ticket_request, deadline);
    reply.raise();
    request.ticket = PayloadReader(reply.data).nonce();
}

RpcReply GatewayConnection::send_once(RpcRequest& request, Deadline& deadline) {
    if (InterruptibleScope::was_interrupted() && request.call != RpcCall::finish) {
        throw DeliveryError(Delivery::silent, "the call was interrupted before it was sent", "");
    }
    std::uint64_t held_since = last_hold_change_;
    request.holding = held_since != 0;
    request.client = client_;
    const auto sent = Clock::now();
    RpcReply reply;
    try {
        reply = ask(request, deadline, RemoteDevice::Send::once);
    } catch (const Error& error) {
        if (error.status() == Status::denied && request.call != RpcCall::finish) {
            throw; // This process can no longer use Tango, so nothing was sent.
        }
        raise_lost_answer(request, error.what());
    }
    if (reply.holds_ended) {
        last_hold_change_.compare_exchange_strong(held_since, 0);
    }
    if (reply.status == Status::uncertain && reply.failed.empty()) {
        raise_lost_answer(request, reply.message);
    }
    if (may_use_spare_ticket(request.call) && reply.data.size() == sizeof(Nonce) / word_bytes) {
        spares_.keep(PayloadReader(reply.data).nonce(), sent);
    }
    return reply;
}

void GatewayConnection::change_holds(RpcRequest request, Deadline& deadline) {
    std::unique_lock lock(lock_call_mutex_, std::defer_lock);
    if (!poll_until(deadline, [&] { return lock.try_lock(); })) {
        fail(Status::busy, "another thread has been in a lock call for {} s", deadline.seconds());
    }
    const KeptLease lease(*this, client_);
    get_ticket(request, deadline);
    const RpcReply reply = send_once(request, deadline);
    reply.raise();
    last_hold_change_ = reply.holding && request.client == client_ ? ++changes_ : 0;
}

GatewayConnection::KeptLease::KeptLease(GatewayConnection& connection, Nonce key)
    : connection_(connection), key_(key) {
    connection_.keeper_.start();
    const std::lock_guard lock(connection_.mutex_);
    connection_.kept_leases_.insert(key_);
}

GatewayConnection::KeptLease::~KeptLease() {
    if (fork_depth_ == fork_depth()) {
        const std::lock_guard lock(connection_.mutex_);
        connection_.kept_leases_.erase(key_);
    }
}

void GatewayConnection::renew() noexcept try {
    RpcRequest request{RpcCall::renew};
    {
        const std::lock_guard lock(mutex_);
        for (const Nonce key : kept_leases_) {
            append_nonce(request.data, key);
        }
    }
    if (last_hold_change_ != 0) {
        append_nonce(request.data, client_);
    }
    if (!request.data.empty() || is_silent_) {
        Deadline deadline(2 * renewal_period);
        ask(request, deadline);
    }
} catch (const std::exception&) {
    // The next renewal may get through. If the lease ends first, the program's next write fails and
    // says so.
}

void GatewayConnection::leave() noexcept try {
    // The client takes a new identity, so that nothing renews its old locks even if the gateway
    // never gets this request.
    RpcRequest request{.call = RpcCall::leave, .client = client_.exchange(new_nonce())};
    if (last_hold_change_.exchange(0) != 0) {
        Deadline deadline(network_allowance);
        ask(request, deadline);
    }
} catch (const std::exception&) {
    // The locks then end with their lease.
}

} // namespace cesr::detail
