// Finds the requests for one processor in the packets.
#pragma once

#include "base/spinning.hpp"
#include "protocol/exchange.hpp"

#include <bitset>

namespace cesr::detail {

/// The processor's side of all the request packets.
class Responder {
public:
    /// A sweep is due this often. If a request's FIFO message is lost, the request waits at most so
    /// long.
    static constexpr Duration sweep_interval = std::chrono::milliseconds(200);

    Responder(ProcessorRegistration& registration, OrderHandler& handler);

    /// Waits for the next message, for about one sweep interval at most.
    std::optional<Message> receive(Duration spin);
    /// Carries out and replies to the packet's request, if it has one for this processor.
    void answer(std::size_t packet);

    /// From now on, answer() passes each request to `hand_over`, which has another thread call
    /// answer_handed_over(). One lock must guard all calls but receive_without_spinning().
    void hand_requests_over(std::function<void(std::size_t packet)> hand_over) {
        hand_over_ = std::move(hand_over);
    }
    void answer_handed_over(std::size_t packet, Exchange& exchange);
    std::optional<Message> receive_without_spinning();

    /// Empties the FIFO and looks at every packet, to answer requests whose message was lost too.
    void sweep();
    /// Call this before each answer(): it also beats the heartbeat, and notices a long absence.
    bool beat_and_check_sweep();

private:
    /// Beats the heartbeat and returns the time. After a long absence it marks all packets unseen.
    Duration beat_and_get_time();
    /// Returns whether the packet has an unanswered request and no client holds it any more.
    [[nodiscard]] bool is_orphaned(const PacketLayout& packet) const;
    bool find_waiting(std::size_t own_packet);
    /// Returns the packet's START word if its request is unanswered.
    std::optional<StageWord> find_request(std::size_t packet);

    ProcessorRegistration& registration_;
    MemoryDevice& device_;
    int number_;
    Exchange exchange_;
    std::unique_ptr<Inbox> inbox_;
    std::optional<Message> taken_early_; ///< find_waiting() has taken it from the FIFO.
    bool is_sweeping_ = false;
    Duration next_sweep_{};
    /// The request that we answered last. While we spin we poll its START word too, because that
    /// word changes before the FIFO message of the next request arrives.
    struct Answered {
        PacketLayout packet;
        StageWord start;
    };
    std::optional<Answered> last_;
    Spinner spinner_;
    Duration spun_{}; ///< How much of a long spin has passed.
    bool idle_ = true;
    bool was_slept_through_ = false; ///< Whether the last request was slow, and its client slept.
    /// The packets that we have not looked at since we started, or were stopped for a while. A
    /// write in one of them may come from a client that died long ago, so we skip it. A client that
    /// is alive then asks again.
    std::bitset<layout::packet_count> unseen_;
    std::function<void(std::size_t)> hand_over_;
    std::bitset<layout::packet_count> handed_over_;
    std::array<Explanation, layout::packet_count> explanations_; ///< Of each packet's last failure.
};

} // namespace cesr::detail
