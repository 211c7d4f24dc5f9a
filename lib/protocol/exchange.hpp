// Carries one request from its packet to a handler, and the handler's answer back.
#pragma once

#include "protocol/packet_layout.hpp"
#include "protocol/processor_registration.hpp"

#include <functional>
#include <string>

namespace cesr::detail {

class Exchange;

/// Carries out the requests that a Responder finds.
class OrderHandler {
public:
    virtual ~OrderHandler() = default;

    /// With this result, a read is left unanswered, and comes to the handler again after the
    /// requests that are waiting.
    static constexpr Progress paused = Progress::posted;

    /// Returns the reply, or `paused`. For `failed`, it fills in the exchange's failures. `data` is
    /// empty for a read.
    virtual Progress carry_out(const Order& order, std::span<const Word> data,
                               Exchange& exchange) = 0;
    /// Returns whether the handler calls Exchange::try_announce() before it writes any element.
    [[nodiscard]] virtual bool announces_writes() const = 0;
};

/// What a processor keeps of a packet's last failure, for Routine::explain.
struct Explanation {
    std::string cause; ///< It is about the failure that the FailureReport gives the status of.
    FailureReport unwritten;
};

/// The processor's side of one request. One thread uses it, for one request after another.
class Exchange {
public:
    Exchange(ProcessorRegistration& registration, OrderHandler& handler)
        : registration_(registration), device_(registration.device()),
          number_(registration.number()), handler_(handler) {}

    /// Carries out the request in the START word `start`, and replies. A write that `may_be_old` is
    /// skipped. `explanation` is the packet's: a failure sets it, and Routine::explain reads it.
    void answer(PacketLayout packet, StageWord start, bool may_be_old, Explanation& explanation);
    /// Returns whether the client slept until the last reply.
    [[nodiscard]] bool woke_client() const { return woke_client_; }
    /// If this is set, it is called when the reply has been written.
    std::function<void()> on_reply;
    /// If this is set, it says whether a request in another packet may be waiting.
    std::function<bool(std::size_t own_packet)> find_waiting;

    // The rest is for the handler.

    FailureReport failures;
    Explanation details;

    /// Returns whether the client has given the request up.
    [[nodiscard]] bool is_withdrawn() const {
        return has_replied_ || device_.read(packet_.start(number_)) != start_.bits;
    }
    /// Returns the time that the client said it had left when it sent the request.
    [[nodiscard]] Duration client_time() const;
    /// Tells the client that these elements may be written. Returns false, and they must not be, if
    /// it has given the request up.
    bool try_announce(std::span<const std::size_t> offsets);
    /// Tells the client that these elements have not been written after all.
    void retract(std::span<const std::size_t> offsets);
    /// Replies now to a read that was withdrawn, so that the packet is free while the read goes on.
    void reply_early() { reply(Progress::skipped); }
    [[nodiscard]] bool has_replied() const { return has_replied_; }

    [[nodiscard]] std::size_t packet_number() const { return packet_.request_message(); }
    [[nodiscard]] StageWord start() const { return start_; }
    [[nodiscard]] bool is_another_waiting() const {
        return !find_waiting || find_waiting(packet_number());
    }

    // These two are for Routine::read_list.

    /// Copies the first `words` words of the packet's data.
    std::span<const Word> read_data(std::size_t words);
    void write_list_progress(Word progress) {
        device_.write(packet_.list_progress(number_), progress);
    }

private:
    Progress attempt(bool may_be_old, Explanation& explanation);
    Progress report(Progress result, Explanation& explanation);
    void write_explanation(const Explanation& explanation, std::size_t part);
    void write_sent_elements();
    void reply(Progress result);

    ProcessorRegistration& registration_;
    MemoryDevice& device_;
    int number_;
    OrderHandler& handler_;
    PacketLayout packet_{0};
    StageWord start_;
    bool has_started_ = false; ///< Whether the request's `started` word is set.
    bool announces_ = false;
    bool has_replied_ = false;
    bool woke_client_ = false;
    ElementBits sent_{};
    alignas(64) std::array<Word, most_elements_in_request> data_{};
};

} // namespace cesr::detail
