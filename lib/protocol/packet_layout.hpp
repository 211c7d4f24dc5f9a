// Describes the words of a request packet, through which a client asks processors for work.
//
// A client holds one packet. It writes an order, then a START word for each processor that it asks,
// and then sends the packet's number to those processors' FIFOs. Each processor answers in a reply
// word of its own. Every word has a single writer, so none needs a lock. In this folder:
// - packet is the client's side of this exchange, and responder and exchange are the processor's.
// - read_list is the form of a request that reads many nodes.
// - instrument_request is the form of a request to an instrument, whose words go in packet_buffers.
// - processor_registration and control are the two sides of a processor's record and heartbeat.
// - lock_record and range_locks keep the table of locks and reservations.
// - inspect reads all of these for the tools.
#pragma once

#include "database/header.hpp"

#include <cesr/error.hpp>

namespace cesr::detail {

/// A longer call is cut into several requests.
constexpr std::size_t most_elements_in_request = 512;

/// What a client asks of its processors. A request is an Order, with the values for a write.
struct Order {
    static constexpr Word real_node_bit = 0x8000;

    LoadWord load;     ///< The generation that `entry` points into.
    Word revision = 0; ///< The revision of the settings by which the client chose processors.
    Address entry = 0;
    Routine routine = Routine::none;
    Word index = 0; ///< The place of the first element in its node, from 0.
    Word count = 0;
    /// This travels as a bit of the routine. A processor that knows no real nodes thus refuses the
    /// order, where it would otherwise find none of its elements in the node and reply `done`.
    bool is_for_real_node = false;

    /// The order as a packet stores it. The words that change least come first, so that a client
    /// can often leave them as they are.
    using Words = std::array<Word, 5>;
    [[nodiscard]] Words words() const {
        const Word code = static_cast<Word>(routine) | (is_for_real_node ? real_node_bit : 0);
        return {load.bits, revision, entry, index, code << 16 | count};
    }
    static Order from(const Words& words) {
        const Word code = words[4] >> 16;
        return {{words[0]},
                words[1],
                words[2],
                static_cast<Routine>(code & ~real_node_bit),
                words[3],
                words[4] & 0xFFFF,
                (code & real_node_bit) != 0};
    }

    /// Returns whether the order changes anything. Such an order must be carried out at most once,
    /// and never after its client has given up.
    [[nodiscard]] bool writes() const {
        return routine != Routine::read && routine != Routine::status &&
               routine != Routine::read_outputs && routine != Routine::explain &&
               routine != Routine::read_list && routine != Routine::read_structure &&
               routine != Routine::read_word_address && routine != Routine::read_word;
    }
};

/// How far a request has come with one processor. A START word holds `posted` or `withdrawn`, the
/// `started` word holds `started`, and a reply holds one of the later values.
enum class Progress : Word {
    unused = 0,
    posted = 1,
    withdrawn = 2,
    started = 3, ///< A write is under way.
    done = 4,
    failed = 5,  ///< Carried out, except for the elements in the FailureReport.
    skipped = 6, ///< Not carried out: it was withdrawn, or its client may be long dead.
    stale = 7,   ///< Not carried out: the database or the settings have changed.
    lost = 8,    ///< A processor died after starting it, or stopped halfway at its withdrawal.
};

/// A request's sequence number and its Progress, packed so that one cycle writes both.
struct StageWord {
    static constexpr Word progresses = 16;

    Word bits = 0;

    [[nodiscard]] Word sequence() const { return bits / progresses; }
    [[nodiscard]] Progress progress() const { return static_cast<Progress>(bits % progresses); }
    [[nodiscard]] StageWord with(Progress progress) const {
        return {sequence() * progresses + static_cast<Word>(progress)};
    }
    [[nodiscard]] StageWord next() const { return {bits + progresses}; }
    /// Returns whether this reply ends the request in the START word `start`. An unused START word
    /// needs no reply.
    [[nodiscard]] bool answers(StageWord start) const {
        return start.progress() == Progress::unused || sequence() == start.sequence();
    }

    bool operator==(const StageWord&) const = default;
};

/// A bit for each element of a request.
using ElementBits = std::array<Word, most_elements_in_request / 32>;

/// Lists the elements of a request that failed on one processor, and gives the cause for one of
/// them. That is the first to fail, unless a write is uncertain, which a caller must not miss.
struct FailureReport {
    Status status = Status::ok;
    Word offset = 0; ///< The place in the request of the element that `status` is about.
    Word bus_address = 0;
    ElementBits elements{};

