// Polls some elements, and works out which of them have changed.
#pragma once

#include "client/backend.hpp"

namespace cesr::detail {

/// This is the implementation of the public class Watch.
class Watcher {
public:
    /// Throws for a bad node, range, period or deadband.
    Watcher(std::shared_ptr<Backend> backend, const Selection& elements, Duration period,
            double deadband);

    bool look();
    bool wait(Duration timeout);

    /// These are the two halves of look(), for a caller who takes the samples of many watchers in
    /// one Backend::sample_many(). The second throws the sample's error.
    NodeSample begin_look();
    bool end_look(const NodeSample& sample);

    /// Sets the values and qualities that were last reported, for vxwait, whose caller keeps them.
    /// From then on a new command does not count as a change, since vxwait returns no commands.
    void resume(const std::int32_t* values, const std::int32_t* qualities);

    [[nodiscard]] Backend& backend() const { return *backend_; }
    [[nodiscard]] const Name& name() const { return elements_.name; }
    [[nodiscard]] std::span<const Reading> readings() const { return readings_; }
    [[nodiscard]] std::span<const PhysicalReading> physical_readings() const { return physical_; }
    [[nodiscard]] std::span<const int> changed() const { return changed_; }

private:
    std::shared_ptr<Backend> backend_;
    Selection elements_;
    Duration period_;
    double deadband_;
    NodeType type_{};
    bool heeds_commands_ = true;
    Clock::time_point next_look_;
    std::vector<Reading> readings_;
    std::vector<PhysicalReading> physical_; ///< It is empty unless the selection is physical.
    /// These are in the watch's own form. It is empty before the first look, and after one that
    /// threw.
    std::vector<PhysicalReading> reported_;
    std::vector<int> changed_;
};

} // namespace cesr::detail
