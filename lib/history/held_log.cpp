// Holds a log open for its one recorder, and saves its rows when its files are moved or removed.
#include "history/held_log.hpp"

#include "base/errors.hpp"
#include "base/time_text.hpp"
#include "base/trouble_log.hpp"
#include "history/network_disk.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <tuple>

namespace cesr::detail {

namespace {

// These two return zeros if there is no such file.
struct stat status_of(const std::string& path) {
    struct stat status {};
    stat(path.c_str(), &status);
    return status;
}

struct stat status_of(const Descriptor& file) {
    struct stat status {};
    fstat(file.get(), &status);
    return status;
}

bool is_named(const struct stat& file, const std::string& path) {
    const struct stat named = status_of(path);
    return named.st_dev == file.st_dev && named.st_ino == file.st_ino;
}

bool is_deleted(const Descriptor& file) {
    return status_of(file).st_nlink == 0;
}

std::string folder_of(const std::string& path) {
    return std::filesystem::path(path).parent_path();
}

/// Returns a name like PATH.WORD-20261220-030000 that no file has.
std::string unused_name(const std::string& path, std::string_view word) {
    std::string name = fmt::format("{}.{}-{}", path, word, utc_time("%Y%m%d-%H%M%S"));
    while (access(name.c_str(), F_OK) == 0) {
        name += '+';
    }
    return name;
}

void take_over_rights(const std::string& path, const struct stat& model) {
    // Only root may give a file away, but any member of its group may keep the group.
    [[maybe_unused]] const bool has_group =
        chown(path.c_str(), model.st_uid, model.st_gid) == 0 ||
        chown(path.c_str(), static_cast<uid_t>(-1), model.st_gid) == 0;
    chmod(path.c_str(), model.st_mode & ALLPERMS);
}

void restore_folder(const std::string& log, const LogRights& rights) {
    if (std::filesystem::create_directories(folder_of(log))) {
        take_over_rights(folder_of(log), rights.folder);
    }
}

void lock_for_recording(const Descriptor& file, const std::string& log) {
    if (flock(file.get(), LOCK_EX | LOCK_NB) == 0) {
        return;
    }
    if (errno == EWOULDBLOCK) {
        fail(Status::busy, "another mpmlog is recording to {}", log);
    }
    fail_system("lock", log);
}

/// SQLite would delete a journal that it finds beside an empty log, with the rows that are in it.
void set_aside_stray_journal(const std::string& log) {
    const std::string journal = log + "-wal";
    if (status_of(journal).st_size != 0) {
        const std::string kept = unused_name(journal, "kept");
        if (std::rename(journal.c_str(), kept.c_str()) != 0) {
            fail_system("rename", journal);
        }
        TroubleLog().say(fmt::format(
            "{} belongs to a log that is no longer there, and may have its last readings. It is "
            "now {}; rename it to that log's name with -wal at the end",
            journal, kept));
    }
    unlink(journal.c_str());
    unlink((log + "-shm").c_str());
}

Descriptor claim_log(const std::string& path, const LogRights* predecessor) {
    if (predecessor != nullptr) {
        restore_folder(path, *predecessor);
    }
    if (const auto name = network_file_system_of(path)) {
        fail(Status::bad_argument,
             "{} is on {}, a network file system, where a log that is in use can be corrupted; "
             "record to a local disk, and move the archives there",
             path, *name);
    }
    if (const Descriptor journal(open((path + "-wal").c_str(), O_RDONLY | O_CLOEXEC)); journal) {
        lock_for_recording(journal, path);
    }
    const bool is_new = access(path.c_str(), F_OK) != 0;
    Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
    if (!file) {
        fail_system("open", path);
    }
    lock_for_recording(file, path);
    if (is_new && predecessor != nullptr) {
        take_over_rights(path, predecessor->file);
    }
    if (status_of(file).st_size == 0) {
        set_aside_stray_journal(path);
    }
    return file;
}

bool run_checkpoint(const SqlConnection& log, int mode) {
    int frames = -1;
    int copied = -1;
    const int code = sqlite3_wal_checkpoint_v2(log.get(), "main", mode, &frames, &copied);
    return (code == SQLITE_OK || code == SQLITE_BUSY) && frames >= 0 && copied == frames;
}

} // namespace

HeldLog::HeldLog(std::string path, const std::string& reference_name, PageSize pages,
                 const LogRights* predecessor)
    : path_(std::move(path)), file_(claim_log(path_, predecessor)),
      log_(open_log(path_, SqlAccess::create, pages)), folder_(status_of(folder_of(path_))) {
    if (log_.integer("SELECT min(time) FROM spans")) {
        fail(Status::bad_argument, "{} is an archive; record to its log", path_);
    }
    if (const std::string earlier = reference_name_of(log_);
        earlier != reference_name && log_.integer("SELECT max(time) FROM ticks")) {
        fail(Status::bad_argument, "{} has {}; give the same, or record to another file", path_,
             earlier.empty() ? "no index" : "the index " + earlier);
    }
    // With these settings a commit needs no sync, and still survives if the program is killed.
    log_.execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                 "PRAGMA journal_size_limit = 16777216; PRAGMA secure_delete = OFF");
    // A checkpoint syncs, so a power failure takes no more than this, whatever the size of a page.
    constexpr std::int64_t checkpoint_bytes = 4'096'000;
    sqlite3_wal_autocheckpoint(
        log_.get(),
        static_cast<int>(checkpoint_bytes / log_.integer("PRAGMA page_size").value_or(1)));
    log_.prepare("UPDATE log SET index_name = ?").with(reference_name).run();
    journal_ = Descriptor::open(path_ + "-wal", O_RDONLY, path_ + "-wal");
    // Another recorder may hold this lock for a moment, but only to find that the log is taken.
    flock(journal_.get(), LOCK_EX);
    journal_index_ = status_of(path_ + "-shm");
    unchanging_page_ = log_.integer("SELECT (rootpage - 1) * page_size FROM sqlite_master, "
                                    "pragma_page_size WHERE name = 'spans'")
                           .value_or(0);
}

