// Carries one request from its packet to a handler, and the handler's answer back.
#include "protocol/exchange.hpp"

namespace cesr::detail {

void Exchange::answer(PacketLayout packet, StageWord start, bool may_be_old,
                      Explanation& explanation) {
    packet_ = packet;
    start_ = start;
    has_replied_ = false;
    Progress result = Progress::skipped;
    has_started_ = device_.read(packet.started(number_)) == start.with(Progress::started).bits;
    if (has_started_) {
        result = Progress::lost; // The last processor on this port may have done any part of it.
    } else if (start.progress() == Progress::posted) {
        result = attempt(may_be_old, explanation);
        registration_.set_busy(false);
    }
    if (result == OrderHandler::paused) [[unlikely]] {
        // This takes the place of the message that brought the request, so none pile up.
        device_.send(port_bit(number_), packet.request_message());
        woke_client_ = false;
    } else if (!has_replied_) {
        reply(result);
    }
}

Progress Exchange::attempt(bool may_be_old, Explanation& explanation) {
    Order::Words words{};
    device_.read_block(packet_.order(), words);
    const Order order = Order::from(words);
    std::span<const Word> data;
    announces_ = false;
    // The client may be copying from an earlier processor's buffers, and could not tell them from
    // ours if we repeated the same request.
    if (may_be_old && order.routine == Routine::read_structure) [[unlikely]] {
        return Progress::skipped;
    }
    if (order.writes()) {
        if (may_be_old) {
            return Progress::skipped;
        }
        data = read_data(order.count);
        announces_ = handler_.announces_writes();
        if (announces_) [[unlikely]] {
            sent_ = {};
            write_sent_elements();
            device_.write(packet_.announcing(number_), start_.with(Progress::started).bits);
        }
        device_.write(packet_.started(number_), start_.with(Progress::started).bits);
        has_started_ = true;
    }
    registration_.set_busy(true);
    // Either the client sees `started`, or we see its withdrawal; and either a loader sees that
    // we are busy, or the handler sees the loader's phase.
    device_.fence();
    // A client withdraws a request before it writes another order. So if the START word is
    // unchanged, the order and data that we copied belong to this request.
    if (is_withdrawn()) {
        return Progress::skipped;
    }
    if (order.routine == Routine::explain) [[unlikely]] {
        write_explanation(explanation, order.index);
        return Progress::done;
    }
    failures.status = details.unwritten.status = Status::ok;
    const Progress result = handler_.carry_out(order, data, *this);
    return result == Progress::failed && !has_replied_ ? report(result, explanation) : result;
}

std::span<const Word> Exchange::read_data(std::size_t words) {
    const auto data = std::span(data_).first(std::min(words, data_.size()));
    device_.read_block(packet_.data(), data);
    return data;
}

Progress Exchange::report(Progress result, Explanation& explanation) {
    if (announces_) {
        // A client that has given up may be reading the announced elements, which the report of
        // failures would overwrite.
        if (is_withdrawn()) {
            return Progress::lost;
        }
        device_.write(packet_.announcing(number_), 0);
    }
    device_.write_block(packet_.failures(number_), std::bit_cast<FailureWords>(failures));
    explanation = {details.cause.substr(0, longest_explanation), details.unwritten};
    if (!explanation.cause.empty() ||
        (failures.status == Status::uncertain && explanation.unwritten.status != Status::ok)) {
        device_.write(packet_.explaining(number_), start_.with(Progress::failed).bits);
    }
    return result;
}

void Exchange::write_explanation(const Explanation& explanation, std::size_t part) {
    auto words = std::bit_cast<FailureWords>(explanation.unwritten);
    if (part != unwritten_part) {
        const std::string& text = explanation.cause;
        const std::size_t start = std::min(part, longest_explanation) * explanation_part_bytes;
        words[0] = static_cast<Word>(text.size());
        pack_text(text.substr(std::min(start, text.size()), explanation_part_bytes), '\0',
                  std::span(words).subspan(1));
    }
    device_.write_block(packet_.failures(number_), words);
}

Duration Exchange::client_time() const {
    const Word milliseconds = device_.read(packet_.time_left());
    return milliseconds != 0 ? std::chrono::milliseconds(milliseconds) : default_timeout;
}

void Exchange::write_sent_elements() {
    device_.write_block(packet_.sent_elements(number_), sent_);
}

bool Exchange::try_announce(std::span<const std::size_t> offsets) {
    if (!announces_) {
        return true;
    }
    if (is_withdrawn()) {
        return false;
    }
    const ElementBits before = sent_;
    for (const std::size_t offset : offsets) {
        sent_[offset / 32] |= 1U << offset % 32;
    }
    write_sent_elements();
    // Either the client sees these elements, or we see its withdrawal.
    device_.fence();
    if (is_withdrawn()) {
        sent_ = before;
        write_sent_elements();
        return false;
    }
    return true;
}

void Exchange::retract(std::span<const std::size_t> offsets) {
    if (announces_) {
        for (const std::size_t offset : offsets) {
            sent_[offset / 32] &= ~(1U << offset % 32);
        }
        write_sent_elements();
    }
}

void Exchange::reply(Progress result) {
    device_.write(packet_.reply(number_), start_.with(result).bits);
    has_replied_ = true;
    if (on_reply) [[unlikely]] {
        on_reply();
    }
    // Either the client sees the reply, or we see its wake word.
    device_.fence();
    const Word wake = device_.read(packet_.wake());
    const PortMask ports = wake >> processor_mask_shift;
    if (wake == wake_request(ports, number_)) {
        device_.send(ports, packet_.wake_message());
    }
    woke_client_ = wake != 0;
    if (has_started_) {
        // Sequence numbers wrap around, so an old word could match a later request.
        device_.write(packet_.started(number_), 0);
    }
}

} // namespace cesr::detail
