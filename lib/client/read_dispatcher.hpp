// Sends the parts of a call for many nodes to their processors, and reports how each one ends.
#pragma once

#include "client/context_pool.hpp"
#include "client/packet_loans.hpp"
#include "protocol/read_list.hpp"

#include <deque>
#include <string>
#include <vector>

namespace cesr::detail {

/// What one processor is to read of one node. It has at most as many elements as one request.
struct ReadPart {
    const NodeView* node = nullptr;
    std::size_t place = 0; ///< The place of the node's get in the call.
    int processor = 0;
    ListItem item;

    [[nodiscard]] Word count() const {
        return item.count != 0 ? item.count : static_cast<Word>(node->head().count());
    }
};

/// Is told the end of each ReadPart. These calls may add no part.
class PartListener {
public:
    virtual ~PartListener() = default;

    virtual void on_read(const ReadPart& part) = 0;
    /// The part was not read, because the database or the node's settings have changed.
    virtual void on_stale(const ReadPart& part) = 0;
    /// `report` has the status, and a bit for each element that failed if it is the processor's.
    virtual void on_failed(const ReadPart& part, const FailureReport& report,
                           std::string cause) = 0;
};

/// Each processor has a queue of parts, which goes out as a list in a packet of its own. So no
/// processor waits for another. A list ends at the first part that fails, and the rest is sent
/// again. If a processor's devices can work side by side, its queue is divided among them.
class ReadDispatcher {
public:
    ReadDispatcher(CallContext& context, PartListener& listener)
        : context_(context), listener_(listener), packets_(context) {}

    /// Starts a call. For a scan, the timeout holds for each part instead of the whole call.
    void begin(Deadline& deadline, Duration spin, bool is_scan);
    /// The context must have its packet.
    void add(const ReadPart& part);
    [[nodiscard]] bool is_idle() const { return sent_.empty() && waiting_.empty(); }
    /// Sends what can be sent, waits for at most 20 ms, and reports the parts that have ended. If
    /// the caller `has_other_work`, the wait is much shorter.
    void advance(bool has_other_work);
    /// Withdraws and forgets all parts, and gives back the packets that it borrowed.
    void clear() noexcept;

private:
    struct Queue {
        int processor = 0;
        bool is_divided = false; ///< All its parts use the same devices.
        bool sends_lists = true; ///< It is false for a processor of an earlier release.
        bool is_active = false;  ///< It is in `waiting_` or in `sent_`.
        bool has_timed_out = false;
        std::vector<ReadPart> parts{};
        std::size_t next = 0; ///< The first part that has not ended.
        /// A list is kept short after a failure, since the next failure would waste the rest of it.
        std::size_t longest_list = PackedList::most_bytes;
        /// Since when the processor has owed a reply that keeps the queue from being sent.
        std::optional<Clock::time_point> blocked_since{};

        // These describe the request that is under way.
        Packet* packet = nullptr;
        Word tag = 0;
        std::size_t first_sent = 0;
        std::size_t end_sent = 0;
        Deadline scan_deadline{Duration::zero()};
    };

    /// What is remembered of a processor from call to call.
    struct Known {
        Word earlier_release = 0; ///< The last process that did not understand a list, or 0.
        bool is_silent = false;   ///< It has let us time out, and has not answered since.
    };

    void activate(Queue& queue);
    Known& known_of(const Queue& queue) {
        return known_[static_cast<std::size_t>(queue.processor)];
    }
    Deadline& deadline_of(Queue& queue) { return is_scan_ ? queue.scan_deadline : *deadline_; }

    void send_waiting();
    /// Returns false if the queue has to go on waiting.
    bool try_send(Queue& queue);
    /// Fails the queue and returns true, unless the reply that its processor owes is worth a wait.
    bool gives_up_when_blocked(Queue& queue);
    void post(Queue& queue);

    void wait(bool has_other_work);
    /// Notes that the queue's processor has finished a part, and so is at work.
    void note_answer(const Queue& queue);
    /// Reports the parts that have ended, and returns whether the request has.
    bool collect(Queue& queue);
    /// Acts on a request that has ended before the part at `queue.next`.
    void follow_up(Queue& queue, Outcome outcome, std::optional<ListProgress> progress);
    void report_failure(Queue& queue);
    /// Fails the next `count` parts, for a processor that is absent or silent.
    void fail_unanswered(Queue& queue, Outcome outcome, std::size_t count);
    void fail_rest(Queue& queue, Outcome outcome) {
        fail_unanswered(queue, outcome, queue.parts.size() - queue.next);
    }
    /// Moves the queue's remaining parts to a new queue for each set of devices.
    void divide(Queue& queue);
    [[nodiscard]] Word process_of(int processor) const;

    CallContext& context_;
    PartListener& listener_;
    PacketLoans packets_;
    Deadline* deadline_ = nullptr;
    Duration timeout_{};
    Duration spin_{};
    bool is_scan_ = false;

    std::array<Queue, port_count> processor_queues_;
    std::deque<Queue> divided_queues_;
    std::vector<Queue*> waiting_; ///< The one that has waited longest comes first.
    std::vector<Queue*> sent_;    ///< The one that was sent last comes last.
    PackedList list_;
    std::array<Known, port_count> known_{};
};

} // namespace cesr::detail
