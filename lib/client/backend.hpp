// Declares the library's calls, whatever the caller's language and wherever the memory is.
//
// lib/api turns each public call into a call of a Backend. lib/remote has the Backend that goes
// through a gateway, and this folder has the one for a memory that this computer can reach:
// - local_backend takes a CallContext from a context_pool for each call.
// - transfer, commands and failures make the calls that move hardware.
// - many_reads, read_dispatcher and packet_loans read the hardware of many nodes at once.
// - value_forms checks and converts the form of a caller's values.
// - unknown_commands makes the calls on outputs whose command is unknown.
// - memory_calls and reservations make the calls that need no processor.
// - sampling and watcher follow changes.
// - local_channel waits for the blocks of a channel.
#pragma once

#include "database/definition.hpp"
#include "protocol/lock_record.hpp"

#include <cesr/mpm.hpp>

#include <atomic>
#include <cstring>
#include <exception>
#include <functional>

namespace cesr::detail {

struct ChannelStatus;
struct StructureCall;

/// What the values in a caller's buffer are. It does not matter for a property, such as a mask,
/// that is the same in both types of node.
enum class ValueForm : Word {
    integer = 0,  ///< An integer node's words. A real node refuses the call.
    real = 1,     ///< A real node's words. An integer node refuses the call.
    physical = 2, ///< Any node's physical values. Each is a double, and so takes two words.
};

/// Returns the form in which a node of this type stores its values.
constexpr ValueForm stored_form(NodeType type) {
    return type == NodeType::real ? ValueForm::real : ValueForm::integer;
}

/// A node and a range of its elements. A buffer that goes with a selection holds one value for each
/// element. No buffer is touched before the range has been checked, because a caller who gives a
/// bad range may also have given a buffer that is too small.
struct Selection {
    Name name;
    Range range;
    ValueForm form = ValueForm::integer;

    [[nodiscard]] bool is_physical() const { return form == ValueForm::physical; }
    [[nodiscard]] std::size_t words_per_value() const { return is_physical() ? 2 : 1; }
    /// Marks values as not read: it sets them to 0, or to NaN if they are physical.
    void blank(Word* buffer, std::size_t offset, std::size_t count) const {
        // A double is a NaN if both its words are all ones, in either byte order.
        std::fill_n(buffer + offset * words_per_value(), count * words_per_value(),
                    is_physical() ? ~Word{0} : 0);
    }
    void blank(Word* buffer) const { blank(buffer, 0, range.count()); }
};

struct HardwareCall {
    Operation operation = Operation::get;
    Selection elements;
    const Word* values = nullptr; ///< For a put or an increment.
    Word* readbacks = nullptr;    ///< For a get.
    Word* commands = nullptr;     ///< For a get, if wanted.
    /// A scan is a watch's read. It does not wait for a processor that still owes the reply to an
    /// earlier request.
    bool is_scan = false;
    /// Replaces the node's own routine, for the calls of unknown_commands.hpp. With `read_outputs`,
    /// the call is a get that gives `write_raw`. The others are puts whose values are not commands.
    Routine output_routine = Routine::none;

    /// Call this only once the range is known to be valid.
    void zero_results() const {
        for (Word* results : {readbacks, commands}) {
            if (results != nullptr) {
                elements.blank(results);
            }
        }
    }
};

/// The gets of one Backend::get_many(). It reads the caller's own array in place, so that a call
/// allocates nothing.
class GetList {
public:
    virtual ~GetList() = default;

    [[nodiscard]] virtual std::size_t size() const = 0;
    /// Returns a get that has `elements` and `readbacks`. An Error that this throws, as for a
    /// malformed name, becomes the outcome of that get.
    [[nodiscard]] virtual HardwareCall call(std::size_t place) const = 0;
    /// Is given the Error of each get that fails, once, and in no particular order.
    virtual void set_error(std::size_t place, const std::exception_ptr& error) = 0;
};

/// One node's part in Backend::sample_many(). The first three members are as for sample(), but
/// either buffer may be null. The physical form without `physical` thus gives the stored words of
/// either type of node, and a part without `readings` only keeps the stored readings fresh.
/// The range must be one that the node has had, since buffers of its size may be made.
struct NodeSample {
    Selection elements;
    Reading* readings = nullptr;
    PhysicalReading* physical = nullptr;
    NodeType type = NodeType::integer; ///< The call sets this, unless it sets `error`.
    std::exception_ptr error{}; ///< The call sets this to what sample() would throw, or to null.
};

/// A node's head, with the load of the database that it came from.
struct LoadedHead : NodeHead {
    Word generation = 0; ///< The generation of the database that the head was read from.
};

struct Listing {
    std::vector<LoadedHead> nodes;
    std::exception_ptr
        why_incomplete; ///< If a gateway's nodes are missing from the list, this says why.
};

/// A hardware call that has been started. Destroying it withdraws what no processor has begun.
class PendingTransfer {
public:
    virtual ~PendingTransfer() = default;
    virtual void finish() = 0;
};

/// These pass labels from and to the caller, one element at a time, by its offset in the selection.
using LabelSource = std::function<std::string_view(std::size_t offset)>;
using LabelSink = std::function<void(std::size_t offset, std::string_view label)>;

/// A Backend is thread-safe. Every call attaches to the memory if need be, and ends by the timeout.
class Backend {
public:
    explicit Backend(Duration timeout) : timeout_(timeout) {}
    virtual ~Backend() = default;

