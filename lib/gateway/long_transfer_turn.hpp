// Lets only a few long transfers of structures run in a gateway at once.
//
// Each has a large buffer and may last for many seconds, and reading needs no grant. Without a
// limit, readers of waveforms could take the places of the calls that move magnets.
#pragma once

#include "base/errors.hpp"
#include "gateway/served_memory.hpp"
#include "remote/structure_messages.hpp"

#include <algorithm>
#include <atomic>

namespace cesr::detail {

/// Holds a turn for as long as it exists, unless its request is no long transfer.
class LongTransferTurn {
public:
    using Turns = std::atomic<int>; ///< The number of turns that are free.
    static constexpr int most_at_once = 8;

    /// Throws `busy` if no turn comes within the request's timeout.
    LongTransferTurn(Turns& turns, const RpcRequest& request)
        : turns_(is_long(request) ? &turns : nullptr) {
        Deadline deadline(std::min(request.timeout(), longest_remote_wait));
        const auto try_take = [&] {
            int free = turns;
            return free > 0 && turns.compare_exchange_strong(free, free - 1);
        };
        if (turns_ != nullptr && !poll_until(deadline, try_take)) {
            fail(Status::busy, "{}: the gateway is already moving {} long structures",
                 request.elements.name.quoted(), most_at_once);
        }
    }
    LongTransferTurn(const LongTransferTurn&) = delete;
    LongTransferTurn& operator=(const LongTransferTurn&) = delete;
    ~LongTransferTurn() {
        if (turns_ != nullptr) {
            ++*turns_;
        }
    }

private:
    static bool is_long(const RpcRequest& request) {
        if (request.call != RpcCall::get_structure && request.call != RpcCall::put_structure) {
            return false;
        }
        constexpr std::size_t one_packet = 256;
        const auto [head, values] = requested_structure(request);
        return std::max<std::size_t>(head.words_wanted, values.size()) > one_packet;
    }

    Turns* turns_;
};

} // namespace cesr::detail
