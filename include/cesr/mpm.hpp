/// \file
/// Declares the C++ calls that attach to a multi-port memory, and read and write its nodes.
#pragma once

#include <cesr/channel.hpp>
#include <cesr/error.hpp>
#include <cesr/export.h>
#include <cesr/property.hpp>
#include <cesr/unit.hpp>
#include <cesr/watch.hpp>

#include <chrono>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cesr {

namespace detail {
class Backend;
class PendingTransfer;
struct NodeHandle;
} // namespace detail

/// A hardware call that has been started and may not have finished. Node::start_get(),
/// Node::start_put() and Node::start_increment() make one. The buffer that the call was started
/// with must outlive the Request.
class CESR_API Request {
public:
    /// Takes over the call of `other`, whose wait() then does nothing.
    Request(Request&& other) noexcept;
    /// Drops this call as the destructor does, and takes over the call of `other`.
    Request& operator=(Request&& other) noexcept;
    /// If wait() was not called, withdraws the call from each bus processor that has not begun it.
    ~Request();

    /// Waits for the call to finish, and throws what Node::get(), Node::put() or Node::increment()
    /// would throw. The timeout counts from here. This also sends whatever could not be sent at the
    /// start, such as all elements beyond the first 512. A second wait() does nothing.
    void wait();

private:
    friend class Node;
    CESR_HIDDEN explicit Request(std::unique_ptr<detail::PendingTransfer> pending);

    std::unique_ptr<detail::PendingTransfer> pending_;
};

/// Describes a node as it is in the database that is loaded now.
struct NodeInfo {
    /// The node's name, without trailing blanks.
    std::string name;
    /// The number of the first element, which is normally 1.
    int first = 0;
    /// The number of the last element.
    int last = 0;
    /// The ports of the bus processors that serve the node's hardware, in ascending order.
    std::vector<int> processors;
    /// The properties that the node's elements have.
    std::vector<Property> properties;
    /// A number that changes each time that a database is loaded into the node's memory.
    std::uint32_t generation = 0;
};

/// A handle on a node, which is a named vector of elements, such as the currents of all
/// quadrupoles. Mpm::node() makes one. It keeps its Mpm attached, and finds the node again by name
/// when another database is loaded. It may be copied, used from any thread, and used after fork().
///
/// A call covers as many elements as its span holds, starting with the element numbered `first`.
/// get(), put() and increment() are *hardware calls*: they ask the bus processors, and wait for the
/// answer. For an element without a bus address, they use the value in the memory instead. The name
/// in brackets after a description is the Fortran call that does the same; in C it ends in `_c`.
///
/// A call throws:
/// - ArgumentError if the node, an element or a property that it needs does not exist.
/// - RefusedError if, for example, a command is outside its limits or another Mpm has reserved an
///   element. The call has then changed no element at all.
/// - TransferError if a hardware call failed for some elements. It was carried out for the others.
/// - MpmError if the memory, or the gateway to it, is absent or unusable.
///
/// A read that fails for a valid range sets to 0 the values that it could not read. After a bad
/// node or range, the buffer is untouched.
///
/// The calls with `physical` in their names work on any node, in each element's Unit. Where their
/// integer twins give 0 for a value that could not be read, they give NaN. A physical value is
/// rounded to the nearest one that the node can store, and is then checked as any other. NaN and
/// infinity are refused as commands. The integer calls throw ArgumentError for the values of a real
/// node.
class CESR_API Node {
public:
    /// A buffer that receives one value for each element.
    using Values = std::span<std::int32_t>;
    /// A buffer that gives one value for each element.
    using ConstValues = std::span<const std::int32_t>;

    /// Returns the node's description in the database that is loaded now.
    [[nodiscard]] NodeInfo info() const;
    /// Returns the number of elements (vnumbr).
    [[nodiscard]] int size() const;
    /// Returns whether the node's `type` is `real`, so that it stores singles and not integers.
    [[nodiscard]] bool is_real() const;
    /// Returns the number of the one element that has `label`. Blanks at either end do not matter,
    /// nor does letter case unless it tells two labels apart. Throws ArgumentError if no element or
    /// several have the label, or if it looks like a number.
    [[nodiscard]] int element(std::string_view label) const;
    /// Gives each element's unit and the names of its states.
    void get_units(int first, std::span<Unit> units) const;

