// Sends the parts of a call for many nodes to their processors, and reports how each one ends.
#include "client/read_dispatcher.hpp"

#include "client/failures.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <thread>

namespace cesr::detail {
namespace {

/// A client can sleep on only one packet. While others may need it, it wakes this often.
constexpr Duration short_wait = std::chrono::milliseconds(1);
constexpr Duration long_wait = std::chrono::milliseconds(20);
/// A scan waits this long for a reply that is owed by a processor that has let it time out. A
/// processor with a thread for each request answers a withdrawn read within 20 ms.
constexpr Duration scan_patience = std::chrono::milliseconds(30);
/// No processor reads a node faster, so polling for less than this for each node is a waste.
constexpr Duration least_time_for_node = std::chrono::nanoseconds(250);

/// Returns the processor, leg and crate of each register that the part reads. Those three digits
/// tell the devices of every bus apart.
std::set<Word> devices_of(const ReadPart& part) {
    std::set<Word> devices;
    for (std::size_t index = part.item.index; index < part.item.index + part.count(); ++index) {
        const Word address = part.node->settings()[index].address_for(Operation::get);
        if (processor_of(address) == port_bit(part.processor)) {
            devices.insert(address >> 12);
        }
    }
    return devices;
}

} // namespace

void ReadDispatcher::begin(Deadline& deadline, Duration spin, bool is_scan) {
    deadline_ = &deadline;
    timeout_ = std::chrono::round<Duration>(std::chrono::duration<double>(deadline.seconds()));
    spin_ = spin;
    is_scan_ = is_scan;
}

void ReadDispatcher::add(const ReadPart& part) {
    Queue& queue = processor_queues_[static_cast<std::size_t>(part.processor)];
    if (!queue.is_active) {
        queue.parts.clear();
        queue = {.processor = part.processor, .parts = std::move(queue.parts)};
        activate(queue);
    }
    queue.parts.push_back(part);
}

void ReadDispatcher::activate(Queue& queue) {
    waiting_.push_back(&queue);
    queue.is_active = true;
}

void ReadDispatcher::clear() noexcept {
    packets_.give_back_all();
    for (Queue& queue : processor_queues_) {
        queue.is_active = false;
    }
    waiting_.clear();
    sent_.clear();
    divided_queues_.clear();
}

void ReadDispatcher::advance(bool has_other_work) {
    send_waiting();
    wait(has_other_work);
    std::erase_if(sent_, [&](Queue* queue) {
        if (!collect(*queue)) {
            return false;
        }
        packets_.set_idle(*queue->packet);
        queue->is_active = false;
        if (queue->next < queue->parts.size()) {
            activate(*queue);
        }
        return true;
    });
}

void ReadDispatcher::send_waiting() {
    if (!waiting_.empty()) {
        packets_.borrow_up_to(sent_.size() + waiting_.size());
    }
    const bool is_too_late = is_scan_ ? InterruptibleScope::poll() : deadline_->expired();
    MemoryDevice& device = context_.database.device();
    const auto stops_waiting = [&](Queue* queue) {
        if (is_too_late) {
            const bool is_there = device.is_taken(layout::processor_record(queue->processor));
            fail_rest(*queue, is_there ? Outcome::timed_out : Outcome::absent);
        }
        queue->is_active = queue->next < queue->parts.size();
        return !queue->is_active || try_send(*queue);
    };
    // A processor on our own core may take it from us once it is woken, so the others come first.
    std::erase_if(waiting_, [&](Queue* queue) {
        return !device.has_reader_on_this_core(port_bit(queue->processor)) && stops_waiting(queue);
    });
    std::erase_if(waiting_, stops_waiting);
}

bool ReadDispatcher::try_send(Queue& queue) {
    // A processor that owes a reply in one packet would not answer in another either, and a stopped
    // one would come to block them all. But one slow device says nothing about the others.
    const bool minds_all_packets = !queue.is_divided || queue.has_timed_out;
    if (!packets_.has_idle()) {
        return false;
    }
    queue.packet = minds_all_packets && packets_.is_owed_reply(queue.processor)
                       ? nullptr
                       : packets_.take_idle(queue.processor);
    if (queue.packet == nullptr) {
        return gives_up_when_blocked(queue);
    }
    queue.blocked_since.reset();
    queue.scan_deadline = Deadline(timeout_);
    sent_.push_back(&queue);
    post(queue);
    return true;
}

bool ReadDispatcher::gives_up_when_blocked(Queue& queue) {
    const auto now = Clock::now();
    queue.blocked_since = queue.blocked_since.value_or(now);
    // The reply may be for another program, which gave up on a slow node of a healthy processor.
    bool& is_silent = known_of(queue).is_silent;
    const Duration patience = is_silent ? scan_patience : timeout_;
    if (!context_.database.device().is_taken(layout::processor_record(queue.processor))) {
        fail_rest(queue, Outcome::absent);
    } else if (is_scan_ && now - *queue.blocked_since >= patience) {
        is_silent = true;
        fail_rest(queue, Outcome::timed_out);
    }
    queue.is_active = queue.next < queue.parts.size();
    return !queue.is_active;
}

void ReadDispatcher::post(Queue& queue) {
    const Database& database = context_.database;
    Packet& packet = *queue.packet;
    packet.tell_time_left(deadline_of(queue).remaining());
    queue.first_sent = queue.end_sent = queue.next;
    if (const Word earlier = known_of(queue).earlier_release;
        earlier != 0 && earlier == process_of(queue.processor)) {
        queue.sends_lists = false;
    }
    if (!queue.sends_lists) {
        const ReadPart& part = queue.parts[queue.end_sent++];
        packet.post({database.load(), part.node->revision(), part.node->address(), Routine::read,
                     part.item.index, part.count(), part.node->head().is_real()},
                    {}, port_bit(queue.processor), spin_);
        return;
    }
    list_.clear();
    const std::size_t end = std::min(queue.parts.size(), queue.next + queue.longest_list);
    while (queue.end_sent < end && list_.try_add(queue.parts[queue.end_sent].item)) {
        ++queue.end_sent;
    }
    // The processor owes no reply in this packet, so it leaves the word alone until it has the
    // list.
    queue.tag = ListProgress{packet.list_progress(queue.processor)}.tag() + ListProgress::tag_step;
    const ListOrder order{database.load(), database.directory().name_table, queue.tag,
                          queue.is_divided, list_.bytes()};
    const bool is_long = least_time_for_node * (queue.end_sent - queue.first_sent) > spin_;
    packet.post(order.order(), list_.words(), port_bit(queue.processor),
                is_long ? Duration::zero() : spin_);
}

void ReadDispatcher::wait(bool has_other_work) {
    if (sent_.empty()) {
        if (has_other_work || !waiting_.empty()) {
            std::this_thread::sleep_for(short_wait);
        }
        return;
    }
    // The request that was sent last is the least likely to be stuck.
    Queue& queue = *sent_.back();
    const bool is_alone = !has_other_work && sent_.size() == 1 && waiting_.empty();
    queue.packet->await_briefly(
        std::min(is_alone ? long_wait : short_wait, deadline_of(queue).remaining()));
}

void ReadDispatcher::note_answer(const Queue& queue) {
    known_of(queue).is_silent = false;
    // Devices may share a line, and the time that a node waits for the others is not its own.
    for (Queue* other : sent_) {
        if (other->processor == queue.processor) {
            other->scan_deadline.reset();
        }
    }
}

bool ReadDispatcher::collect(Queue& queue) {
    Packet& packet = *queue.packet;
    const auto report_progress = [&]() -> std::optional<ListProgress> {
        const ListProgress progress{queue.sends_lists ? packet.list_progress(queue.processor) : 0};
        if (!queue.sends_lists || progress.tag() != queue.tag) {
            return std::nullopt;
        }
        const std::size_t end = std::min(queue.end_sent, queue.first_sent + progress.finished());
        if (queue.next < end) {
            note_answer(queue);
        }
        while (queue.next < end) {
            listener_.on_read(queue.parts[queue.next++]);
        }
        return progress;
    };
    if (!packet.poll()) {
        report_progress();
        if (!deadline_of(queue).expired()) {
            return false;
        }
        packet.await(deadline_of(queue)); // This only gives up.
    }
    const std::optional<ListProgress> progress = report_progress();
    if (queue.next < queue.end_sent) {
        follow_up(queue, packet.outcome(queue.processor), progress);
    }
    queue.longest_list = 4 * (queue.next - queue.first_sent + 1);
    return true;
}

void ReadDispatcher::follow_up(Queue& queue, Outcome outcome,
                               std::optional<ListProgress> progress) {
    const bool is_answered = outcome == Outcome::done || outcome == Outcome::failed;
    if (is_answered && progress && queue.first_sent + progress->finished() < queue.next) {
        return; // A new processor began the list again, and failed at a part that we have had.
    }
    if (progress && progress->is_declined()) {
        divide(queue);
    } else if (is_answered && queue.sends_lists && !progress) {
        // It gets one request at a time, since other programs would have to wait for them all.
        known_of(queue).earlier_release = process_of(queue.processor);
        queue.sends_lists = false;
    } else if (outcome == Outcome::failed) {
        note_answer(queue);
        report_failure(queue);
    } else if (outcome == Outcome::done && !queue.sends_lists) {
        note_answer(queue);
        listener_.on_read(queue.parts[queue.next++]);
    } else if (outcome == Outcome::absent) {
        fail_rest(queue, outcome);
    } else if (outcome == Outcome::timed_out || deadline_of(queue).expired()) {
        queue.has_timed_out = known_of(queue).is_silent = true;
        fail_unanswered(queue, Outcome::timed_out, 1);
    } else {
        // This includes `uncertain`, since an earlier release takes a list for a write.
        listener_.on_stale(queue.parts[queue.next++]);
    }
}

void ReadDispatcher::report_failure(Queue& queue) {
    Packet& packet = *queue.packet;
    const ReadPart& part = queue.parts[queue.next++];
    FailureReport report = packet.failures(queue.processor);
    report.status = report.status < Status{} ? report.status : Status::damaged;
    std::string words;
    // A scan throws its error away, so it does not spend time on the details.
    if (!is_scan_ && packet.can_explain(queue.processor)) {
        // The other queues wait meanwhile, so most of the time is kept for them.
        Deadline wait(
            std::max<Duration>(deadline_->remaining() / 4, std::chrono::milliseconds(50)));
        words = packet.ask_for_cause(queue.processor, wait);
    }
    listener_.on_failed(part, report, cause_of(report, queue.processor, words, part.node->type()));
}

void ReadDispatcher::fail_unanswered(Queue& queue, Outcome outcome, std::size_t count) {
    const auto [status, cause] =
        explain_outcome(outcome, queue.processor, false, deadline_->seconds());
    FailureReport report{.status = status};
    report.elements.fill(~Word{0});
    for (; count != 0; --count) {
        listener_.on_failed(queue.parts[queue.next++], report, cause);
    }
}

void ReadDispatcher::divide(Queue& queue) {
    std::map<std::set<Word>, Queue*> queues;
    for (; queue.next < queue.parts.size(); ++queue.next) {
        Queue*& own = queues[devices_of(queue.parts[queue.next])];
        if (own == nullptr) {
            divided_queues_.push_back({.processor = queue.processor, .is_divided = true});
            own = &divided_queues_.back();
            activate(*own);
        }
        own->parts.push_back(queue.parts[queue.next]);
    }
}

Word ReadDispatcher::process_of(int processor) const {
    return context_.database.device().read(layout::processor_record(processor));
}

} // namespace cesr::detail
