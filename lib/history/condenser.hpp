// Turns a log's old readings into summaries in its archives, and then deletes them from the log.
#pragma once

#include "base/waiting.hpp"
#include "history/log_format.hpp"
#include "history/recorded_units.hpp"

#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace cesr::detail {

/// Says when and how a log's readings are condensed. The lengths are in milliseconds.
struct Retention {
    LogTime keep_in_full = 0;    ///< Readings that are older than this are condensed.
    LogTime interval_length = 0; ///< A summary covers this much time.
    LogTime archive_length = 0;  ///< An archive file covers this much time.
    LogTime period = 0;          ///< This is the time between snapshots.
};

/// What an archive needs of its log, so that it can be read without it.
struct LogDescription {
    std::string reference_name;
    /// The node, the element and the label, for each label that the archive may lack.
    std::vector<std::tuple<std::string, std::int64_t, std::string>> labels;
};

/// The work is done in small steps, and the files are sound if the program dies after any of them.
///
/// A clock that is fast makes young readings look old. So the clock decides only when readings are
/// archived, which can be undone. They are deleted once `keep_in_full` has been recorded after
/// them.
class Condenser {
public:
    Condenser(const SqlConnection& log, std::string path, Retention retention)
        : log_(log), path_(std::move(path)), retention_(retention) {}

    /// Works for about `time` on the intervals that are old at `now`.
    void advance(LogTime now, Duration time);
    /// Undoes the archiving of what is not old at `now`, as far as the log still has the readings.
    /// It must be called in the transaction that stores a snapshot of that time, and before it.
    void take_back_young_intervals(LogTime now);
    /// Must be called whenever labels are stored in the log, so that the archive gets them too.
    void note_new_labels(const std::string& node) { relabelled_.insert(node); }
    /// Returns whether an archive has an interval that starts at this very time.
    [[nodiscard]] bool has_archived(LogTime start) const;

private:
    struct NodeSummaries {
        std::int64_t first = 0;
        Blob latest; ///< These readings stand for the node until a snapshot has new ones.
        std::vector<Summary> summaries;
        SharedUnits units;
    };
    /// The interval that is being condensed.
    struct Interval {
        LogTime start = 0;
        LogTime last = 0;    ///< This is the time of its last snapshot.
        LogTime reached = 0; ///< The snapshots up to this time have been added.
        double reference_sum = 0;
        int reference_count = 0;
        SharedUnits reference_units{};
        std::map<std::string, NodeSummaries, std::less<>> nodes{};
    };

    // Each of these three returns false if it found nothing to do.
    bool delete_some_archived_snapshots(LogTime now);
    bool start_next_interval(LogTime horizon);
    bool add_next_snapshot();

    [[nodiscard]] LogTime start_of_kept_recording(LogTime now) const;
    [[nodiscard]] LogTime usual_archive_start(LogTime time) const;
    [[nodiscard]] LogDescription describe_log_for(const std::string& archive) const;
    void archive_interval();
    void write_interval(const std::string& path, const LogDescription& description) const;

    const SqlConnection& log_;
    std::string path_;
    Retention retention_;
    /// Maps the usual start of an archive that is damaged to that of the one that replaces it.
    std::map<LogTime, LogTime> replacements_;
    std::string last_archive_;
    LogTime last_archived_ = 0;        ///< This is the start of the interval that was written last.
    std::set<std::string> relabelled_; ///< These nodes have had new labels since then.
    LogTime deletable_before_ = 0;
    Clock::time_point next_count_; ///< `deletable_before_` is not worked out again before this.
    std::optional<Interval> interval_;
};

} // namespace cesr::detail
