// Puts each snapshot into a log's tables at its own time, even if the log has later times.
#pragma once

#include "history/condenser.hpp"
#include "history/snapshot.hpp"

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace cesr::detail {

/// A log has later times after a clock was put back. Nobody can tell which of the two times was
/// right, so the earlier rows stay as they are, and the new ones go between them.
class SnapshotInserter {
public:
    /// A full snapshot is stored at least once in every `interval_length` milliseconds.
    SnapshotInserter(const SqlConnection& log, Condenser& condenser, LogTime interval_length)
        : log_(log), condenser_(condenser), interval_length_(interval_length) {}

    /// Must be called within a transaction.
    void insert(const std::shared_ptr<const Snapshot>& snapshot);
    /// Must be called when that transaction has failed.
    void forget() { last_.reset(); }

private:
    /// Maps a node's name to its readings, which have no labels.
    using NodesAtTime = std::map<std::string, NodeReadings, std::less<>>;

    [[nodiscard]] NodesAtTime nodes_at(LogTime time) const;
    bool make_room(const Snapshot& snapshot, LogTime previous, LogTime time);
    [[nodiscard]] LogTime free_time(LogTime wanted, bool is_full) const;
    [[nodiscard]] SharedUnits reference_units_at(LogTime time) const;
    void store_new_units(const Snapshot& snapshot);
    void store_new_labels(const Snapshot& snapshot);

    const SqlConnection& log_;
    Condenser& condenser_;
    LogTime interval_length_;
    std::shared_ptr<const Snapshot> last_; ///< While this is empty, the next snapshot must be full.
    LogTime last_time_ = 0;                ///< This is the time under which `last_` was stored.
    std::vector<Edition> editions_;        ///< These are the editions of the nodes of `last_`.
    /// The places of a snapshot's nodes, by name. Rows go in fastest in the order of their key.
    std::vector<std::size_t> order_;
};

} // namespace cesr::detail
