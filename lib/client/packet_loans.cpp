// Holds the packets of a call that has several requests under way.
#include "client/packet_loans.hpp"

#include <algorithm>

namespace cesr::detail {

void PacketLoans::borrow_up_to(std::size_t count) {
    if (count_ == 0) {
        loans_[count_++].packet = &*context_.packet;
    }
    // Programs take their own packets from the lowest up. Borrowing goes from the highest down, and
    // leaves them at least half.
    MemoryDevice& device = context_.database.device();
    while (count_ < std::min(count, most_packets) && tried_ < layout::packet_count / 2) {
        const PacketLayout packet(layout::packet_count - ++tried_);
        if (Semaphore held = Semaphore::try_take(device, packet.semaphore())) {
            loans_[count_].packet = &loans_[count_].borrowed.emplace(device, std::move(held));
            ++count_;
        }
    }
}

void PacketLoans::give_back_all() noexcept {
    for (Loan& loan : std::span(loans_).first(count_)) {
        loan.borrowed.reset();
        loan.is_idle = true;
    }
    count_ = tried_ = 0;
    if (context_.packet && !context_.packet->withdraw()) {
        context_.packet.reset();
    }
}

bool PacketLoans::has_idle() const {
    return std::ranges::any_of(loans(), &Loan::is_idle);
}

bool PacketLoans::is_owed_reply(int processor) const {
    return std::ranges::any_of(loans(), [&](const Loan& loan) {
        return (loan.is_idle || loan.asked != processor) && !loan.packet->can_ask(processor);
    });
}

Packet* PacketLoans::take_idle(int processor) {
    for (Loan& loan : std::span(loans_).first(count_)) {
        if (loan.is_idle && loan.packet->can_ask(processor)) {
            loan.is_idle = false;
            loan.asked = processor;
            return loan.packet;
        }
    }
    return nullptr;
}

void PacketLoans::set_idle(const Packet& packet) {
    std::ranges::find(loans_, &packet, &Loan::packet)->is_idle = true;
}

} // namespace cesr::detail
