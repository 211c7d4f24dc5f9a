// Sends a client's request to the processors, and waits for their replies.
#pragma once

#include "base/spinning.hpp"
#include "memory/semaphore.hpp"
#include "protocol/packet_layout.hpp"

namespace cesr::detail {

/// How a request ended with one processor.
enum class Outcome {
    done,
    failed,    ///< Some elements failed; Packet::failures() lists them.
    stale,     ///< Not carried out; look the node up again.
    absent,    ///< Not carried out: the processor is not running.
    timed_out, ///< Not carried out, and never will be.
    uncertain, ///< A write that was started and not finished.
};

/// The client's side of a request packet. One thread uses it at a time.
class Packet {
public:
    /// Takes a free packet, waiting for one until the deadline.
    Packet(MemoryDevice& device, Deadline& deadline);
    /// Takes over the packet whose semaphore is `held`.
    Packet(MemoryDevice& device, Semaphore held);
    Packet(const Packet&) = delete;
    Packet& operator=(const Packet&) = delete;
    ~Packet() { withdraw(); }

    /// Sends the order to the processors. The previous request must have been awaited or withdrawn.
    /// `spin` is how long await() may poll before it sleeps.
    void post(const Order& order, std::span<const Word> data, PortMask processors, Duration spin);
    /// Tells the processors about how long the next request may take. It costs a write to the
    /// memory only if that time has changed much.
    void tell_time_left(Duration time) {
        if (std::chrono::abs(time - told_time_) > told_time_ / 8) [[unlikely]] {
            write_time_left(time);
        }
    }
    /// Gives up on the processors that cannot be asked yet, because they still owe the reply to an
    /// earlier request.
    void skip_unasked() { give_up(queued_, Outcome::timed_out); }
    /// Returns when every processor has replied or has died, or else at the deadline.
    void await(Deadline& deadline);
    /// Makes sure that no processor starts the request from now on. Returns false if the memory
    /// cannot be reached; the caller must then destroy this Packet.
    bool withdraw() noexcept;

    // These four are for a client that has several packets under way.

    /// Returns whether the processor has answered the packet's last request to it.
    [[nodiscard]] bool can_ask(int processor) const {
        return slot(processor).is_answered ||
               reply(processor).answers({device_.read(layout_.start(processor))});
    }
    /// Returns whether the request has ended with every processor.
    bool poll() { return pending() == 0 || collect(); }
    /// Works like await() for at most `time`, but may return early, and leaves the request posted.
    void await_briefly(Duration time);
    [[nodiscard]] Word list_progress(int processor) const {
        return device_.read(layout_.list_progress(processor));
    }

    [[nodiscard]] PacketLayout layout() const { return layout_; }
    /// Returns the START word of the last request that the processor was sent.
    [[nodiscard]] StageWord start(int processor) const { return slot(processor).start; }
    [[nodiscard]] Outcome outcome(int processor) const { return slot(processor).outcome; }
    [[nodiscard]] FailureReport failures(int processor) const;
    /// Returns whether a processor whose outcome is `failed` has more to tell. The next two ask it.
    /// They are requests too, so read its outcome and its failures first.
    [[nodiscard]] bool can_explain(int processor) const;
    /// Returns the cause in words, which may be empty.
    std::string ask_for_cause(int processor, Deadline& deadline);
    /// Lists those of the failed elements that were surely not written, if the processor says.
    std::optional<FailureReport> ask_for_unwritten(int processor, Deadline& deadline);
    /// For an outcome that is `uncertain`, lists the elements that may have been written. Returns
    /// nothing if the processor does not say.
    [[nodiscard]] std::optional<FailureReport> sent_elements(int processor) const;

private:
    /// What the client knows of its exchange with one processor.
    struct Slot {
        StageWord start;         ///< The START word as we last wrote it.
        bool is_answered = true; ///< Whether we have seen the reply to that START word.
        Outcome outcome = Outcome::done;
    };

    Slot& slot(int processor) { return slots_[static_cast<std::size_t>(processor)]; }
    [[nodiscard]] const Slot& slot(int processor) const {
        return slots_[static_cast<std::size_t>(processor)];
    }
    [[nodiscard]] StageWord reply(int processor) const {
        return {device_.read(layout_.reply(processor))};
    }
    [[nodiscard]] PortMask pending() const { return queued_ | posted_; }

    void take_over();
    std::optional<FailureWords> ask_to_explain(int processor, Word part, Deadline& deadline);
    [[gnu::noinline]] void write_time_left(Duration time);
    void write_order(const Order& order, Word wake);
    void post_queued();
    /// Reads the replies, and returns whether every processor has now replied.
    bool collect();
    /// Records the outcome if `answer` is the reply to the current request, and returns whether it
    /// is.
    bool collect(int processor, StageWord answer);
    void sleep(Deadline& deadline);
    void give_up_on_dead();
    void give_up(PortMask processors, Outcome why);

    MemoryDevice& device_;
    Semaphore held_;
    PacketLayout layout_;
    std::unique_ptr<Bell> bell_;
    std::array<Slot, port_count> slots_;
    PortMask queued_ = 0; ///< These are asked once they have replied to an earlier request.
    PortMask posted_ = 0; ///< These have been asked, and have not replied.
    PortMask slow_ = 0;   ///< These replied so late last time that polling for them is a waste.
    Duration spin_{};
    Duration told_time_{};
    Spinner spinner_;
    bool writes_ = false;
    /// The order and the wake word as we last wrote them. The memory is known to hold the same only
    /// while `knows_written_` is true.
    std::array<Word, 6> written_{};
    bool knows_written_ = false;
};

} // namespace cesr::detail
