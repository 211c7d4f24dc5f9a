// Answers the calls that libcesr's remote clients make.
#include "gateway/rpc_service.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "gateway/channel_service.hpp"
#include "gateway/many_gets.hpp"
#include "gateway/read_requests.hpp"
#include "gateway/request_meaning.hpp"
#include "gateway/write_series.hpp"
#include "remote/structure_messages.hpp"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

namespace cesr::detail {

namespace {

std::string withdrawal_text(std::string_view why) {
    return fmt::format("withdrawn {}, unless it had begun", why);
}

/// Returns the buffer_size() of a write. That may wait, so this also cuts the backend's timeout to
/// the time that is left afterwards, and throws if there is none.
std::size_t prepare_write(Backend& backend, const RequestedChange& change) {
    const std::size_t size = buffer_size(backend, change.elements);
    const Duration time_left = change.expiry - Clock::now();
    if (time_left <= Duration::zero()) {
        fail(Status::timeout, "the gateway took too long to begin the write; nothing was written");
    }
    backend.set_timeout(time_left);
    return size;
}

/// Returns the `count` values of a write, as a Backend takes them.
Payload values_of(const RpcRequest& request, std::size_t count) {
    Payload values(count * request.elements.words_per_value());
    PayloadReader(request.data).values(request.elements, values.data());
    return values;
}

} // namespace

RpcService::RpcService(const ServedMemory& memory, WriteAuthorizer& authorizer)
    : memory_(memory), authorizer_(authorizer), series_(std::make_unique<WriteSeries>(authorizer)),
      channels_(std::make_unique<ChannelService>(memory, authorizer, *series_)) {}

RpcService::~RpcService() = default;

Payload RpcService::answer(RpcCall call, Payload argument, Ipv4 caller) {
    RpcReply reply;
    try {
        const RpcRequest request = RpcRequest::decode(call, std::move(argument));
        reply.serial = request.serial;
        std::optional<RunningCalls::Entry> running;
        if (request.ticket != 0 && call != RpcCall::withdraw) {
            running.emplace(running_, request.ticket);
        }
        dispatch(request, caller, reply);
    } catch (const Error& error) {
        reply.set_failure(error);
    } catch (const std::exception& error) {
        reply.set_failure({Status::system_error, error.what()});
    }
    return reply.encode();
}

void RpcService::dispatch(const RpcRequest& request, Ipv4 caller, RpcReply& reply) {
    if (request.call == RpcCall::get_many) {
        reply.data = answer_get_many(memory_, *shared_backend(request), request);
    } else if (request.call < RpcCall::ticket) {
        read(request, reply);
    } else if (request.call == RpcCall::ticket) {
        issue_ticket(request, reply);
    } else if (request.call == RpcCall::finish) {
        finish(request, reply);
    } else if (request.call == RpcCall::withdraw) {
        // A write is listed as running before it uses its ticket, so in this order none escapes.
        tickets_.redeem(request.ticket, {});
        running_.withdraw(request.ticket);
        if (const auto started = started_.take(request.ticket)) {
            withdraw(*started, "by its caller");
        }
        channels_->give_back(request.ticket);
    } else if (request.call == RpcCall::renew) {
        renew(request);
    } else if (request.call == RpcCall::leave) {
        if (const auto leaving = holders_.take(request.client)) {
            leaving->pool->detach();
        }
    } else if (request.call >= RpcCall::borrow_block) {
        reply.data = channels_->answer(request, caller);
    } else {
        make_change(request, caller, reply);
    }
}

void RpcService::make_change(const RpcRequest& request, Ipv4 caller, RpcReply& reply) {
    const auto arrival = Clock::now();
    RequestedChange change = change_of(request, caller);
    change.expiry = arrival + request.timeout();
    const TicketKind ticket = redeem_ticket(request, change);
    if (is_lock_or_reservation(request.call)) {
        change_holds(request, change, reply);
    } else if (request.call == RpcCall::start) {
        start(request, change, reply);
    } else if (request.call == RpcCall::put_structure) {
        put_structure(request, change, reply);
    } else {
        if (request.call == RpcCall::send_block) {
            channels_->send(request, change);
        } else {
            authorizer_.perform(change, [&] { write(request, change, reply); });
        }
        if (ticket != TicketKind::single) {
            offer_spare_ticket(reply);
        }
    }
}

std::shared_ptr<RpcService::LockHolder> RpcService::find_lock_holder(const RpcRequest& request,
                                                                     RpcReply& reply) {
    auto known = holders_.renew(request.client);
    if (known && known->pool->has_lost_memory()) {
        holders_.take(request.client);
        known = nullptr;
    }
    if (request.holding && !known) {
        reply.holds_ended = true;
        fail(Status::denied,
             "this program's locks and reservations have ended, as the gateway or its memory was "
             "restarted, or it was not heard from for {} s; the call on {} did nothing",
             lease_time / std::chrono::seconds(1), request.elements.name.quoted());
    }
    return known;
}

std::unique_ptr<Backend> RpcService::shared_backend(const RpcRequest& request) const {
    return ServedMemory::backend(
        memory_.pool(request.read_only ? MemoryAccess::read_only : MemoryAccess::read_write),
        request.timeout());
}

std::unique_ptr<Backend> RpcService::backend_for_write(const RpcRequest& request,
                                                       const RequestedChange& change,
                                                       RpcReply& reply) {
    const auto lock_holder = find_lock_holder(request, reply);
    return ServedMemory::backend(lock_holder ? lock_holder->pool
                                             : memory_.pool(MemoryAccess::read_write),
                                 change.expiry - Clock::now());
}

void RpcService::read(const RpcRequest& request, RpcReply& reply) {
    try {
        const LongTransferTurn turn(long_transfers_, request);
        answer_read(*shared_backend(request), request, reply);
        reply.range_is_valid = true;
    } catch (const Error&) {
        reply.range_is_valid = memory_.has_elements(request.elements);
        throw;
    }
}

void RpcService::issue_ticket(const RpcRequest& request, RpcReply& reply) {
    if (request.elements.name != Name()) {
        require_elements(*shared_backend(request), request.elements);
    }
    const bool wants_spare = PayloadReader(request.data).skip_if(wants_spare_ticket);
    append_nonce(reply.data,
                 tickets_.issue(wants_spare ? TicketKind::earns_spare : TicketKind::single,
                                std::min<Duration>(request.time_left, longest_remote_wait)));
}

void RpcService::offer_spare_ticket(RpcReply& reply) {
    try {
        append_nonce(reply.data, tickets_.issue(TicketKind::spare, longest_remote_wait));
    } catch (const Error&) {
        // The write has been made, and must not be reported as failed for want of a ticket.
    }
}

TicketKind RpcService::redeem_ticket(const RpcRequest& request, RequestedChange& change) {
    const auto [kind, expiry] = tickets_.redeem(request.ticket, request.time_left);
    change.expiry = std::min(change.expiry, expiry);
    if (expiry <= Clock::now()) {
        authorizer_.log_refusal(change, "it came late, twice, or from before a restart");
        fail(Status::uncertain, "the gateway does not expect it, or no longer");
    }
    if (request.read_only && !starts_get(request)) {
        fail(Status::denied, "the program is attached read-only");
    }
    // Nobody has checked the elements for this write. If the node has moved to another gateway, the
    // client must hear that, and not that it lacks a grant here.
    if (kind == TicketKind::spare && !change.is_on_channel) {
        require_elements(*shared_backend(request), request.elements);
    }
    return kind;
}

void RpcService::write(const RpcRequest& request, const RequestedChange& change, RpcReply& reply) {
    const Selection& elements = change.elements;
    const auto backend = backend_for_write(request, change, reply);
    const std::size_t count = prepare_write(*backend, change);
    if (request.call == RpcCall::put_labels) {
        const Texts labels = PayloadReader(request.data).texts(count);
        backend->put_labels(elements,
                            [&](std::size_t offset) -> std::string_view { return labels[offset]; });
        return;
    }
    const Payload values = values_of(request, count);
    if (request.call == RpcCall::put_property) {
        backend->put_property(elements, property_of(request), values.data());
    } else if (request.call == RpcCall::put_memory) {
        backend->put_memory(elements, values.data());
    } else {
        backend->transfer({operation_of(request), elements, values.data()});
    }
}

void RpcService::put_structure(const RpcRequest& request, const RequestedChange& change,
                               RpcReply& reply) {
    const auto [head, values] = requested_structure(request);
    const auto put = [&] {
        const LongTransferTurn turn(long_transfers_, request);
        const auto backend = backend_for_write(request, change, reply);
        prepare_write(*backend, change);
        reply.data = answer_structure_request(*backend, request);
    };
    // A structure that vuputn_c sends may have more than a thousand packets.
    if (head.offset == 0) {
        authorizer_.perform(change, put);
    } else {
        series_->perform(change, {"packet", "word", values.size()}, put);
    }
}

void RpcService::change_holds(const RpcRequest& request, const RequestedChange& change,
                              RpcReply& reply) {
    authorizer_.require_grant(change);
    const Texts names = PayloadReader(request.data).texts(2);
    // This throws for a name that a local call would refuse, before the name is cut to fit.
    LockRecord().set_holder(names[1]);
    auto lock_holder = find_lock_holder(request, reply);
    if (!lock_holder) {
        lock_holder = holders_.find_or_add(request.client, [&] {
            auto made = std::make_shared<LockHolder>();
            made->holder = {holder_name_at(names[0], change.client), request.argument};
            made->pool = memory_.new_pool(made->holder);
            return made;
        });
    }
    const auto backend = ServedMemory::backend(lock_holder->pool, request.timeout());
    if (request.call == RpcCall::lock) {
        backend->lock(request.elements, false);
    } else if (request.call == RpcCall::reserve) {
        backend->reserve(request.elements,
                         names[1].empty() ? "" : holder_name_at(names[1], change.client));
    } else if (request.call == RpcCall::unlock) {
        backend->unlock(request.elements);
    } else {
        backend->release(request.elements);
    }
    reply.holding = lock_holder->holds_any = lock_holder->pool->holds_any();
}

void RpcService::start(const RpcRequest& request, const RequestedChange& change, RpcReply& reply) {
    const auto new_started = [] { return std::make_shared<StartedTransfer>(); };
    // A place in the table is taken first, since a full table must not refuse a request that has
    // already gone to a processor.
    started_.find_or_add(request.ticket, new_started);
    const auto started = new_started();
    try {
        const std::size_t count = buffer_size(*shared_backend(request), request.elements);
        if (starts_get(request)) {
            started->buffer.resize(count * request.elements.words_per_value());
            started->is_physical = request.elements.is_physical();
            started->transfer = shared_backend(request)->start(
                {.elements = request.elements, .readbacks = started->buffer.data()});
        } else {
            started->log_number = authorizer_.begin(change, [&] {
                const auto backend = backend_for_write(request, change, reply);
                started->buffer = values_of(request, prepare_write(*backend, change));
                started->transfer = backend->start(
                    {operation_of(request), request.elements, started->buffer.data()});
            });
        }
    } catch (const std::exception&) {
        started_.take(request.ticket);
        throw;
    }
    if (!started_.replace(request.ticket, started)) {
        withdraw(*started, "as its caller has given up");
    }
}

void RpcService::finish(const RpcRequest& request, RpcReply& reply) {
    const auto started = started_.take(request.ticket);
    if (!started || !started->transfer) {
        const bool is_get = request.argument == static_cast<Word>(Operation::get);
        fail(is_get ? Status::no_mpm : Status::uncertain,
             "the gateway no longer has the request: it was restarted, or the connection broke");
    }
    if (started->log_number != 0) {
        authorizer_.finish(started->log_number, [&] { started->transfer->finish(); });
        return;
    }
    // Moving keeps the buffer's address, which the transfer has.
    reply.data = std::move(started->buffer);
    reply.has_local_doubles = started->is_physical;
    std::exchange(started->transfer, nullptr)->finish();
}

void RpcService::withdraw(StartedTransfer& started, std::string_view why) {
    started.transfer.reset();
    if (started.log_number != 0) {
        authorizer_.log(started.log_number, withdrawal_text(why));
    }
}

void RpcService::renew(const RpcRequest& request) {
    for (PayloadReader keys(request.data); !keys.at_end();) {
        const Nonce key = keys.nonce();
        holders_.renew(key);
        started_.renew(key);
        channels_->renew(key);
    }
}

void RpcService::end_leases(Duration step) {
    std::vector<LogEntry> entries;
    for (const auto& started : started_.take_expired(step)) {
        if (started->log_number != 0) {
            entries.push_back({started->log_number, withdrawal_text("as its caller has vanished")});
        }
    }
    for (const auto& gone : holders_.take_expired(step)) {
        if (gone->holds_any) {
            entries.push_back(
                {0, fmt::format("{}, process {}, has vanished; its locks and reservations end",
                                quote(gone->holder.name), gone->holder.process)});
        }
    }
    for (std::string& text : channels_->end_leases(step)) {
        entries.push_back({0, std::move(text)});
    }
    const std::lock_guard lock(unlogged_mutex_);
    unlogged_.insert(unlogged_.end(), entries.begin(), entries.end());
}

void RpcService::log_ended_leases() {
    std::unique_lock lock(unlogged_mutex_);
    const std::vector<LogEntry> entries = std::exchange(unlogged_, {});
    lock.unlock();
    for (const auto& [number, text] : entries) {
        authorizer_.log(number, text);
    }
    series_->end_older_than(WriteSeries::longest_life);
}

void RpcService::close() {
    for (const auto& started : started_.take_expired(2 * lease_time)) {
        withdraw(*started, "as the gateway is stopping");
    }
    channels_->close();
    series_->end_older_than(Duration::zero());
}

} // namespace cesr::detail