    /// Reads the hardware, and gives the scaled readings (vxgetn). They are stored in `val` too.
    void get(int first, Values readbacks) const;
    /// Reads the hardware, and also gives each element's `cmd` (vxgetcn). In place of a command
    /// that is not known, it gives what the output's register holds. The two spans must have the
    /// same size.
    void get(int first, Values commands, Values readbacks) const;
    /// Checks the commands against their limits, scales them and writes the hardware (vxputn). Each
    /// command that is carried out is stored in `cmd`, and the one before it in `old`.
    void put(int first, ConstValues commands) const;
    /// Adds `steps` to the present commands, and writes the sums as put() does (vxincn). If two
    /// programs increment an element at once, both steps count. A step of a command that is not
    /// known starts from the output's register, or fails with Status::unknown_command. A step that
    /// a clamp would lengthen or reverse is refused.
    void increment(int first, ConstValues steps) const;

    /// Reads the registers of the outputs from `first` to `last`, inclusive, and makes what they
    /// hold their commands. This moves no hardware. It leaves the commands that are known, unless
    /// `known_too` is true. It throws as put() does, and is refused through a gateway.
    void adopt(int first, int last, bool known_too = false) const;

    /// Starts a get(), and returns as soon as the bus processors have been asked. `readbacks` is
    /// complete once Request::wait() has returned.
    [[nodiscard]] Request start_get(int first, Values readbacks) const;
    /// Starts a put(), and returns as soon as the bus processors have been asked. A command that
    /// fails its check throws here, and a failure of the hardware throws in Request::wait().
    [[nodiscard]] Request start_put(int first, ConstValues commands) const;
    /// Starts an increment(), as start_put() starts a put().
    [[nodiscard]] Request start_increment(int first, ConstValues steps) const;

    /// Gives each element's `val`, however old it is, without reading the hardware (vmgetn).
    void get_memory(int first, Values values) const;
    /// Checks the values against the limits and stores them in `cmd` and `val`, with the previous
    /// commands in `old` (vmputn). This moves no hardware, but the next increment starts from here.
    void put_memory(int first, ConstValues values) const;

    /// Gives each element's `val` with its command, quality and time, without reading the hardware
    /// (vmgqual).
    void get_readings(int first, std::span<Reading> readings) const;
    /// Returns a Watch on the elements from `first` to `last`, inclusive (vxwait). It looks once
    /// each `period`, and ignores a value that has moved by `deadband` or less. Throws
    /// ArgumentError unless the period is from 1 ms to a day and the deadband is 0 or more.
    [[nodiscard]] Watch watch(int first, int last,
                              std::chrono::nanoseconds period = std::chrono::milliseconds(100),
                              std::int32_t deadband = 0) const;

    /// Gives the words of any property as the memory stores them (vmgprpn, vmgoldn, vmgcmd,
    /// vmgrawn). For `label`, use get_labels(), since the word is only the place of the text.
    void get_property(Property property, int first, Values words) const;
    /// Stores the words of any property but `label` (vmpprpn, vmpoldn, vmpval). This moves no
    /// hardware, and the limits do not apply. A new limit, scale or address holds from every
    /// program's next call. Throws ArgumentError for a value that the property cannot have.
    void put_property(Property property, int first, ConstValues words) const;
    /// Gives a property that is a single: a scale, or a real node's values as they are stored.
    /// Throws ArgumentError for another property.
    void get_property(Property property, int first, std::span<float> scales) const;
    /// Stores a property that is a single. Throws ArgumentError for another property.
    void put_property(Property property, int first, std::span<const float> scales) const;

