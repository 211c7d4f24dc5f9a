// Defines the messages between the library and a gateway.
#pragma once

#include "base/waiting.hpp"
#include "client/backend.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cesr::detail {

/// The first word of every reply, and of a request in the integer form. Every release knows it.
constexpr Word message_version = 1;
/// The first word of a request in any other ValueForm, whose head ends with that form. A gateway
/// that would take the values for integers thus refuses the request.
constexpr Word message_version_with_form = 2;
/// The most elements that one call can have.
constexpr std::size_t max_remote_elements = 1U << 20;
/// The most nodes that one RpcCall::get_many can have.
constexpr std::size_t max_remote_nodes = 1U << 14;

/// A gateway may use the whole of a call's timeout, so the client waits this much longer for the
/// reply.
constexpr std::chrono::milliseconds network_allowance{500};
/// In a RpcCall::get_many, the client waits this much longer again for each node. After a silent
/// processor has used up the timeout, the gateway still has to make an error for each of its nodes.
constexpr std::chrono::microseconds allowance_per_node{100};

/// A client renews its locks, reservations, started requests and blocks once in each
/// renewal_period. The gateway ends them after lease_time with no renewal.
constexpr std::chrono::milliseconds renewal_period{500};
constexpr std::chrono::milliseconds lease_time{3000};

/// A gateway of an earlier release ignores this word: see RpcCall::ticket.
constexpr Word wants_spare_ticket = 1;
/// A client uses a spare ticket only this soon after it sent the write that earned it. A later
/// write asks for a ticket, and so finds a dead link before it sends any value. The ticket's age is
/// taken from the write's network_allowance, and not from its timeout.
constexpr std::chrono::milliseconds spare_ticket_life{250};
static_assert(spare_ticket_life < network_allowance);

/// The Tango commands of a gateway's own device, by which the library makes its calls. Each takes
/// an RpcRequest and returns an RpcReply. Both travel as a DevVarLongArray, since a type with
/// strings is slower to send. The calls before `ticket` only read. Below, "the argument" is
/// RpcRequest::argument; for `get_property` and `put_property`, it is the Property.
enum class RpcCall {
    attach,
    list,
    describe,
    /// An argument of 1 asks for all elements of the node. Here and for `definitions`, the data is
    /// a DefinitionParts, or nothing from the first release.
    definition,
    definitions,
    holders, ///< An argument of 1 asks for the holders of every node.
    get,     ///< An argument of 1 asks for the commands too, which come first.
    /// The data are selections. For each in turn, the reply has either a 0 and its values, or the
    /// size and the words of the reply that a failed `get` would have had. Earlier releases lack
    /// this call.
    get_many,
    /// The argument is the period in milliseconds. In the physical form, the reply starts with the
    /// NodeType, and each reading is followed by its physical value and command.
    sample,
    get_property,
    get_limits,
    get_labels,
    /// Earlier releases lack this call and every other one on structures, channels and blocks.
    /// structure_messages.hpp and channel_messages.hpp describe their data.
    get_structure,
    describe_channel,
    list_channels,
    /// Checks the elements, and returns a ticket that is good for one of the calls from `put` to
    /// `release`. A write therefore goes out only on a connection that has just worked. The gateway
    /// counts the write's time from the ticket's issue, so it never begins a write after the caller
    /// has given up. If the data is wants_spare_ticket, the reply to a write that succeeds may have
    /// a spare ticket as its data. That serves the client's next write, whose reply may have
    /// another.
    ticket,
    put,
    increment,
    put_memory,
    put_property,
    put_labels,
    put_structure,
    send_block,
    start, ///< The argument is the Operation. `finish` and `withdraw` quote the same ticket.
    /// For the four calls from here, the argument is the client's process ID. The data are two
    /// texts: the program's name, and the holder's name for a reservation.
    lock,
    reserve,
    unlock,
    release,
    finish,
    /// Withdraws the started request that has the ticket. Any call with that ticket that is still
    /// under way ends as at its timeout, and one that is yet to arrive is refused if it writes.
    /// With a block's key in place of the ticket, it gives that block back.
    withdraw,
    /// The data are the keys of the leases: the client's identity if it holds anything, the
    /// ticket of each started request, and the key of each block.
    renew,
    leave,
    /// The calls from here need no ticket, since they do no harm if they arrive twice.
    borrow_block,
    receive_block,
    accept_block,
    finish_block,
};

