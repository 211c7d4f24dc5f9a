// Implements ResilientWatch, by replacing a plain Watch whenever a load or a failure spoils it.
#pragma once

#include "base/text.hpp"
#include "base/waiting.hpp"

#include <cesr/mpm.hpp>

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cesr::detail {

struct NodeSample;

/// The public functions are documented in <cesr/resilient_watch.hpp>.
class ResilientWatcher {
public:
    ResilientWatcher(Node node, std::optional<int> first, std::optional<int> last, Duration period,
                     double deadband, bool is_physical);

    void look();
    static void look_together(std::span<ResilientWatcher* const> watchers);

    [[nodiscard]] std::span<const Reading> readings() const { return readings_; }
    [[nodiscard]] std::span<const PhysicalReading> physical_readings() const { return physical_; }
    [[nodiscard]] std::span<const Unit> units() const { return units_; }
    [[nodiscard]] bool is_real() const { return is_real_; }
    [[nodiscard]] std::span<const int> changed() const { return changed_; }
    [[nodiscard]] std::span<const std::string> labels() const { return labels_; }
    [[nodiscard]] int first() const { return first_; }
    [[nodiscard]] std::uint32_t generation() const { return generation_; }
    [[nodiscard]] const std::string& failure() const { return failure_; }

private:
    enum class Renewal { if_range_moved, always };
    enum class WatchWas { kept, replaced };

    [[nodiscard]] Watcher& watcher() const { return *watch_->watcher_; }
    /// All the watchers must have the same Backend and period.
    static void look_in_one_call(std::span<ResilientWatcher* const> watchers);
    /// Finishes a look whose sample has been taken, or makes a whole one if `sample` is null.
    /// Returns false if the memory or its gateway has failed since that sample.
    bool finish_look(const NodeSample* sample);
    [[nodiscard]] bool has_missed_load() const;
    /// Reads the node's range and labels again. A new watch still has to take its first look.
    WatchWas refresh(Renewal renewal);
    /// Returns false if the node or the range that is watched no longer exists.
    bool try_look(const NodeSample* sample);
    void mark_all_failed();

    Node node_;
    std::optional<int> wanted_first_;
    std::optional<int> wanted_last_;
    Duration period_;
    double deadband_;
    bool is_physical_;

    std::optional<Watch> watch_;
    Clock::time_point next_refresh_;
    std::uint32_t generation_ = 0;
    int first_ = 0;
    /// These are copies, since a failed look may have overwritten some of the readings in `watch_`.
    std::vector<Reading> readings_;
    std::vector<PhysicalReading> physical_;
    std::vector<Unit> units_;
    bool is_real_ = false;
    std::vector<int> changed_;
    Texts labels_;
    std::string failure_;
};

} // namespace cesr::detail