LogRights HeldLog::rights() const {
    return {status_of(file_), folder_};
}

std::int64_t HeldLog::journal_bytes() const {
    return status_of(journal_).st_size;
}

bool HeldLog::checkpoint() const {
    return run_checkpoint(log_, SQLITE_CHECKPOINT_PASSIVE);
}

bool HeldLog::empty_journal() const {
    // A reader must not hold up the recording, so we wait only briefly.
    log_.wait_for_locks(std::chrono::milliseconds(100));
    const bool is_copied = run_checkpoint(log_, SQLITE_CHECKPOINT_TRUNCATE);
    log_.wait_for_locks(SqlConnection::writers_wait);
    return is_copied;
}

Disturbance HeldLog::disturbance() const {
    // The size does not show a truncation, since a checkpoint brings the file back to its length.
    // But a log never writes to its table `spans`, so that page is then missing or all zeros.
    char page_type = 0;
    if (pread(file_.get(), &page_type, 1, unchanging_page_) >= 0 && page_type == 0) {
        return Disturbance::truncated;
    }
    // If we cannot look at the name, as when a folder's rights have changed, the open files still
    // work.
    if (access(path_.c_str(), F_OK) != 0 && errno != ENOENT && errno != ENOTDIR) {
        return Disturbance::none;
    }
    if (!is_named(status_of(file_), path_)) {
        // The links are counted last, or a deletion between the two looks would pass for a rename.
        return is_deleted(file_) ? Disturbance::deleted : Disturbance::renamed;
    }
    return is_named(status_of(journal_), path_ + "-wal") && is_named(journal_index_, path_ + "-shm")
               ? Disturbance::none
               : Disturbance::journal_gone;
}