    [[nodiscard]] bool has(std::size_t element) const {
        return (elements[element / 32] >> element % 32 & 1) != 0;
    }
    void add(std::size_t element, Status cause, Word address) {
        if (status == Status::ok) {
            *this = {cause, static_cast<Word>(element), address, {}};
        }
        if (cause == Status::uncertain && status != cause) {
            *this = {cause, static_cast<Word>(element), address, elements};
        }
        elements[element / 32] |= 1U << element % 32;
    }
};

using FailureWords = std::array<Word, sizeof(FailureReport) / word_bytes>;

/// The reply to Routine::explain takes the FailureReport's place. Its first word is the size of the
/// whole text, and the others hold one part of it.
constexpr std::size_t explanation_part_bytes = sizeof(FailureReport) - word_bytes;
constexpr std::size_t longest_explanation = 6 * explanation_part_bytes;
/// In place of a part's number, this asks for a FailureReport of the elements that failed and were
/// surely not written. A request's own report cannot tell them from those that are uncertain.
constexpr Word unwritten_part = 0xFFFF;

/// Gives the addresses of one packet's words. What the client writes and what each processor writes
/// lie in different cache lines.
class PacketLayout {
public:
    explicit constexpr PacketLayout(std::size_t number) : number_(number) {}

    [[nodiscard]] constexpr Address semaphore() const {
        return word_at(layout::packet_address_table, number_);
    }
    [[nodiscard]] constexpr Address order() const { return word(0); }
    /// A client that is going to sleep writes a wake_request() here.
    [[nodiscard]] constexpr Address wake() const { return word(5); }
    [[nodiscard]] constexpr Address start(int port) const { return word(6 + index(port)); }
    [[nodiscard]] constexpr Address process() const { return word(22); }
    /// About how many milliseconds the client will wait. An earlier release leaves it as it is.
    [[nodiscard]] constexpr Address time_left() const { return word(23); }
    /// Eight words that say which part of an instrument's structure is meant.
    [[nodiscard]] constexpr Address structure_order() const { return word(24); }
    [[nodiscard]] constexpr Address reply(int port) const { return word(32 + 32 * index(port)); }
    [[nodiscard]] constexpr Address failures(int port) const { return word_at(reply(port), 1); }
    /// This word lies in another cache line than the reply, so that writing it does not disturb a
    /// client that polls the reply.
    [[nodiscard]] constexpr Address started(int port) const { return word_at(reply(port), 20); }
    /// While this word equals the `started` word, sent_elements() has a bit for each element that
    /// may have been written, and no other element will be once the request is withdrawn.
    [[nodiscard]] constexpr Address announcing(int port) const { return word_at(reply(port), 21); }
    [[nodiscard]] constexpr Address sent_elements(int port) const {
        return failures(port) + offsetof(FailureReport, elements);
    }
    /// If this word equals a `failed` reply, Routine::explain gives the cause in words.
    [[nodiscard]] constexpr Address explaining(int port) const { return word_at(reply(port), 22); }
    /// How far the processor has come with a Routine::read_list, as a ListProgress.
    [[nodiscard]] constexpr Address list_progress(int port) const {
        return word_at(reply(port), 23);
    }
    /// Eight words that say what the processor has done with an instrument.
    [[nodiscard]] constexpr Address instrument_report(int port) const {
        return word_at(reply(port), 24);
    }
    [[nodiscard]] constexpr Address data() const { return word(544); }

    [[nodiscard]] constexpr Message request_message() const {
        return static_cast<Message>(number_);
    }
    [[nodiscard]] constexpr Message wake_message() const {
        return message_count / 2 + request_message();
    }

private:
    static constexpr std::size_t index(int port) { return static_cast<std::size_t>(port); }
    [[nodiscard]] constexpr Address word(std::size_t offset) const {
        return word_at(layout::packet(number_), offset);
    }

    std::size_t number_;
};

static_assert(word_at(PacketLayout(0).data(), most_elements_in_request) == layout::packet(1));
static_assert(PacketLayout(0).order() + sizeof(Order::Words) == PacketLayout(0).wake());

static_assert(PacketLayout(0).failures(0) + sizeof(FailureReport) == PacketLayout(0).started(0));

/// Returns the word that asks `processor` to send the wake message to `ports` once it has replied.
constexpr Word wake_request(PortMask ports, int processor) {
    return ports << processor_mask_shift | static_cast<Word>(processor + 1);
}

/// This message belongs to no packet. It wakes a processor, which then looks at every packet.
constexpr Message nudge_message = message_count / 2 - 1;

} // namespace cesr::detail
