// Sends one attachment's requests to one gateway, and keeps its leases there alive.
#pragma once

#include "base/waiting.hpp"
#include "remote/lease_keeper.hpp"
#include "remote/messages.hpp"
#include "remote/plugin.hpp"
#include "remote/remote_device.hpp"
#include "remote/spare_tickets.hpp"

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <set>
#include <string>

namespace cesr::detail {

/// Thread-safe. Every deadline that is passed in must include network_allowance.
class GatewayConnection {
public:
    /// Error messages call the gateway `title`. `locator` is its CORBA address.
    GatewayConnection(std::string title, const std::string& locator, MemoryAccess access);
    ~GatewayConnection();

    /// Sends later requests to `locator`, since a restarted gateway may have a new address.
    void relocate(const std::string& locator);

    /// Sends a request that does no harm if it arrives twice, and returns the reply. Throws
    /// DeliveryError if no reply comes. A failure inside the gateway is returned in the reply.
    RpcReply ask(RpcRequest& request, Deadline& deadline,
                 RemoteDevice::Send send = RemoteDevice::Send::until_answered);

    /// Throws DeliveryError at once if the last request timed out or failed slowly. Watches call
    /// this before they read, since many of them read in turn and must not each wait for the
    /// timeout. The lease thread finds out when the gateway is back. One call in each
    /// silent_retry_period does not throw, in case the gateway has moved.
    void fail_fast_if_silent();

    /// Asks the gateway for a ticket, and puts it into `request`. Throws if the request's elements
    /// are not valid. If they are already known to be, a put may get a spare ticket without asking.
    void get_ticket(RpcRequest& request, Deadline& deadline, bool range_is_known = false);
    /// Sends a request that has its ticket, and never repeats it. If the reply is lost, throws with
    /// the status `uncertain`, or with `no_mpm` if the request only starts a get.
    RpcReply send_once(RpcRequest& request, Deadline& deadline);

    /// Locks, unlocks, reserves or releases. Whatever the client holds afterwards is renewed until
    /// it is given back.
    void change_holds(RpcRequest request, Deadline& deadline);

    /// Renews the gateway's lease on `key` for as long as this object exists.
    class KeptLease {
    public:
        KeptLease(GatewayConnection& connection, Nonce key);
        KeptLease(const KeptLease&) = delete;
        KeptLease& operator=(const KeptLease&) = delete;
        ~KeptLease();

    private:
        GatewayConnection& connection_;
        Nonce key_;
        unsigned fork_depth_ = fork_depth();
    };

    /// Gives back every lock and reservation. If the gateway cannot be told, they end with their
    /// lease.
    void leave() noexcept;

private:
    void renew() noexcept;
    std::shared_ptr<const RemoteDevice> present_device();
    RpcReply exchange(const RpcRequest& request, Deadline& deadline, RemoteDevice::Send send);

    std::string title_;
    bool read_only_;
    std::atomic<Nonce> client_ = new_nonce();
    Nonce unique_ = new_nonce(); ///< Tells our serial numbers from those of other clients.
    std::atomic<Word> serial_ = static_cast<Word>(new_nonce());
    std::atomic<bool> is_silent_ = false;
    std::mutex mutex_; ///< Guards next_try_, device_ and kept_leases_.
    Clock::time_point next_try_;
    std::shared_ptr<const RemoteDevice> device_;
    std::set<Nonce> kept_leases_;
    SpareTickets spares_;

    std::mutex lock_call_mutex_; ///< Keeps the replies to lock and reservation calls in order.
    std::uint64_t changes_ = 0;
    /// While the client holds a lock or a reservation, this is the number of the last call that
    /// changed them, as counted by changes_. Otherwise it is 0.
    std::atomic<std::uint64_t> last_hold_change_ = 0;
    LeaseKeeper keeper_;
};

} // namespace cesr::detail