std::string HeldLog::give_up(Disturbance disturbance) {
    std::string news;
    if (disturbance == Disturbance::truncated && status_of(file_).st_size != 0) {
        news = fmt::format("{} was truncated or damaged, and begins anew with the last seconds "
                           "before that; what was left of it is in {}",
                           path_, set_aside_damaged_log());
    } else if (disturbance == Disturbance::truncated) {
        news = path_ + " was truncated, and begins anew with the last seconds before that. A copy "
                       "of a log in use may be damaged, so rotate a log by renaming it";
    } else if (disturbance == Disturbance::renamed) {
        std::error_code ignored;
        const std::string name = std::filesystem::read_symlink(file_.path(), ignored);
        copy_journal_to(name);
        news = fmt::format("{} was renamed to {}, which has all readings so far; the recording "
                           "goes on under the old name",
                           path_, name);
    } else if (disturbance == Disturbance::journal_gone) {
        copy_journal_to(path_);
        news = fmt::format("the -wal or -shm file of {} was removed, and is made anew; no readings "
                           "are lost",
                           path_);
    }
    // The log may also have been deleted while the journal was copied into it.
    if (disturbance != Disturbance::truncated && is_deleted(file_)) {
        news = fmt::format("{} was deleted, and its readings have been written back to {}", path_,
                           write_back_deleted_log());
    }
    log_.leave_journal_at_close();
    // While the log has our name or the journal has our lock, no other recorder can have made these
    // files. Otherwise the next to claim the name deals with them.
    if (is_named(status_of(file_), path_) || is_named(status_of(journal_), path_ + "-wal")) {
        unlink((path_ + "-shm").c_str());
        unlink((path_ + "-wal").c_str());
    }
    return news;
}

/// Returns where the file is now. One damaged page looks like a truncation, and the rest of such a
/// log can still be recovered.
std::string HeldLog::set_aside_damaged_log() const {
    std::ignore = empty_journal();
    std::string kept = unused_name(path_, "kept");
    if (is_named(status_of(file_), path_)) {
        if (std::rename(path_.c_str(), kept.c_str()) != 0) {
            fail_system("rename", path_);
        }
    } else if (is_deleted(file_)) {
        restore_folder(path_, rights());
        std::filesystem::copy_file(file_.path(), kept);
    } else {
        kept = std::filesystem::read_symlink(file_.path());
    }
    return kept;
}

void HeldLog::copy_journal_to(std::string_view place) const {
    if (!empty_journal()) {
        fail(Status::busy,
             "a reader or a full disk keeps the latest readings from going from {}-wal into {}",
             path_, place);
    }
}

/// Returns the path of the new file, which is the log's own unless another file has taken that.
std::string HeldLog::write_back_deleted_log() const {
    restore_folder(path_, rights());
    const std::string copy = unused_name(path_, "kept");
    try {
        const Descriptor file(open(copy.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
        if (!file) {
            fail_system("create", copy);
        }
        take_over_rights(copy, status_of(file_));
        log_.prepare("VACUUM INTO ?").with(copy).run();
        if (fsync(file.get()) != 0) {
            fail_system("write", copy);
        }
    } catch (const Error& error) {
        unlink(copy.c_str());
        fail(error.status(), "the log was deleted, and cannot be written back: {}", error.what());
    }
    // The old journal must never be applied to the copy, whose pages are in another order.
    if (is_named(status_of(journal_), path_ + "-wal")) {
        unlink((path_ + "-wal").c_str());
    }
    if (is_named(journal_index_, path_ + "-shm")) {
        unlink((path_ + "-shm").c_str());
    }
    const bool has_its_name =
        renameat2(AT_FDCWD, copy.c_str(), AT_FDCWD, path_.c_str(), RENAME_NOREPLACE) == 0;
    return has_its_name ? path_ : copy;
}

} // namespace cesr::detail