    /// Gives `low_limit` and `high_limit` (vmglim). The two spans must have the same size. If the
    /// node has only one of the limits, the other is the extreme 32-bit value. Throws ArgumentError
    /// if it has neither.
    void get_limits(int first, Values low, Values high) const;
    /// Gives each element's label (vstget).
    void get_labels(int first, std::span<std::string> labels) const;
    /// Sets each element's label (vstput). Throws ArgumentError, and sets none, if a label has more
    /// than 40 bytes or a control character.
    void put_labels(int first, std::span<const std::string> labels) const;

    /// Works like get(), in physical values.
    void get_physical(int first, std::span<double> readbacks) const;
    /// Works like the get() that also gives the commands, in physical values.
    void get_physical(int first, std::span<double> commands, std::span<double> readbacks) const;
    /// Works like put(), in physical values.
    void put_physical(int first, std::span<const double> commands) const;
    /// Works like increment(), in physical values. A step that rounds to 0 moves nothing.
    void increment_physical(int first, std::span<const double> steps) const;
    /// Works like put_memory(), in physical values.
    void put_memory_physical(int first, std::span<const double> values) const;
    /// Works like get_readings(), in physical values.
    void get_physical_readings(int first, std::span<PhysicalReading> readings) const;
    /// Works like watch(), with a physical `deadband`. See Watch::physical_readings().
    [[nodiscard]] Watch
    watch_physical(int first, int last,
                   std::chrono::nanoseconds period = std::chrono::milliseconds(100),
                   double deadband = 0) const;
    /// Gives the physical value of `cmd`, `old`, `val`, `cmd_inc`, `hysteresis`, a limit, or a
    /// warning or alarm level. A limit or level that is not set is infinite. With a negative
    /// `unit_scale`, each "low" property is physically the high one.
    void get_physical_property(Property property, int first, std::span<double> values) const;
    /// Stores one of the same properties, as put_property() does.
    void put_physical_property(Property property, int first, std::span<const double> values) const;
    /// Gives the lowest and the highest physical command, whatever the sign of `unit_scale`. A
    /// limit that is not set is infinite, also if the node has no limits at all.
    void get_physical_limits(int first, std::span<double> low, std::span<double> high) const;

    /// Returns the number of words in the structure `tag` of the instrument that is `element` of
    /// this packet node.
    [[nodiscard]] std::size_t structure_size(int element, int tag) const;
    /// Reads a whole structure from an instrument, as raw words. Throws ArgumentError unless
    /// `words` has the structure's size.
    void get_structure(int element, int tag, Values words) const;
    /// Works like the other get_structure(), for a structure of singles, such as a waveform.
    void get_structure(int element, int tag, std::span<float> words) const;
    /// Writes a whole structure to an instrument, as raw words and in ascending order. Throws
    /// ArgumentError, and writes nothing, unless `words` has the structure's size.
    void put_structure(int element, int tag, ConstValues words) const;
    /// Works like the other put_structure(), for a structure of singles.
    void put_structure(int element, int tag, std::span<const float> words) const;

    /// Locks the elements from `first` to `last`, inclusive (vmglock). A lock is advisory: it keeps
    /// out other lockers, but not writers. Its holder is the Mpm, which may lock the same elements
    /// again. If another Mpm holds any of them, this waits until the timeout, and then throws
    /// RefusedError with Status::locked.
    void lock(int first, int last) const;
    /// Locks as lock() does and returns true, or returns false without waiting if another Mpm holds
    /// any of the elements.
    [[nodiscard]] bool try_lock(int first, int last) const;
    /// Frees whichever of the elements this Mpm has locked, however often it locked them
    /// (vmpunlock). Throws RefusedError if it holds none of them and another Mpm holds some.
    void unlock(int first, int last) const;

    /// Takes exclusive control of the elements from `first` to `last`, inclusive (vmreserve). Once
    /// this has returned, every other Mpm's writes to them are refused with Status::reserved and a
    /// message that names `holder`. That name has at most 32 bytes, and an empty one stands for the
    /// program's name. Throws RefusedError, without waiting, if another Mpm has reserved any of the
    /// elements.
    void reserve(int first, int last, std::string_view holder = {}) const;
    /// Frees whichever of the elements this Mpm has reserved (vmrelease). Throws RefusedError if it
    /// holds none of them and another Mpm holds some.
    void release(int first, int last) const;

private:
    friend class Mpm;
    CESR_HIDDEN explicit Node(std::shared_ptr<const detail::NodeHandle> handle);

