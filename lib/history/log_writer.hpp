// Stores snapshots in a log, in a thread of its own, so that a slow disk delays no reading.
#pragma once

#include "base/trouble_log.hpp"
#include "history/condenser.hpp"
#include "history/held_log.hpp"
#include "history/snapshot_inserter.hpp"

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

namespace cesr::detail {

/// The thread also condenses the log, and opens a new one if the log is renamed or removed. It
/// reports all trouble as it happens.
class LogWriter {
public:
    /// Throws as HeldLog does.
    LogWriter(const std::string& path, std::string reference_name, Retention retention,
              PageSize pages);

    /// Returns the latest time that the log had when it was opened, or 0.
    [[nodiscard]] LogTime latest_earlier_time() const { return latest_earlier_time_; }

    /// Queues a snapshot. The snapshot is lost if too many are waiting already.
    void add(Snapshot snapshot);
    /// Stores what is still queued, and returns how many snapshots have been lost in all. Throws if
    /// stored snapshots are in danger, because a renamed or deleted log could not be saved.
    std::size_t finish();

private:
    struct Snapshots {
        std::vector<std::shared_ptr<const Snapshot>> list;
        std::size_t bytes = 0;

        void add(std::shared_ptr<const Snapshot> snapshot);
    };
    /// Everything that has to be made anew when the log is opened again.
    struct OpenLog {
        OpenLog(const LogWriter& writer, const LogRights* predecessor);

        HeldLog file;
        Condenser condenser;
        SnapshotInserter inserter;
    };

    void run(const std::stop_token& stop);
    void follow_name();
    void give_up_disturbed_log();
    OpenLog& open();
    void store_waiting();
    void store(const Snapshots& snapshots);
    void checkpoint();
    void condense(Duration time);

    std::string path_;
    std::string reference_name_;
    Retention retention_;
    PageSize pages_;
    std::optional<OpenLog> log_;
    LogRights rights_;
    LogTime latest_earlier_time_;
    std::optional<LogTime> present_; ///< This is the time of the last snapshot that was taken.

    /// The snapshots that were stored since the last checkpoint, and in the turn before it. A copy
    /// of the log may lack them, so they are stored again if the log is then truncated.
    Snapshots recent_;
    Snapshots less_recent_;
    bool must_store_again_ = false;
    LogTime archived_until_ = 0;
    Clock::time_point next_checkpoint_;
    Clock::time_point next_rescue_;

    TroubleLog disk_;
    TroubleLog files_;
    TroubleLog journal_;
    TroubleLog archives_;
    TroubleLog queue_;
    std::atomic<std::size_t> lost_ = 0;

    std::mutex mutex_;
    Snapshots waiting_;
    std::jthread thread_;
};

} // namespace cesr::detail
