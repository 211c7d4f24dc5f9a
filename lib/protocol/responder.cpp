// Finds the requests for one processor in the packets.
#include "protocol/responder.hpp"

namespace cesr::detail {

Responder::Responder(ProcessorRegistration& registration, OrderHandler& handler)
    : registration_(registration), device_(registration.device()), number_(registration.number()),
      exchange_(registration, handler), inbox_(device_.open_inbox(number_)) {
    unseen_.set();
    exchange_.find_waiting = [this](std::size_t own_packet) { return find_waiting(own_packet); };
}

bool Responder::find_waiting(std::size_t own_packet) {
    // A sweep has emptied the FIFO, so any later packet may hold a request.
    if (is_sweeping_) {
        return true;
    }
    // A message for the packet in hand is that of this very request, which we found by polling.
    for (std::uint32_t taken = 0; !taken_early_ && taken < fifo_depth; ++taken) {
        const std::optional<Message> message = inbox_->take();
        if (!message) {
            return false;
        }
        taken_early_ = *message != own_packet ? message : std::nullopt;
    }
    return true;
}

std::optional<Message> Responder::receive(Duration spin) {
    if (taken_early_) [[unlikely]] {
        return std::exchange(taken_early_, std::nullopt);
    }
    std::optional<Message> message;
    const auto arrived = [&] {
        // Take from the FIFO first. Otherwise the messages of requests that we found by polling
        // would pile up in it.
        message = inbox_->take();
        if (!message && last_ && device_.read(last_->packet.start(number_)) != last_->start.bits) {
            message = last_->packet.request_message();
            last_.reset();
        }
        return message.has_value();
    };
    const auto is_core_needed = [&] { return inbox_->is_core_needed(); };
    // A client that slept through a slow transfer will not be back soon. Spinning for it would only
    // take the core from other processors that it may be waiting for. But whoever asks for a long
    // spin has a core to spare.
    const bool rests = idle_ || (was_slept_through_ && spin <= default_spin);
    const Duration spin_left = rests ? Duration::zero() : spin - spun_;
    // A long spin is made in parts, so that the sweeps and the heartbeat go on.
    const bool is_part = spin_left > sweep_interval;
    if (is_part && spin_until(sweep_interval, arrived, is_core_needed) == SpinResult::ran_out) {
        spun_ += sweep_interval;
        return std::nullopt;
    }
    if (!message && (is_part || !spinner_.until(spin_left, arrived, is_core_needed))) {
        last_.reset();
        inbox_->sleep(sweep_interval);
        arrived();
    }
    spun_ = {};
    idle_ = !message;
    return message;
}

std::optional<Message> Responder::receive_without_spinning() {
    if (const auto message = inbox_->take()) {
        return message;
    }
    inbox_->sleep(sweep_interval);
    return inbox_->take();
}

Duration Responder::beat_and_get_time() {
    const Duration now = registration_.beat();
    if (registration_.take_away_flag()) {
        unseen_.set();
    }
    return now;
}

bool Responder::beat_and_check_sweep() {
    return beat_and_get_time() >= next_sweep_;
}

void Responder::sweep() {
    next_sweep_ = beat_and_get_time() + sweep_interval;
    registration_.set_busy(false); // An error or an earlier processor may have left it set.
    // Answering lets clients send again, so the old messages must go first or they would pile up.
    for (std::uint32_t taken = 0; taken < fifo_depth && inbox_->take(); ++taken) {
    }
    is_sweeping_ = true;
    for (std::size_t number = 0; number < layout::packet_count; ++number) {
        beat_and_get_time();
        // A client that died before it sent its message leaves a request that may be older than
        // other clients' writes since. It must not be carried out after those.
        if (is_orphaned(PacketLayout(number))) {
            unseen_[number] = true;
        }
        answer(number);
    }
    is_sweeping_ = false;
}

bool Responder::is_orphaned(const PacketLayout& packet) const {
    const StageWord start{device_.read(packet.start(number_))};
    return start.progress() == Progress::posted &&
           !StageWord{device_.read(packet.reply(number_))}.answers(start) &&
           !device_.is_taken(packet.semaphore());
}

std::optional<StageWord> Responder::find_request(std::size_t packet_number) {
    const PacketLayout packet(packet_number);
    const StageWord start{device_.read(packet.start(number_))};
    const StageWord earlier{
        start.progress() != Progress::unused ? device_.read(packet.reply(number_)) : 0};
    if (!earlier.answers(start)) {
        return start;
    }
    if (unseen_[packet_number] && start.progress() != Progress::unused) {
        // An earlier processor may have died between replying and clearing `started`. Its
        // `announcing` must go too, before the sequence numbers wrap around.
        device_.write(packet.started(number_), 0);
        device_.write(packet.announcing(number_), 0);
    }
    unseen_[packet_number] = false;
    return std::nullopt;
}

void Responder::answer(std::size_t packet) {
    const auto start = handed_over_[packet] ? std::nullopt : find_request(packet);
    if (!start) {
        return;
    }
    if (hand_over_) [[unlikely]] {
        handed_over_[packet] = true;
        hand_over_(packet);
        return;
    }
    idle_ = false;
    exchange_.answer(PacketLayout(packet), *start, unseen_[packet], explanations_[packet]);
    was_slept_through_ = registration_.take_slow_flag() && exchange_.woke_client();
    if (device_.is_cached()) {
        last_ = {PacketLayout(packet), *start};
    }
    unseen_[packet] = false;
}

void Responder::answer_handed_over(std::size_t packet, Exchange& exchange) {
    // After an early reply, the packet may have been handed over again, and is no longer ours.
    bool is_ours = true;
    exchange.on_reply = [&] { is_ours = handed_over_[packet] = unseen_[packet] = false; };
    const auto give_back = [&] {
        handed_over_[packet] = handed_over_[packet] && !is_ours;
        exchange.on_reply = nullptr;
    };
    try {
        if (const auto start = find_request(packet)) {
            exchange.answer(PacketLayout(packet), *start, unseen_[packet], explanations_[packet]);
        }
    } catch (const std::exception&) {
        give_back();
        throw;
    }
    give_back();
}

} // namespace cesr::detail
