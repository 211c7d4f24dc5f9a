// Stores snapshots in a log, in a thread of its own, so that a slow disk delays no reading.
#include "history/log_writer.hpp"

#include "base/errors.hpp"
#include "base/threads.hpp"

#include <algorithm>
#include <exception>
#include <tuple>
#include <utility>

namespace cesr::detail {

namespace {

constexpr Duration commit_interval = std::chrono::milliseconds(250);
/// Condensing and deleting a snapshot takes up to twice as long as storing it. So after each
/// commit, condensing gets a multiple of the time that the commit took. The upper bound lets the
/// next commit come within a second.
constexpr int condensing_factor = 4;
constexpr Duration shortest_condensing = std::chrono::milliseconds(100);
constexpr Duration longest_condensing = std::chrono::milliseconds(500);
constexpr Duration checkpoint_interval = std::chrono::seconds(5);
constexpr std::size_t most_waiting_bytes = 256U << 20;
constexpr std::size_t most_recent_bytes = 32U << 20;
constexpr std::int64_t alarming_journal_bytes = 256 << 20;

} // namespace

void LogWriter::Snapshots::add(std::shared_ptr<const Snapshot> snapshot) {
    for (const NodeReadings& node : snapshot->nodes) {
        bytes += sizeof node + node.readings.size();
    }
    list.push_back(std::move(snapshot));
}

LogWriter::OpenLog::OpenLog(const LogWriter& writer, const LogRights* predecessor)
    : file(writer.path_, writer.reference_name_, writer.pages_, predecessor),
      condenser(file.sql(), writer.path_, writer.retention_),
      inserter(file.sql(), condenser, writer.retention_.interval_length) {}

LogWriter::LogWriter(const std::string& path, std::string reference_name, Retention retention,
                     PageSize pages)
    : path_(real_path(path)), reference_name_(std::move(reference_name)), retention_(retention),
      pages_(pages), log_(std::in_place, *this, nullptr),
      latest_earlier_time_(log_->file.sql().integer("SELECT max(time) FROM ticks").value_or(0)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void LogWriter::add(Snapshot snapshot) {
    const std::lock_guard lock(mutex_);
    if (waiting_.bytes > most_waiting_bytes) {
        ++lost_;
        queue_.say("readings are being lost, because the disk does not keep up");
        return;
    }
    queue_.all_clear("the disk has caught up");
    waiting_.add(std::make_shared<const Snapshot>(std::move(snapshot)));
}

std::size_t LogWriter::finish() {
    thread_.request_stop();
    thread_.join();
    follow_name();
    store_waiting();
    // This is the last chance for a log that has lost its name, so a reader gets time to finish.
    for (Deadline deadline(SqlConnection::writers_wait);;
         std::this_thread::sleep_for(commit_interval)) {
        try {
            give_up_disturbed_log();
            break;
        } catch (const Error& error) {
            if (error.status() != Status::busy || deadline.expired()) {
                throw;
            }
        }
    }
    if (must_store_again_) {
        open();
    }
    if (log_) {
        // What a reader keeps in the journal is safe there, since the journal has its name.
        std::ignore = log_->file.empty_journal();
    }
    return lost_;
}

void LogWriter::run(const std::stop_token& stop) {
    for (Ticker ticker(commit_interval); !stop.stop_requested();
         pause_unless(stop, ticker.advance())) {
        follow_name();
        const auto start = Clock::now();
        store_waiting();
        condense(std::clamp<Duration>(condensing_factor * (Clock::now() - start),
                                      shortest_condensing, longest_condensing));
        checkpoint();
    }
}

/// Makes sure, if it can, that the log in use is the one that has the log's name.
void LogWriter::follow_name() {
    const auto start = Clock::now();
    if (start < next_rescue_) {
        return;
    }
    try {
        give_up_disturbed_log();
        open();
        files_.all_clear("the log is in order again");
    } catch (const std::exception& error) {
        files_.say(fmt::format("{} is not in order: {}", path_, error.what()));
        // Writing a large log back can take long before it fails, and must leave time to record.
        next_rescue_ = Clock::now() + 4 * (Clock::now() - start);
    }
}

void LogWriter::give_up_disturbed_log() {
    const Disturbance disturbance = log_ ? log_->file.disturbance() : Disturbance::none;
    if (disturbance != Disturbance::none) {
        TroubleLog().say(log_->file.give_up(disturbance));
        rights_ = log_->file.rights();
        log_.reset();
        must_store_again_ = disturbance == Disturbance::truncated;
        if (!must_store_again_) {
            recent_ = less_recent_ = {};
        }
    }
}

LogWriter::OpenLog& LogWriter::open() {
    if (!log_) {
        log_.emplace(*this, &rights_);
    }
    if (must_store_again_) {
        Snapshots again;
        for (const Snapshots* part : {&less_recent_, &recent_}) {
            for (const auto& snapshot : part->list) {
                // An older one may be in an archive already, and would be there twice.
                if (snapshot->time >= archived_until_) {
                    again.add(snapshot);
                }
            }
        }
        store(again);
        recent_ = std::move(again);
        less_recent_ = {};
        must_store_again_ = false;
    }
    return *log_;
}

void LogWriter::store_waiting() {
    Snapshots snapshots;
    {
        const std::lock_guard lock(mutex_);
        std::swap(snapshots, waiting_);
    }
    if (snapshots.list.empty()) {
        return;
    }
    present_ = snapshots.list.back()->time;
    try {
        try {
            open();
            store(snapshots);
        } catch (const Error&) {
            // The log may have been truncated since we looked.
            if (!log_ || log_->file.disturbance() != Disturbance::truncated) {
                throw;
            }
            give_up_disturbed_log();
            open();
            store(snapshots);
        }
        for (auto& snapshot : snapshots.list) {
            recent_.add(std::move(snapshot));
        }
        disk_.all_clear("recording again");
    } catch (const std::exception& error) {
        lost_ += snapshots.list.size();
        disk_.say(fmt::format("readings are being lost: {}", error.what()));
        // This lets the journal be used again from its start, if the file itself has room.
        std::ignore = log_ && log_->file.checkpoint();
    }
}

void LogWriter::store(const Snapshots& snapshots) {
    try {
        log_->file.sql().transact([&] {
            for (const auto& snapshot : snapshots.list) {
                log_->condenser.take_back_young_intervals(snapshot->time);
                log_->inserter.insert(snapshot);
            }
        });
    } catch (...) {
        log_->inserter.forget();
        throw;
    }
}

/// SQLite makes checkpoints by itself, but in a small log only minutes apart.
void LogWriter::checkpoint() {
    bool is_done = false;
    if (log_ && !recent_.list.empty() && Clock::now() >= next_checkpoint_) {
        next_checkpoint_ = Clock::now() + checkpoint_interval;
        is_done = log_->file.checkpoint() && log_->file.disturbance() == Disturbance::none;
        const bool is_alarming = !is_done && log_->file.journal_bytes() > alarming_journal_bytes;
        journal_.follow(is_alarming ? path_ + "-wal keeps growing, because a program that reads "
                                              "the log does not end its transaction"
                                    : "",
                        "the -wal file has stopped growing");
    }
    if (is_done || recent_.bytes > most_recent_bytes) {
        less_recent_ = std::exchange(recent_, {});
    }
}

void LogWriter::condense(Duration time) {
    if (!log_ || !present_) {
        return;
    }
    try {
        log_->condenser.advance(*present_, time);
        archived_until_ = condensed_until(log_->file.sql());
        archives_.all_clear("condensing again");
    } catch (const std::exception& error) {
        archives_.say(fmt::format("old readings are kept whole for now: {}", error.what()));
    }
}

} // namespace cesr::detail
