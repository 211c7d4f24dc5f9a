// Holds the packets through which a processor passes on what it reads from instruments.
#pragma once

#include "protocol/instrument_request.hpp"

#include <optional>
#include <vector>

namespace cesr::detail {

/// A client copies its words after the reply, and does not say when it has finished. So its buffers
/// stay lent until its next request, unless they are idle or another client has none. A client that
/// loses them too early notices, and asks again. A `client` here is the number of its packet.
class ReadBuffers {
public:
    ReadBuffers(MemoryDevice& device, int port) : device_(device), port_(port) {}

    /// Lends at least one buffer and at most `wanted`, or throws `busy`.
    PacketSet lend(std::size_t client, std::size_t wanted);
    /// Gives back the packets that have not been lent since the last call.
    void give_back_idle();

private:
    struct Buffer {
        Semaphore held;
        std::size_t packet = 0;
        std::optional<std::size_t> client{};
        std::uint64_t loan = 0; ///< The number of the latest loan that it was in.
    };

    /// Borrows free packets from `highest` down to `lowest`, until it has `count` in all.
    void borrow(std::size_t count, std::size_t highest, std::size_t lowest);
    void end_loan(std::size_t client);
    /// Tells the client that its words are about to be lost, and ends its loan.
    void recall(std::size_t client);

    MemoryDevice& device_;
    int port_;
    std::vector<Buffer> buffers_;
    std::uint64_t loans_ = 0;
    std::uint64_t loans_at_last_check_ = 0;
    bool has_found_too_few_ = false; ///< Looking for free packets is slow, so it is not repeated.
};

} // namespace cesr::detail
