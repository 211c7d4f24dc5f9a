/// \file
/// Declares readings with their quality, and the Watch that waits for them to change.
#pragma once

#include <cesr/export.h>

#include <chrono>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

namespace cesr {

namespace detail {
class ResilientWatcher;
class Watcher;
} // namespace detail

/// How far a value can be trusted, and whether it needs attention. When several qualities apply,
/// the value has the one with the highest number.
enum class Quality : int {
    /// None of the other qualities applies.
    ok = 0,
    /// The value is below `warn_low` or above `warn_high`.
    warning = 1,
    /// The value is below `alarm_low` or above `alarm_high`.
    alarm = 2,
    /// The hardware has never been read, or was read longer ago than `max_age`. A Watch allows at
    /// least two of its periods. A node that lacks `read_time` keeps no age, so the age never makes
    /// its values stale.
    stale = 3,
    /// A transfer has failed since the value was read, or a Watch could not read the hardware.
    /// A real value that is not finite has this quality too.
    failed = 4,
};

/// Returns the name of the enumerator, such as "warning", or "unknown" for any other number.
CESR_API std::string_view quality_name(Quality quality);

/// The state of one element, as the multi-port memory holds it.
struct Reading {
    /// The property `val`. After a failure it is still the last good value.
    std::int32_t value = 0;
    /// The property `cmd`, or 0 if the node lacks it.
    std::int32_t command = 0;
    /// How far `value` can be trusted.
    Quality quality = Quality::stale;
    /// When the hardware was read. This is the clock's epoch if the hardware never was read, if the
    /// element has no hardware, or if the node lacks `read_time`.
    std::chrono::system_clock::time_point time;
};

/// The state of one element, like a Reading but in physical values.
struct PhysicalReading {
    /// The physical value of `val`. After a failure it is still the last good value.
    double value = 0;
    /// The physical value of `cmd`, or 0 if the node lacks it.
    double command = 0;
    /// How far `value` can be trusted.
    Quality quality = Quality::stale;
    /// When the hardware was read, as in Reading::time.
    std::chrono::system_clock::time_point time;
};

/// Reports changes in some elements of a node. Node::watch() or Node::watch_physical() makes one.
/// Only one thread may use a Watch at a time, and it does nothing between calls.
///
/// Once a period, a watch checks the age of the stored readings. If they are older than 90% of the
/// period, it reads the hardware. So however many programs watch the same elements, the hardware is
/// read once in the shortest of their periods. A watch of a read-only Mpm never reads the hardware,
/// and sees what other programs have read.
class CESR_API Watch {
public:
    /// Takes over `other`, which may then only be assigned to or destroyed.
    Watch(Watch&& other) noexcept;
    /// Ends this watch and takes over `other`, which may then only be assigned to or destroyed.
    Watch& operator=(Watch&& other) noexcept;
    /// Ends the watch.
    ~Watch();

    /// Calls look() once a period, and returns true as soon as an element has changed. Returns
    /// false if none has changed within `timeout`. Throws as look() does.
    bool wait(std::chrono::nanoseconds timeout);
    /// Updates readings() and changed() now, and returns whether an element has changed. This is
    /// for a program that keeps time by itself.
    ///
    /// A change is a new command, a new quality, or a value that is further than the deadband from
    /// the value last reported. The first look reports every element.
    ///
    /// Hardware that fails does not throw, but gives the quality `failed`. If the node or the
    /// memory is gone, the call throws ArgumentError or MpmError. The watch works again when they
    /// are back, and then reports every element.
    bool look();

    /// Returns a reading for each watched element, as of the last look. The span is valid until the
    /// next look() or wait(). The values and commands of a real node are 0 here.
    [[nodiscard]] std::span<const Reading> readings() const noexcept;
    /// Returns the same readings in physical values. The span is empty unless
    /// Node::watch_physical() made the watch.
    [[nodiscard]] std::span<const PhysicalReading> physical_readings() const noexcept;
    /// Returns the numbers of the elements that the last look() or wait() found changed, in
    /// ascending order. The span is valid until the next look() or wait().
    [[nodiscard]] std::span<const int> changed() const noexcept;

private:
    friend class Node;
    friend class detail::ResilientWatcher;
    CESR_HIDDEN explicit Watch(std::unique_ptr<detail::Watcher> watcher);

    std::unique_ptr<detail::Watcher> watcher_;
};

} // namespace cesr
