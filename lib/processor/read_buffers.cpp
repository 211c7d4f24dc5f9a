// Holds the packets through which a processor passes on what it reads from instruments.
#include "processor/read_buffers.hpp"

#include "base/errors.hpp"

namespace cesr::detail {

PacketSet ReadBuffers::lend(std::size_t client, std::size_t wanted) {
    // A client of the port's last processor would take our buffers for that processor's.
    for (std::size_t packet = 0; loans_ == 0 && packet < layout::packet_count; ++packet) {
        recall(packet);
    }
    ++loans_;
    end_loan(client);
    const auto lent = static_cast<std::size_t>(
        std::ranges::count_if(buffers_, [](const Buffer& one) { return one.client.has_value(); }));
    // Each client leaves half of what is free for the next.
    wanted = std::clamp<std::size_t>((most_buffers - lent) / 2, 1, wanted);
    const std::size_t needed = std::min(lent + wanted, most_buffers);
    if (!has_found_too_few_) {
        borrow(needed, first_buffer_for_writes - 1, first_buffer_for_reads);
        has_found_too_few_ = buffers_.size() < needed;
    }
    borrow(1, layout::packet_count - 1, 0);
    if (buffers_.empty()) {
        fail(Status::busy, "all {} request packets are in use; see 'mpmdump --packets'",
             layout::packet_count);
    }
    if (buffers_.size() == lent) {
        recall(*std::ranges::min_element(buffers_, {}, &Buffer::loan)->client);
    }
    PacketSet packets;
    for (Buffer& buffer : buffers_) {
        if (!buffer.client && wanted != 0) {
            --wanted;
            buffer.client = client;
            buffer.loan = loans_;
            packets.add(buffer.packet);
        }
    }
    return packets;
}

void ReadBuffers::borrow(std::size_t count, std::size_t highest, std::size_t lowest) {
    for (std::size_t packet = highest + 1; buffers_.size() < count && packet-- > lowest;) {
        if (Semaphore held = try_borrow_packet(device_, packet, Borrower::processor(port_))) {
            buffers_.push_back({std::move(held), packet});
        }
    }
}

void ReadBuffers::end_loan(std::size_t client) {
    for (Buffer& buffer : buffers_) {
        if (buffer.client == client) {
            buffer.client.reset();
        }
    }
}

void ReadBuffers::recall(std::size_t client) {
    device_.write(InstrumentReport(PacketLayout(client), port_).lending(), 0);
    end_loan(client);
}

void ReadBuffers::give_back_idle() {
    // A loader that formats the memory anew wipes our mark, and no client then accepts the buffer.
    const auto is_idle = [&](const Buffer& buffer) {
        return buffer.loan <= loans_at_last_check_ ||
               device_.read(PacketLayout(buffer.packet).process()) >> Borrower::shift !=
                   Borrower::processor(port_).number;
    };
    for (std::size_t place = buffers_.size(); place-- > 0;) {
        if (is_idle(buffers_[place])) {
            if (const auto client = buffers_[place].client) {
                recall(*client);
            }
            buffers_.erase(buffers_.begin() + static_cast<std::ptrdiff_t>(place));
        }
    }
    loans_at_last_check_ = loans_;
    has_found_too_few_ = false;
}

} // namespace cesr::detail
