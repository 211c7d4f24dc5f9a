// Answers the calls that libcesr's remote clients make.
#pragma once

#include "base/waiting.hpp"
#include "gateway/grants.hpp"
#include "gateway/leases.hpp"
#include "gateway/long_transfer_turn.hpp"
#include "gateway/running_calls.hpp"
#include "gateway/served_memory.hpp"
#include "gateway/tickets.hpp"
#include "gateway/write_authorizer.hpp"
#include "remote/messages.hpp"

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace cesr::detail {

class ChannelService;
class WriteSeries;

/// remote/messages.hpp describes the calls. Thread-safe.
class RpcService {
public:
    RpcService(const ServedMemory& memory, WriteAuthorizer& authorizer);
    ~RpcService();

    /// Decodes a request, carries it out and returns the encoded reply. A failure is not thrown,
    /// but reported in the reply.
    Payload answer(RpcCall call, Payload argument, Ipv4 caller);

    /// Frees the locks, reservations, started requests and blocks of clients that have stopped
    /// renewing them. Call this once in every `step`.
    void end_leases(Duration step);
    /// Logs what end_leases() has freed, and the totals of the series that are due. Call this from
    /// another thread, so that a stalled log cannot keep leases from ending.
    void log_ended_leases();
    /// Withdraws the started requests that no client has finished, and gives back all blocks.
    void close();

private:
    /// A client that locks or reserves. It has an attachment of its own, which owns its locks and
    /// reservations.
    struct LockHolder {
        Holder holder;
        std::shared_ptr<ContextPool> pool;
        std::atomic<bool> holds_any = false;
    };

    /// A request between its `start` and its `finish` or `withdraw`.
    struct StartedTransfer {
        Payload buffer; ///< The values to write, or the values read.
        bool is_physical = false;
        std::unique_ptr<PendingTransfer> transfer;
        std::uint64_t log_number = 0; ///< A write's number in the log, or 0 for a get.
    };

    struct LogEntry {
        std::uint64_t log_number;
        std::string text;
    };

    void dispatch(const RpcRequest& request, Ipv4 caller, RpcReply& reply);
    void read(const RpcRequest& request, RpcReply& reply);
    void issue_ticket(const RpcRequest& request, RpcReply& reply);
    void offer_spare_ticket(RpcReply& reply);
    /// Answers a call that needs a ticket.
    void make_change(const RpcRequest& request, Ipv4 caller, RpcReply& reply);
    /// Uses up the request's ticket, and lets the change expire no later than the ticket. Throws if
    /// the ticket is no longer good, or if a read-only client asks for a change.
    TicketKind redeem_ticket(const RpcRequest& request, RequestedChange& change);
    void write(const RpcRequest& request, const RequestedChange& change, RpcReply& reply);
    void put_structure(const RpcRequest& request, const RequestedChange& change, RpcReply& reply);
    void change_holds(const RpcRequest& request, const RequestedChange& change, RpcReply& reply);
    void start(const RpcRequest& request, const RequestedChange& change, RpcReply& reply);
    void finish(const RpcRequest& request, RpcReply& reply);
    void withdraw(StartedTransfer& started, std::string_view why);
    void renew(const RpcRequest& request);

    /// Returns the requesting client's LockHolder, or null if it has none. If it has none but
    /// believes that it holds locks, marks the reply and throws with the status `denied`.
    std::shared_ptr<LockHolder> find_lock_holder(const RpcRequest& request, RpcReply& reply);
    [[nodiscard]] std::unique_ptr<Backend> shared_backend(const RpcRequest& request) const;
    /// Uses the client's own attachment if it has one, since that attachment may have reserved the
    /// elements.
    std::unique_ptr<Backend> backend_for_write(const RpcRequest& request,
                                               const RequestedChange& change, RpcReply& reply);

    const ServedMemory& memory_;
    WriteAuthorizer& authorizer_;
    std::unique_ptr<WriteSeries> series_;
    std::unique_ptr<ChannelService> channels_;
    std::mutex unlogged_mutex_;
    std::vector<LogEntry> unlogged_;
    TicketTable tickets_;
    RunningCalls running_;
    LongTransferTurn::Turns long_transfers_{LongTransferTurn::most_at_once};
    LeaseTable<LockHolder> holders_{512, "clients that use locks"};
    /// The limit is low because each started request takes a packet, which other calls need too.
    LeaseTable<StartedTransfer> started_{64, "requests that nobody has waited for"};
};

} // namespace cesr::detail
