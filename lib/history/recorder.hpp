// Reads some nodes once a period, and records their readings in a log.
#pragma once

#include "base/waiting.hpp"
#include "formats/node_choice.hpp"
#include "history/log_writer.hpp"

#include <cesr/mpm.hpp>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace cesr::detail {

struct RecordingPlan {
    std::string file;
    std::vector<NodeChoice> nodes;
    /// The readback of this element is stored with each snapshot, unless it is stale or failed.
    std::optional<NodeChoice> reference;
    Duration period{};
    /// This counts from the first snapshot, since preparing many nodes takes a while.
    Duration length{};
    Retention retention;
};

struct RecordingTotals {
    std::size_t nodes = 0;
    std::size_t snapshots = 0;
    Duration length{};
};

/// Records for the plan's length. Between snapshots it calls `stops_within`, which has to wait for
/// the time given, or else return true as soon as the recording is to stop. Throws at the end if
/// any snapshot could not be stored.
RecordingTotals record_history(const Mpm& mpm, const RecordingPlan& plan,
                               const std::function<bool(Duration)>& stops_within);

} // namespace cesr::detail
