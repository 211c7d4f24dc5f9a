// Holds the packets of a call that has several requests under way.
#pragma once

#include "client/context_pool.hpp"

#include <array>
#include <optional>

namespace cesr::detail {

/// The first packet is the context's own. The others are borrowed for one call, as far as any are
/// free. A packet is idle while it has no request under way.
class PacketLoans {
public:
    explicit PacketLoans(CallContext& context) : context_(context) {}

    /// Tries to have `count` packets in all, without waiting. The context must have its packet.
    void borrow_up_to(std::size_t count);
    /// Withdraws every request, and keeps only the context's packet.
    void give_back_all() noexcept;

    [[nodiscard]] bool has_idle() const;
    /// Returns whether the processor has yet to answer a withdrawn request in any of the packets.
    [[nodiscard]] bool is_owed_reply(int processor) const;
    /// Returns an idle packet in which the processor owes no reply, or null if there is none.
    Packet* take_idle(int processor);
    void set_idle(const Packet& packet);

private:
    static constexpr std::size_t most_packets = 32;

    struct Loan {
        std::optional<Packet> borrowed;
        Packet* packet = nullptr;
        bool is_idle = true;
        int asked = 0; ///< The processor that has the packet's request, unless it is idle.
    };

    [[nodiscard]] std::span<const Loan> loans() const { return {loans_.data(), count_}; }

    CallContext& context_;
    std::array<Loan, most_packets> loans_;
    std::size_t count_ = 0;
    std::size_t tried_ = 0; ///< How many packets this call has tried to borrow.
};

} // namespace cesr::detail
