// Sends a client's request to the processors, and waits for their replies.
#include "protocol/packet.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

#include <unistd.h>

namespace cesr::detail {
namespace {

/// A sleeping client wakes this often, to notice a processor that has died.
constexpr Duration longest_sleep = std::chrono::milliseconds(20);

Semaphore take_packet(MemoryDevice& device, Deadline& deadline) {
    Semaphore held;
    const auto try_each = [&] {
        for (std::size_t number = 0; number < layout::packet_count && !held; ++number) {
            held = Semaphore::try_take(device, PacketLayout(number).semaphore());
        }
        return static_cast<bool>(held);
    };
    if (!poll_until(deadline, try_each)) {
        fail(Status::busy, "all {} request packets of {} are in use; see 'mpmdump --packets'",
             layout::packet_count, device.name());
    }
    return held;
}

Outcome outcome_of(Progress answer) {
    switch (answer) {
    case Progress::done:
        return Outcome::done;
    case Progress::failed:
        return Outcome::failed;
    case Progress::stale:
    case Progress::skipped:
        return Outcome::stale;
    default:
        return Outcome::uncertain;
    }
}

} // namespace

Packet::Packet(MemoryDevice& device, Deadline& deadline)
    : Packet(device, take_packet(device, deadline)) {}

Packet::Packet(MemoryDevice& device, Semaphore held)
    : device_(device), held_(std::move(held)),
      layout_((held_.address() - layout::packet_address_table) / word_bytes),
      bell_(device.open_bell(layout_.wake_message())) {
    take_over();
}

/// Withdraws any request that the packet's previous holder left, since it may have died in a call.
void Packet::take_over() {
    for (int processor = 0; processor < port_count; ++processor) {
        Slot& state = slot(processor);
        state.start = {device_.read(layout_.start(processor))};
        const StageWord answer = reply(processor);
        state.is_answered = answer.answers(state.start);
        if (state.is_answered) {
            // Counting on from the reply ensures that it cannot pass for our request's reply.
            state.start = answer;
        } else {
            state.start = state.start.with(Progress::withdrawn);
            device_.write(layout_.start(processor), state.start.bits);
        }
    }
    device_.write(layout_.process(), static_cast<Word>(getpid()));
}

void Packet::write_time_left(Duration time) {
    device_.write(layout_.time_left(),
                  static_cast<Word>(std::chrono::ceil<std::chrono::milliseconds>(time).count()));
    told_time_ = time;
}

void Packet::post(const Order& order, std::span<const Word> data, PortMask processors,
                  Duration spin) {
    if (!data.empty()) {
        device_.write_block(layout_.data(), data);
    }
    spin_ = spin;
    const bool will_sleep = spin == Duration::zero() || (processors & slow_) != 0;
    write_order(order, will_sleep ? wake_request(bell_->ports(), std::countr_zero(processors)) : 0);
    writes_ = order.writes();
    queued_ = processors;
    post_queued();
}

/// Each word costs a bus cycle on VME, so an order that only reads skips the leading words that the
/// packet already holds.
void Packet::write_order(const Order& order, Word wake) {
    std::array<Word, 6> words{};
    std::ranges::copy(order.words(), words.begin());
    words.back() = wake;
    std::size_t same = 0;
    while (knows_written_ && !order.writes() && same < words.size() &&
           words[same] == written_[same]) {
        ++same;
    }
    if (same < words.size()) {
        device_.write_block(word_at(layout_.order(), same), std::span(words).subspan(same));
    }
    written_ = words;
    knows_written_ = true;
}

/// Asks each queued processor that has replied to its previous request. Waiting for that reply
/// keeps retries from filling the FIFO of a processor that is stopped.
void Packet::post_queued() {
    PortMask asked = 0;
    for_each_port(queued_, [&](int processor) {
        Slot& state = slot(processor);
        // An unused START word means that the packets were wiped, with our request in them.
        if (can_ask(processor)) {
            state.start = state.start.next().with(Progress::posted);
            state.is_answered = false;
            device_.write(layout_.start(processor), state.start.bits);
            queued_ &= ~port_bit(processor);
            posted_ |= port_bit(processor);
            asked |= port_bit(processor);
        }
    });
    if (asked != 0) {
        device_.send(asked, layout_.request_message());
    }
}

bool Packet::collect() {
    if (queued_ != 0) {
        post_queued();
    }
    for_each_port(posted_, [&](int processor) { collect(processor, reply(processor)); });
    return pending() == 0;
}

bool Packet::collect(int processor, StageWord answer) {
    Slot& state = slot(processor);
    state.is_answered = answer.answers(state.start);
    if (state.is_answered) {
        state.outcome = outcome_of(answer.progress());
        knows_written_ &= state.outcome == Outcome::done;
        posted_ &= ~port_bit(processor);
    }
    return state.is_answered;
}

void Packet::await(Deadline& deadline) {
    const PortMask asked = pending();
    const Duration time_left = deadline.remaining();
    if (queued_ != 0) {
        give_up_on_dead();
    }
    const auto is_core_needed = [&] { return device_.has_reader_on_this_core(pending()); };
    if (pending() == 0 ||
        (written_.back() == 0 &&
         spinner_.until(
             std::min(spin_, time_left), [&] { return collect(); }, is_core_needed))) {
        return;
    }
    const PortMask late = pending();
    while (pending() != 0 && !deadline.expired()) {
        sleep(deadline);
    }
    // Waking up takes less than one spin. A margin of three keeps a quick processor from counting
    // as slow merely because we slept.
    const bool took_long = time_left - deadline.remaining() > 3 * spin_;
    slow_ = (slow_ & ~asked) | (took_long ? late : 0);
    give_up_on_dead();
    give_up(pending(), Outcome::timed_out);
}

void Packet::sleep(Deadline& deadline) {
    const int awaited = std::countr_zero(pending());
    if (const Word wake = wake_request(bell_->ports(), awaited);
        wake != written_.back() || queued_ != 0) {
        device_.write(layout_.wake(), written_.back() = wake);
        // Either we see the reply, or its processor sees the wake word.
        device_.fence();
        collect();
    }
    if ((pending() & port_bit(awaited)) != 0) {
        const bool rung = bell_->sleep(std::min(longest_sleep, deadline.remaining()));
        if (!collect() && !rung) {
            give_up_on_dead();
        }
    }
}

void Packet::await_briefly(Duration time) {
    const bool has_slept = written_.back() != 0;
    const auto has_replies = [&] { return collect(); };
    const auto is_core_needed = [&] { return device_.has_reader_on_this_core(pending()); };
    if (!poll() &&
        (has_slept || !spinner_.until(std::min(spin_, time), has_replies, is_core_needed))) {
        Deadline end(time);
        sleep(end);
    }
}

void Packet::give_up_on_dead() {
    PortMask dead = 0;
    for_each_port(pending(), [&](int processor) {
        dead |= device_.is_taken(layout::processor_record(processor)) ? 0 : port_bit(processor);
    });
    give_up(dead, Outcome::absent);
}

void Packet::give_up(PortMask processors, Outcome why) {
    for_each_port(processors & queued_, [&](int processor) { slot(processor).outcome = why; });
    queued_ &= ~processors;
    for_each_port(processors & posted_, [&](int processor) {
        Slot& state = slot(processor);
        const bool wiped = device_.read(layout_.start(processor)) != state.start.bits;
        state.start = state.start.with(Progress::withdrawn);
        device_.write(layout_.start(processor), state.start.bits);
        // Either we see that it has started, or the processor sees the withdrawal.
        device_.fence();
        // We read `started` before the reply, because a processor writes the reply first and then
        // clears `started`. In the other order we could miss both.
        const bool started =
            device_.read(layout_.started(processor)) == state.start.with(Progress::started).bits;
        const bool answered = collect(processor, reply(processor));
        if (!answered || state.outcome == Outcome::stale) {
            const bool in_doubt = (started && !answered) || (wiped && writes_);
            state.outcome = in_doubt ? Outcome::uncertain : why;
        }
        knows_written_ = false;
    });
    posted_ &= ~processors;
}

bool Packet::withdraw() noexcept {
    try {
        if (pending() != 0 && !device_.inherited()) {
            give_up(pending(), Outcome::timed_out);
        }
        return true;
    } catch (const Error&) {
        return false;
    }
}

FailureReport Packet::failures(int processor) const {
    FailureWords words{};
    device_.read_block(layout_.failures(processor), words);
    return std::bit_cast<FailureReport>(words);
}

bool Packet::can_explain(int processor) const {
    return device_.read(layout_.explaining(processor)) ==
           slot(processor).start.with(Progress::failed).bits;
}

std::optional<FailureWords> Packet::ask_to_explain(int processor, Word part, Deadline& deadline) {
    Order order;
    order.routine = Routine::explain;
    order.index = part;
    post(order, {}, port_bit(processor), spin_);
    await(deadline);
    return outcome(processor) == Outcome::done
               ? std::optional(std::bit_cast<FailureWords>(failures(processor)))
               : std::nullopt;
}

std::string Packet::ask_for_cause(int processor, Deadline& deadline) {
    std::string text;
    std::size_t size = 1;
    for (Word part = 0; text.size() < size; ++part) {
        const auto words = ask_to_explain(processor, part, deadline);
        if (!words) {
            return text.empty() ? text : printable(text) + "...";
        }
        size = std::min<std::size_t>(words->front(), longest_explanation);
        text += unpack_text(std::span(*words).subspan(1));
        text.resize(std::min(text.size(), size));
    }
    return printable(text);
}

std::optional<FailureReport> Packet::ask_for_unwritten(int processor, Deadline& deadline) {
    const auto words = ask_to_explain(processor, unwritten_part, deadline);
    const auto report = words ? std::bit_cast<FailureReport>(*words) : FailureReport();
    return report.status < Status{} ? std::optional(report) : std::nullopt;
}

std::optional<FailureReport> Packet::sent_elements(int processor) const {
    // The processor writes the list before the word that vouches for it, and clears that word
    // before it puts the list's place to another use. So the word is read before and after.
    const auto is_announcing = [&] {
        return device_.read(layout_.announcing(processor)) ==
               slot(processor).start.with(Progress::started).bits;
    };
    if (!is_announcing()) {
        return std::nullopt;
    }
    const FailureReport sent = failures(processor);
    return is_announcing() ? std::optional(sent) : std::nullopt;
}

} // namespace cesr::detail