    std::shared_ptr<const detail::NodeHandle> handle_;
};

/// One node's part in Mpm::get_many(): the elements to read, their buffer, and the outcome. Give
/// either `readbacks` or `physical`. The size of that span is the number of elements.
struct NodeGet {
    /// The node's name, as for Mpm::node().
    std::string node;
    /// The number of the first element to read.
    int first = 1;
    /// Receives what Node::get() would give.
    std::span<std::int32_t> readbacks{};
    /// Receives what Node::get_physical() would give.
    std::span<double> physical{};
    /// The call sets this to Status::ok, or to the status of `error`.
    Status status = Status::ok;
    /// The call sets this to the Error that a get of this node alone would have thrown, or to null.
    std::exception_ptr error{};
};

/// An attachment to a multi-port memory (MPM), which is the memory that holds the database of nodes
/// and through which programs reach the bus processors. Any thread may use an Mpm.
///
/// Copies share one attachment. It ends, and its locks and reservations with it, when the last
/// copy and the last Node, Request and Watch made from it are gone.
class CESR_API Mpm {
public:
    /// What an attachment may do.
    enum class Access {
        /// Every call is allowed.
        read_write,
        /// Only the calls that read the memory alone are allowed. All others, even Node::get(),
        /// throw RefusedError.
        read_only,
    };

    /// Attaches to the memory at `address`, such as "shm:ring", "vme:0", or "tango://west:10001"
    /// for a gateway on another computer. This never creates a memory.
    ///
    /// An empty address stands for `$CESR_MPM`. If that is not set, the address is "vme:0" where
    /// the kernel module's device exists, and else "shm:default". `timeout` is as for
    /// set_timeout(), and holds for this call too.
    ///
    /// Throws MpmError if the memory is absent or has no usable database, RefusedError if the
    /// program has no permission, and ArgumentError for a malformed address or timeout.
    [[nodiscard]] static Mpm open(std::string_view address = {}, Access access = Access::read_write,
                                  std::optional<std::chrono::nanoseconds> timeout = {});

    /// Returns the node called `name`, which has at most 12 characters. Letter case and trailing
    /// blanks do not matter. Throws ArgumentError if there is no such node.
    [[nodiscard]] Node node(std::string_view name) const;
    /// Describes every node, in the order of the database's source. If the address is that of a
    /// Tango database, this gives the nodes of all its gateways, and throws if one cannot be asked.
    [[nodiscard]] std::vector<NodeInfo> nodes() const;

    /// Returns a new handle on the channel called `name`, which follows the rules for a node's
    /// name. Throws ArgumentError with Status::unknown_node if there is no such channel.
    [[nodiscard]] Channel channel(std::string_view name) const;

    /// Reads the hardware of many nodes at once (vxget_many_c), and returns how many of them
    /// failed. The bus processors work at the same time, and each is asked for all its nodes
    /// together. This throws no Error: each of `gets` has its own outcome, and its buffer is left
    /// as a get of that node alone would leave it.
    ///
    /// The timeout is for the whole call. Over the network, it is for each request to a gateway,
    /// which may take half a second more, and 0.1 ms more for each node.
    [[nodiscard]] std::size_t get_many(std::span<NodeGet> gets) const;

    /// Sets the longest time that a call may take. Through a gateway, a call may take half a second
    /// more. The default is `$CESR_TIMEOUT` seconds, or else 2. Throws ArgumentError unless the
    /// timeout is above 0 and at most a day.
    void set_timeout(std::chrono::nanoseconds timeout) const;
    /// Sets how long a hardware call polls for its answer before it sleeps. The default is
    /// `$CESR_SPIN` microseconds, or else 100. This has no effect through a gateway.
    void set_spin(std::chrono::nanoseconds spin) const;

private:
    CESR_HIDDEN explicit Mpm(std::shared_ptr<detail::Backend> backend);

    std::shared_ptr<detail::Backend> backend_;
};

} // namespace cesr
