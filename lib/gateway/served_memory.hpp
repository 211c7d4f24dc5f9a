// Gives a gateway's callers their access to the memory.
#pragma once

#include "base/waiting.hpp"
#include "client/backend.hpp"
#include "client/local_backend.hpp"

#include <algorithm>
#include <chrono>
#include <memory>
#include <string>

namespace cesr::detail {

/// The gateway never waits longer than this in a call, whatever the caller's timeout.
constexpr Duration longest_remote_wait = std::chrono::minutes(1);

/// Callers share two attachments to the memory, one of them read-only. A client that holds locks or
/// reservations gets an attachment of its own from new_pool().
class ServedMemory {
public:
    /// `timeout` applies to callers that send no timeout of their own.
    ServedMemory(std::string address, Duration timeout)
        : address_(std::move(address)), timeout_(timeout) {}

    [[nodiscard]] const std::string& address() const { return address_; }
    [[nodiscard]] Duration timeout() const { return timeout_; }

    [[nodiscard]] std::unique_ptr<Backend> backend() const { return backend(shared_, timeout_); }
    [[nodiscard]] static std::unique_ptr<Backend> backend(std::shared_ptr<ContextPool> pool,
                                                          Duration timeout) {
        return make_local_backend(std::move(pool), std::min(timeout, longest_remote_wait));
    }

    [[nodiscard]] const std::shared_ptr<ContextPool>& pool(MemoryAccess access) const {
        return access == MemoryAccess::read_only ? read_only_ : shared_;
    }
    /// Returns an attachment for one client. There may be many such clients, so the attachment
    /// keeps no request packet between calls.
    [[nodiscard]] std::shared_ptr<ContextPool> new_pool(Holder holder) const {
        return new_pool(MemoryAccess::read_write, std::move(holder), 0);
    }

    /// Returns false if the range is bad, or cannot be checked without waiting.
    [[nodiscard]] bool has_elements(const Selection& elements) const;

private:
    [[nodiscard]] std::shared_ptr<ContextPool>
    new_pool(MemoryAccess access, Holder holder,
             std::size_t idle_packets = PoolLimits().idle_packets) const {
        // An attachment uses at most half of the packets, so that local programs still find some.
        return std::make_shared<ContextPool>(
            [address = address_, access] { return open_memory(address, access); },
            std::move(holder), PoolLimits{layout::packet_count / 2, idle_packets});
    }

    std::string address_;
    Duration timeout_;
    std::shared_ptr<ContextPool> shared_ = new_pool(MemoryAccess::read_write, {});
    std::shared_ptr<ContextPool> read_only_ = new_pool(MemoryAccess::read_only, {});
};

/// Returns the number of elements, after making sure that a buffer of that size is safe to
/// allocate. A large or reversed range is checked as by require_elements().
std::size_t buffer_size(Backend& backend, const Selection& elements);
/// Throws unless the node has the elements, and they are few enough for one remote call.
void require_elements(Backend& backend, const Selection& elements);

} // namespace cesr::detail
