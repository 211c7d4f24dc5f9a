// Turns a log's old readings into summaries in its archives, and then deletes them from the log.
#include "history/condenser.hpp"

#include "base/trouble_log.hpp"

#include <cesr/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iterator>

namespace cesr::detail {

namespace {

bool has_interval(const std::string& path, LogTime start) {
    try {
        const auto archive = open_archive(path);
        return archive && archive->integer("SELECT 1 FROM spans WHERE time = ?", start);
    } catch (const Error&) {
        return false; // The trouble is reported when the archive has to be written.
    }
}

void copy_description(const LogDescription& description, const SqlConnection& archive) {
    archive.prepare("UPDATE log SET index_name = ?").with(description.reference_name).run();
    archive.insert_rows("INSERT OR FAIL INTO labels VALUES {} ON CONFLICT DO UPDATE "
                        "SET label = excluded.label WHERE label != excluded.label",
                        description.labels);
}

} // namespace

void Condenser::advance(LogTime now, Duration time) {
    for (Deadline deadline(time); !deadline.expired();) {
        if (delete_some_archived_snapshots(now)) {
            continue;
        }
        if (!interval_ && !start_next_interval(now - retention_.keep_in_full)) {
            return;
        }
        try {
            while (add_next_snapshot()) {
                if (deadline.expired()) {
                    return;
                }
            }
        } catch (const Error&) {
            interval_.reset(); // The interval may hold half of a snapshot.
            throw;
        }
        archive_interval();
        interval_.reset();
    }
}

void Condenser::take_back_young_intervals(LogTime now) {
    const LogTime horizon = std::max<LogTime>(now - retention_.keep_in_full, 0);
    if (interval_ && interval_->last >= horizon) {
        interval_.reset();
    }
    if (condensed_until(log_) <= horizon) {
        return;
    }
    const auto start =
        log_.integer("SELECT max(time) FROM ticks WHERE is_full AND time <= ?", horizon);
    if (!start) {
        // The oldest interval may be partly deleted, and the rest of it cannot be read.
        const LogTime first_whole =
            log_.integer("SELECT min(time) FROM ticks WHERE is_full").value_or(INT64_MAX);
        log_.prepare("DELETE FROM samples WHERE time < ?").with(first_whole).run();
        log_.prepare("DELETE FROM ticks WHERE time < ?").with(first_whole).run();
    }
    log_.prepare("UPDATE log SET condensed_until = ?").with(start.value_or(horizon)).run();
    interval_.reset();
    deletable_before_ = 0;
}

bool Condenser::has_archived(LogTime start) const {
    return has_interval(archive_path(path_, usual_archive_start(start)), start);
}

/// Returns the start of the newest intervals before `now` that add up to `keep_in_full`, or 0 if
/// there are too few. A pause between two intervals, or a jump of the clock, counts as one period.
LogTime Condenser::start_of_kept_recording(LogTime now) const {
    SqlStatement full = log_.prepare(
        "SELECT time, (SELECT max(time) FROM ticks WHERE time < later.time) FROM ticks AS later "
        "WHERE is_full AND time <= ? ORDER BY time DESC");
    LogTime recorded = 0;
    LogTime last = log_.integer("SELECT max(time) FROM ticks WHERE time <= ?", now).value_or(0);
    for (full.with(now); full.next_row();) {
        const LogTime start = full.integer(0).value_or(0);
        recorded += last - start;
        last = full.integer(1).value_or(start);
        recorded += std::min(start - last, retention_.period);
        if (recorded >= retention_.keep_in_full) {
            return start;
        }
    }
    return 0;
}

bool Condenser::delete_some_archived_snapshots(LogTime now) {
    const LogTime archived = condensed_until(log_);
    if (const auto start = Clock::now(); deletable_before_ < archived && start >= next_count_) {
        deletable_before_ = start_of_kept_recording(now);
        // A long --keep has many intervals to add up, and that must not take much of our time.
        next_count_ = start + 50 * (Clock::now() - start);
    }
    const auto last = log_.integer(
        "SELECT max(time) FROM (SELECT time FROM ticks WHERE time < ? ORDER BY time LIMIT 5)",
        std::min(archived, deletable_before_));
    if (last) {
        log_.transact([&] {
            log_.prepare("DELETE FROM samples WHERE time <= ?").with(*last).run();
            log_.prepare("DELETE FROM ticks WHERE time <= ?").with(*last).run();
        });
    }
    return last.has_value();
}

bool Condenser::start_next_interval(LogTime horizon) {
    constexpr const char* next_full = "SELECT min(time) FROM ticks WHERE is_full AND time >= ?";
    const auto start = log_.integer(next_full, condensed_until(log_));
    const auto end = start ? log_.integer(next_full, *start + 1) : std::nullopt;
    const auto last =
        end ? log_.integer("SELECT max(time) FROM ticks WHERE time < ?", *end) : std::nullopt;
    if (last && *last < horizon) {
        interval_ = Interval{.start = *start, .last = *last, .reached = *start - 1};
    }
    return interval_.has_value();
}

bool Condenser::add_next_snapshot() {
    Interval& interval = *interval_;
    SqlStatement snapshot = select_with_units(log_, "index_units",
                                              "SELECT time, index_value, {} FROM ticks WHERE time "
                                              "> ? AND time <= ? ORDER BY time LIMIT 1");
    if (!snapshot.with(interval.reached, interval.last).next_row()) {
        return false;
    }
    interval.reached = snapshot.integer(0).value_or(0);
    interval.reference_sum += snapshot.real(1).value_or(0);
    interval.reference_count += snapshot.real(1) ? 1 : 0;
    if (interval.reached == interval.start) {
        interval.reference_units = UnitEditions(log_, reference_node).at(snapshot.integer(2));
    }
    SqlStatement sample = select_with_units(
        log_, "units", "SELECT node, first, data, {} FROM samples WHERE time = ?");
    auto next = interval.nodes.begin();
    for (sample.with(interval.reached); sample.next_row();) {
        // The rows usually come in the order of their names, and the hint then saves a search.
        const std::size_t known = interval.nodes.size();
        const auto place = interval.nodes.try_emplace(next, std::string(sample.text(0)));
        next = std::next(place);
        NodeSummaries& node = place->second;
        if (const Edition edition = interval.nodes.size() > known ? sample.integer(3) : Edition()) {
            node.units = UnitEditions(log_, place->first).at(edition);
        }
        node.first = sample.integer(1).value_or(0);
        const Bytes data = sample.bytes(2);
        node.latest.assign(data.begin(), data.end());
        node.summaries.resize(data.size() / reading_bytes);
    }
    for (auto& [name, node] : interval.nodes) {
        add_readings(node.latest, recorded_type(node.units), node.summaries);
    }
    return true;
}

LogTime Condenser::usual_archive_start(LogTime time) const {
    return time / retention_.archive_length * retention_.archive_length;
}

/// A large log has too many labels to copy with each interval. So an archive that still has the
/// last interval, and is thus the file that we wrote it to, gets only the labels that are newer.
LogDescription Condenser::describe_log_for(const std::string& archive) const {
    LogDescription description{reference_name_of(log_), {}};
    const auto add_labels = [&](const char* select, const auto&... values) {
        SqlStatement row = log_.prepare(select);
        for (row.with(values...); row.next_row();) {
            description.labels.emplace_back(row.text(0), row.integer(1).value_or(0), row.text(2));
        }
    };
    if (archive == last_archive_ && has_interval(archive, last_archived_)) {
        for (const std::string& node : relabelled_) {
            add_labels("SELECT node, element, label FROM labels WHERE node = ?", node);
        }
    } else {
        add_labels("SELECT node, element, label FROM labels");
    }
    return description;
}

/// The archive is written before the log is told. If the program dies in between, the next
/// recording writes the same interval again.
void Condenser::archive_interval() {
    const LogTime usual = usual_archive_start(interval_->start);
    const auto replacement = replacements_.find(usual);
    const LogTime start = replacement != replacements_.end() ? replacement->second : usual;
    const std::string archive = archive_path(path_, start);
    // The log is read first, so that damage to it is never blamed on the archive.
    const LogDescription description = describe_log_for(archive);
    try {
        write_interval(archive, description);
    } catch (const Error& error) {
        if (archive == last_archive_ && !std::filesystem::exists(archive)) {
            TroubleLog().say(archive + " was moved or deleted while it was being filled; queries "
                                       "lack what it held, and a new file takes the rest");
            last_archive_.clear();
            return;
        }
        if (error.status() == Status::system_error) {
            throw;
        }
        // The file is left for someone to mend. Names are to the second, and must differ.
        replacements_[usual] = std::max(interval_->start, start + 1000);
        TroubleLog().say(fmt::format("{}; condensing goes on in {}", error.what(),
                                     archive_path(path_, replacements_[usual])));
        return;
    }
    last_archive_ = archive;
    last_archived_ = interval_->start;
    relabelled_.clear();
    log_.prepare("UPDATE log SET condensed_until = ?").with(interval_->last + 1).run();
}

void Condenser::write_interval(const std::string& path, const LogDescription& description) const {
    const Interval& interval = *interval_;
    const SqlConnection archive =
        open_log(path, path == last_archive_ ? SqlAccess::write : SqlAccess::create);
    // A reader of the archive must not hold up the recording, so we give up soon and try later.
    archive.wait_for_locks(std::chrono::milliseconds(50));
    archive.transact([&] {
        copy_description(description, archive);
        const auto reference =
            interval.reference_count != 0
                ? std::optional(interval.reference_sum / interval.reference_count)
                : std::nullopt;
        // Storing units may add columns, so each statement is prepared after that.
        const Edition reference_edition =
            store_units(archive, reference_node, interval.reference_units);
        insert_with_units(archive, "REPLACE INTO spans VALUES (?, ?, ?{})")
            .with(interval.start, reference, interval.reached - interval.start + 1,
                  reference_edition)
            .run();
        std::vector<Blob> packed;
        packed.reserve(interval.nodes.size());
        std::vector<NodeRow> rows;
        for (const auto& [name, node] : interval.nodes) {
            packed.push_back(pack_summaries(node.summaries, recorded_type(node.units)));
            rows.emplace_back(interval.start, name, node.first, packed.back(),
                              store_units(archive, name, node.units));
        }
        insert_node_rows(archive, "REPLACE INTO summaries VALUES {}", rows);
    });
}

} // namespace cesr::detail
