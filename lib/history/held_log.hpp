// Holds a log open for its one recorder, and saves its rows when its files are moved or removed.
//
// SQLite keeps the latest commits in the journal FILE-wal, and an index to them in FILE-shm. It
// finds both by name. So a log that is renamed leaves its latest rows behind, and a new log of the
// old name would destroy them. The open files still work, though, whatever became of their names.
#pragma once

#include "base/descriptor.hpp"
#include "history/log_format.hpp"

#include <sys/stat.h>

#include <filesystem>
#include <string>

namespace cesr::detail {

/// What another program has done to the files of a log.
enum class Disturbance { none, truncated, deleted, renamed, journal_gone };

/// The owner and the rights of a log and its folder, which a log that replaces it takes over.
struct LogRights {
    struct stat file {};
    struct stat folder {};
};

class HeldLog {
public:
    /// Opens or creates the log at `path`, which must be a real_path(). Throws if another program
    /// is recording to it, if it is an archive, if it was recorded with another reference value, or
    /// if it is on a network file system.
    HeldLog(std::string path, const std::string& reference_name, PageSize pages,
            const LogRights* predecessor = nullptr);

    [[nodiscard]] const SqlConnection& sql() const { return log_; }
    [[nodiscard]] LogRights rights() const;
    [[nodiscard]] std::int64_t journal_bytes() const;

    /// Copies the journal's rows into the log itself. Returns false if a reader or a full disk has
    /// prevented some of that.
    [[nodiscard]] bool checkpoint() const;
    /// Does the same, and also empties the journal unless a reader is using it.
    [[nodiscard]] bool empty_journal() const;

    [[nodiscard]] Disturbance disturbance() const;
    /// Puts the stored rows in safety, and returns a sentence that says what happened. The object
    /// must then be destroyed. If this throws, the object can go on recording.
    std::string give_up(Disturbance disturbance);

private:
    [[nodiscard]] std::string write_back_deleted_log() const;
    [[nodiscard]] std::string set_aside_damaged_log() const;
    void copy_journal_to(std::string_view place) const;

    std::string path_;
    /// This file must outlive the connection, since closing it would drop SQLite's locks too.
    Descriptor file_;
    /// The lock on the journal keeps a second recorder off the name when the log has been renamed.
    Descriptor journal_;
    SqlConnection log_;
    struct stat journal_index_ {};
    struct stat folder_ {};
    off_t unchanging_page_ = 0;
};

} // namespace cesr::detail