/// The Tango command of each RpcCall.
constexpr auto call_names = std::to_array<const char*>(
    {"Attach",     "List",         "Describe",     "Definition",      "Definitions",
     "Holders",    "Get",          "GetMany",      "Sample",          "GetProperty",
     "GetLimits",  "GetLabels",    "GetStructure", "DescribeChannel", "ListChannels",
     "Ticket",     "Put",          "Increment",    "PutMemory",       "PutProperty",
     "PutLabels",  "PutStructure", "SendBlock",    "Start",           "Lock",
     "Reserve",    "Unlock",       "Release",      "Finish",          "Withdraw",
     "Renew",      "Leave",        "BorrowBlock",  "ReceiveBlock",    "AcceptBlock",
     "FinishBlock"});
static_assert(call_names.size() == static_cast<std::size_t>(RpcCall::finish_block) + 1);

constexpr const char* name_of(RpcCall call) {
    return call_names.at(static_cast<std::size_t>(call));
}
std::optional<RpcCall> call_named(std::string_view name);

/// A random number, never 0, that identifies a client or a ticket.
using Nonce = std::uint64_t;
Nonce new_nonce();
/// Makes up to 32 at once, which takes hardly longer than making one.
void fill_with_nonces(std::span<Nonce> nonces);

/// The words of a message: records and texts, one after another.
using Payload = std::vector<Word>;

struct RpcRequest {
    RpcCall call = RpcCall::attach;
    Selection elements{};
    Word argument = 0;
    Payload data{};
    std::chrono::milliseconds time_left{}; ///< The client's time left when it sent this.
    Word serial = 0;                       ///< The reply repeats this number.
    Nonce client = 0;
    Nonce ticket = 0;
    bool read_only = false;
    bool holding = false; ///< The client believes that it has locks or reservations.

    /// Returns how long the gateway may take, leaving time for the reply to travel.
    [[nodiscard]] Duration timeout() const {
        return std::max(time_left - network_allowance, std::chrono::milliseconds(1));
    }

    [[nodiscard]] Payload encode() const;
    /// Throws if the payload has another version or is malformed.
    static RpcRequest decode(RpcCall call, Payload payload);
};

struct RpcReply {
    Status status = Status::ok;
    Word serial = 0; ///< The request's serial, or 0 if the request could not be decoded.
    std::string message{};
    std::vector<int> failed{};   ///< The elements of a TransferError.
    bool range_is_valid = false; ///< A read's range was valid, even if the read failed.
    bool holding = false; ///< After a lock or reservation call, the client still holds something.
    /// The client had lost its locks and reservations, so nothing was done.
    bool holds_ended = false;
    Payload data{};
    /// The gateway sets this if `data` holds doubles as its own computer stores them. It is not
    /// sent, but tells encode() to put their words in order.
    bool has_local_doubles = false;

    [[nodiscard]] Payload encode() const;
    static RpcReply decode(Payload payload);

    void set_failure(const Error& error);
    /// Throws the error that the gateway caught, if there was one.
    void raise() const;
};

template <typename Record>
void append(Payload& payload, const Record& record) {
    const auto words = std::bit_cast<std::array<Word, sizeof record / word_bytes>>(record);
    payload.insert(payload.end(), words.begin(), words.end());
}
void append_text(Payload& payload, std::string_view text);
void append_nonce(Payload& payload, Nonce nonce);
/// A double travels as its high word and then its low word, whatever the computers' byte orders.
void append_double(Payload& payload, double number);
/// Appends a caller's buffer, which has a value in the selection's form for each element.
void append_values(Payload& payload, const Selection& elements, const Word* values);
/// Appends the name, the first and the last element, and the form.
void append_selection(Payload& payload, const Selection& elements);
void append_reading(Payload& payload, const Reading& reading);

/// Throws with the status `damaged` unless the condition holds.
void require_well_formed(bool is_well_formed);
/// Returns a head that has come in a message, or throws if its range of elements is impossible.
NodeHead checked_head(const NodeHead& head);

/// Reads the parts of a payload in order. A payload comes from the network, so each function throws
/// with the status `damaged` if its part is missing or invalid.
class PayloadReader {
public:
    explicit PayloadReader(const Payload& payload) : rest_(payload) {}

    [[nodiscard]] bool at_end() const { return rest_.empty(); }
    /// Skips the next word and returns true, if there is one and it is `marker`.
    bool skip_if(Word marker);

    std::span<const Word> words(std::size_t count);
    std::string text();
    std::vector<std::string> texts(std::size_t count);
    template <typename Record>
    Record record() {
        std::array<Word, sizeof(Record) / word_bytes> copy{};
        std::ranges::copy(words(copy.size()), copy.begin());
        return std::bit_cast<Record>(copy);
    }
    Nonce nonce();
    double double_number();
    /// Does the reverse of append_values(). If it throws, `buffer` is untouched.
    void values(const Selection& elements, Word* buffer);
    /// The range is not empty, but the node need not have it.
    Selection selection();
    LoadedHead head();
    Reading reading();

private:
    std::span<const Word> rest_;
};

} // namespace cesr::detail