    virtual void attach() = 0;
    /// Gives back every lock and reservation, and every packet that is not in use.
    virtual void detach() = 0;

    virtual LoadedHead describe(const Name& name) = 0;
    virtual Listing list() = 0;
    /// Returns every property of the node's elements in `range`, or of all if there is no range.
    virtual NodeDefinition definition(const Name& name, std::optional<Range> range) = 0;
    virtual Definitions definitions() = 0;
    /// Returns the locks and reservations on a node, or on all nodes if there is no name. It works
    /// even when no database is loaded.
    virtual std::vector<LockRecord> holders(std::optional<Name> name) = 0;

    /// transfer() makes a whole hardware call. start() only begins one, for the caller to finish.
    virtual void transfer(const HardwareCall& call) = 0;
    virtual std::unique_ptr<PendingTransfer> start(const HardwareCall& call) = 0;

    /// Makes all the gets, and throws no Error. Unless a Backend knows better, it makes one after
    /// another, each with the whole timeout.
    virtual void get_many(GetList& gets);

    virtual void adopt(const Selection& elements, bool known_too) = 0;

    /// Fills `readings` from the memory. If the stored readings are about `period` old or older, it
    /// reads the hardware first. A `period` of 0 never reads the hardware.
    /// For the physical form, it also fills `physical`, and `readings` has the stored words.
    /// Returns the node's type.
    virtual NodeType sample(const Selection& elements, Duration period, Reading* readings,
                            PhysicalReading* physical) = 0;
    /// Does what sample() does for each of `samples`, and throws no Error. The timeout holds for
    /// each node, so that a slow bus gets to its last nodes too.
    virtual void sample_many(std::span<NodeSample> samples, Duration period);

    virtual void put_memory(const Selection& elements, const Word* values) = 0;
    virtual void get_property(const Selection& elements, Property property, Word* words) = 0;
    virtual void put_property(const Selection& elements, Property property, const Word* words) = 0;
    virtual void get_limits(const Selection& elements, Word* low, Word* high) = 0;
    virtual void get_labels(const Selection& elements, const LabelSink& sink) = 0;
    virtual void put_labels(const Selection& elements, const LabelSource& source) = 0;

    /// Moves words to or from an instrument, and returns the size of the whole structure.
    virtual std::size_t transfer_structure(const StructureCall& call) = 0;

    /// Throws `unknown_node` if there is no such channel.
    virtual std::unique_ptr<ChannelEnd> open_channel(const Name& name) = 0;
    virtual std::vector<ChannelStatus> channels() = 0;

    virtual void lock(const Selection& elements, bool wait) = 0;
    virtual void unlock(const Selection& elements) = 0;
    virtual void reserve(const Selection& elements, std::string_view holder) = 0;
    virtual void release(const Selection& elements) = 0;

    [[nodiscard]] Duration timeout() const { return timeout_.load(std::memory_order_relaxed); }
    void set_timeout(Duration timeout);
    [[nodiscard]] Duration spin() const { return spin_.load(std::memory_order_relaxed); }
    void set_spin(Duration spin);

private:
    std::atomic<Duration> timeout_;
    std::atomic<Duration> spin_ = default_spin;
};

/// Converts a number of seconds, such as "0.5", to a timeout. Throws unless it is above 0 and at
/// most a day. If `text` is not a number, the message calls it `what`.
Duration timeout_from_text(std::string_view what, std::string_view text);
/// Returns the timeout in $CESR_TIMEOUT, or else the default.
Duration timeout_from_environment();
/// Returns the spin time in $CESR_SPIN, or else the default.
Duration spin_from_environment();

/// Casts a caller's buffer of signed values to the unsigned words that the memory holds.
inline Word* as_words(std::int32_t* values) {
    return reinterpret_cast<Word*>(values);
}
inline const Word* as_words(const std::int32_t* values) {
    return reinterpret_cast<const Word*>(values);
}
/// Casts a buffer of physical values. Use physical_at() and set_physical() on the result.
inline Word* as_words(double* values) {
    return reinterpret_cast<Word*>(values);
}
inline const Word* as_words(const double* values) {
    return reinterpret_cast<const Word*>(values);
}
inline double physical_at(const Word* buffer, std::size_t offset) {
    double value = 0;
    std::memcpy(&value, buffer + 2 * offset, sizeof value);
    return value;
}
inline void set_physical(Word* buffer, std::size_t offset, double value) {
    std::memcpy(buffer + 2 * offset, &value, sizeof value);
}

} // namespace cesr::detail
