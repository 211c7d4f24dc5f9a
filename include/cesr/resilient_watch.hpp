/// \file
/// A watch for programs that run for days, such as consoles and loggers.
#pragma once

#include <cesr/export.h>
#include <cesr/mpm.hpp>
#include <cesr/watch.hpp>

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace cesr {

namespace detail {
class ResilientWatcher;
} // namespace detail

/// Follows some elements of a node as a Watch does, and adapts to whatever happens to the node.
///
/// After a load of the database, it takes up the node's new range and labels. While the node, the
/// memory or the gateway is missing, look() does not throw: each reading keeps its last value with
/// the quality `failed`, and failure() says why. The watch resumes by itself when the node is back.
///
/// It keeps its Mpm attached. One thread uses it at a time. The spans and the text that it returns
/// are valid until the next look().
class CESR_API ResilientWatch {
public:
    /// Starts to follow elements `first` to `last` of `node`, inclusive. A bound that is left out
    /// is the node's own first or last element, and moves if a load changes the node's range.
    /// `period` and `deadband` are those of Node::watch().
    ///
    /// Unlike look(), the constructor throws an Error if the node cannot be reached. It also throws
    /// for a bad range, period or deadband. Until the first look(), every reading is `stale`.
    explicit ResilientWatch(const Node& node, std::optional<int> first = {},
                            std::optional<int> last = {},
                            std::chrono::nanoseconds period = std::chrono::milliseconds(100),
                            std::int32_t deadband = 0);
    /// Returns a watch like the constructor's that works as Node::watch_physical() does, and so can
    /// follow a real node too.
    [[nodiscard]] static ResilientWatch
    physical(const Node& node, std::optional<int> first = {}, std::optional<int> last = {},
             std::chrono::nanoseconds period = std::chrono::milliseconds(100), double deadband = 0);
    /// Takes over from `other`, which can then only be assigned to or destroyed.
    ResilientWatch(ResilientWatch&& other) noexcept;
    /// Ends this watch and takes over from `other`, as the move constructor does.
    ResilientWatch& operator=(ResilientWatch&& other) noexcept;
    /// Ends the watch.
    ~ResilientWatch();

    /// Updates the readings, and returns whether an element has changed, as Watch::look() does.
    /// Call it once a period. Every element counts as changed at the first look, when the range
    /// has moved, and when a failure has ended. A new label alone is not a change.
    bool look();
    /// Does what look() does for each of `watches`, but reads their hardware together, as
    /// Mpm::get_many() does. That is much faster for many nodes. Only watches that are next to each
    /// other in the span, and have the same Mpm and period, are read together. A watch may be
    /// given only once. Through a gateway, the watches are read one after another.
    static void look_together(std::span<ResilientWatch* const> watches);

    /// Returns a reading for each element from first() on, as of the last look.
    [[nodiscard]] std::span<const Reading> readings() const noexcept;
    /// Returns the same readings in physical values. It is empty unless physical() made the watch.
    [[nodiscard]] std::span<const PhysicalReading> physical_readings() const noexcept;
    /// Returns a unit for each of the physical_readings().
    [[nodiscard]] std::span<const Unit> units() const noexcept;
    /// Returns whether the physical_readings() are those of a real node.
    [[nodiscard]] bool is_real() const noexcept;
    /// Returns the numbers of the elements that had changed at the last look.
    [[nodiscard]] std::span<const int> changed() const noexcept;
    /// Returns a label for each reading. The labels are empty if the node has none. They are read
    /// again after a load, and otherwise about every two seconds.
    [[nodiscard]] std::span<const std::string> labels() const noexcept;
    /// Returns the number of the element that readings() and labels() start with.
    [[nodiscard]] int first() const noexcept;

    /// Returns the NodeInfo::generation that the watch last saw. If Node::info() gives another, a
    /// load has happened since, and an element's number may stand for a different device.
    [[nodiscard]] std::uint32_t generation() const noexcept;
    /// Returns the message of the Error that made the last look fail as a whole, or else an empty
    /// text. A fault in the hardware shows only in the quality of its elements.
    [[nodiscard]] const std::string& failure() const noexcept;

private:
    CESR_HIDDEN explicit ResilientWatch(std::unique_ptr<detail::ResilientWatcher> watcher);

    std::unique_ptr<detail::ResilientWatcher> watcher_;
};

} // namespace cesr
