// Puts each snapshot into a log's tables at its own time, even if the log has later times.
#include "history/snapshot_inserter.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace cesr::detail {

namespace {

bool same_elements(const NodeReadings& one, const NodeReadings& other) {
    return one.first == other.first && one.readings.size() == other.readings.size() &&
           same_units(one.units, other.units);
}

} // namespace

/// Stores only the nodes that have changed, if the row before is the last snapshot. A snapshot that
/// is marked as full starts an interval.
void SnapshotInserter::insert(const std::shared_ptr<const Snapshot>& snapshot) {
    const std::vector<NodeReadings>& nodes = snapshot->nodes;
    bool is_full = !last_ || snapshot->follows_clock_jump ||
                   snapshot->time / interval_length_ != last_->time / interval_length_ ||
                   !same_units(snapshot->reference_units, last_->reference_units) ||
                   !std::ranges::equal(nodes, last_->nodes, same_elements);
    const LogTime time = free_time(snapshot->time, is_full);
    const auto previous = log_.integer("SELECT max(time) FROM ticks WHERE time < ? AND time >= ?",
                                       time, condensed_until(log_));
    const bool follows_last = last_ && previous == last_time_;
    if (!previous || ((is_full || !follows_last) && !make_room(*snapshot, *previous, time))) {
        is_full = true;
    }
    if (!last_) {
        order_.resize(nodes.size());
        std::iota(order_.begin(), order_.end(), std::size_t{0});
        std::ranges::sort(
            order_, {}, [&](std::size_t index) -> auto& { return nodes[index].name; });
    }
    // Storing the units may add columns, so it comes before the statements are prepared.
    const Edition reference_edition = store_units(log_, reference_node, snapshot->reference_units);
    store_new_units(*snapshot);
    insert_with_units(log_, "INSERT INTO ticks VALUES (?, ?, ?{})")
        .with(time, snapshot->reference, std::int64_t{is_full}, reference_edition)
        .run();
    std::vector<NodeRow> rows;
    rows.reserve(nodes.size());
    for (const std::size_t index : order_) {
        const NodeReadings& node = nodes[index];
        if (is_full || !follows_last || node.readings != last_->nodes[index].readings) {
            rows.emplace_back(time, node.name, node.first, node.readings, editions_[index]);
        }
    }
    // A failure undoes the whole transaction, so SQLite need not be able to undo one statement.
    insert_node_rows(log_, "INSERT OR FAIL INTO samples VALUES {}", rows);
    store_new_labels(*snapshot);
    last_ = snapshot;
    last_time_ = time;
}

/// A time names one snapshot, and the time of a full snapshot also names an interval in an archive.
LogTime SnapshotInserter::free_time(LogTime wanted, bool is_full) const {
    while (log_.integer("SELECT 1 FROM ticks WHERE time = ?", wanted) ||
           (is_full && condenser_.has_archived(wanted))) {
        ++wanted;
    }
    return wanted;
}

/// Prepares for a snapshot at `time`, which is to follow the one at `previous`. Returns false if it
/// has to be a full one, because its elements or units differ from those of its interval.
bool SnapshotInserter::make_room(const Snapshot& snapshot, LogTime previous, LogTime time) {
    const auto next = log_.integer("SELECT time FROM (SELECT time, is_full FROM ticks "
                                   "WHERE time > ? ORDER BY time LIMIT 1) WHERE NOT is_full",
                                   time);
    if (!next && (!last_ || previous == last_time_)) {
        return false; // The snapshot is a full one anyway, and no other depends on what it holds.
    }
    const NodesAtTime before = nodes_at(previous);
    const bool fits = before.size() == snapshot.nodes.size() &&
                      same_units(reference_units_at(previous), snapshot.reference_units) &&
                      std::ranges::all_of(snapshot.nodes, [&](const NodeReadings& node) {
                          const auto found = before.find(node.name);
                          return found != before.end() && same_elements(node, found->second);
                      });
    if (next) {
        // The next snapshot left out the nodes that had not changed, and would now show ours.
        SqlStatement complete =
            insert_with_units(log_, "INSERT INTO samples SELECT ?1, ?2, ?3, ?4{} WHERE NOT EXISTS "
                                    "(SELECT 1 FROM samples WHERE time = ?1 AND node = ?2)");
        for (const auto& [name, node] : before) {
            complete
                .with(*next, name, std::int64_t{node.first}, Bytes(node.readings),
                      store_units(log_, name, node.units))
                .run();
        }
        if (!fits) {
            log_.prepare("UPDATE ticks SET is_full = 1 WHERE time = ?").with(*next).run();
        }
    }
    return fits;
}

SnapshotInserter::NodesAtTime SnapshotInserter::nodes_at(LogTime time) const {
    const LogTime full =
        log_.integer("SELECT max(time) FROM ticks WHERE is_full AND time <= ?", time).value_or(0);
    const auto count = log_.integer("SELECT count(*) FROM samples WHERE time = ?", full);
    NodesAtTime nodes;
    SqlStatement row = select_with_units(
        log_, "units",
        "SELECT node, first, data, {} FROM samples WHERE time BETWEEN ? AND ? ORDER BY time DESC");
    for (row.with(full, time); std::ssize(nodes) < count && row.next_row();) {
        if (const auto [place, is_new] = nodes.try_emplace(std::string(row.text(0))); is_new) {
            place->second.first = static_cast<int>(row.integer(1).value_or(0));
            const Bytes data = row.bytes(2);
            place->second.readings.assign(data.begin(), data.end());
            place->second.units = UnitEditions(log_, place->first).at(row.integer(3));
        }
    }
    return nodes;
}

SharedUnits SnapshotInserter::reference_units_at(LogTime time) const {
    SqlStatement row =
        select_with_units(log_, "index_units", "SELECT {} FROM ticks WHERE time = ?");
    return row.with(time).next_row() ? UnitEditions(log_, reference_node).at(row.integer(0))
                                     : nullptr;
}

void SnapshotInserter::store_new_units(const Snapshot& snapshot) {
    editions_.resize(snapshot.nodes.size());
    for (const std::size_t index : order_) {
        const NodeReadings& node = snapshot.nodes[index];
        if (!last_ || node.units != last_->nodes[index].units) {
            editions_[index] = store_units(log_, node.name, node.units);
        }
    }
}

void SnapshotInserter::store_new_labels(const Snapshot& snapshot) {
    std::vector<std::tuple<const std::string&, std::int64_t, const std::string&>> rows;
    for (const std::size_t index : order_) {
        const NodeReadings& node = snapshot.nodes[index];
        if (!last_ || node.labels != last_->nodes[index].labels) {
            for (std::int64_t element = node.first; const std::string& label : *node.labels) {
                rows.emplace_back(node.name, element++, label);
            }
            condenser_.note_new_labels(node.name);
        }
    }
    log_.insert_rows("REPLACE INTO labels VALUES {}", rows);
}

} // namespace cesr::detail
