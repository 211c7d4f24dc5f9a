// Wraps SQLite, so that errors are exceptions and every value is bound as a parameter.
#include "history/sql.hpp"

#include "base/errors.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <system_error>

namespace cesr::detail {

namespace {

[[noreturn]] void refuse_sql(sqlite3* database, std::string_view path) {
    const int code = sqlite3_errcode(database);
    const int cause = sqlite3_system_errno(database);
    const bool is_system_error = (code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && cause != 0;
    const bool is_damaged = code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
    fail(is_damaged ? Status::damaged : Status::system_error, "{}: {}{}", path,
         sqlite3_errmsg(database),
         is_system_error ? ": " + std::generic_category().message(cause) : "");
}

void check_sql(sqlite3* database, int code) {
    if (code != SQLITE_OK) {
        refuse_sql(database, sqlite3_db_filename(database, "main"));
    }
}

/// Every byte that could mean something in a URI is escaped, so that any name stays a name.
std::string file_uri(const std::string& path) {
    std::string uri = "file://";
    for (const char byte : std::filesystem::absolute(path).string()) {
        uri += byte == '%' || byte == '?' || byte == '#' ? fmt::format("%{:02X}", int{byte})
                                                         : std::string(1, byte);
    }
    return uri;
}

} // namespace

SqlStatement::SqlStatement(sqlite3* database, const char* text, Prepared& spare)
    : handle_(spare.release(), PutBack{&spare}) {
    if (!handle_) {
        sqlite3_stmt* made = nullptr;
        check_sql(database, sqlite3_prepare_v2(database, text, -1, &made, nullptr));
        handle_.reset(made);
    }
}

void SqlStatement::PutBack::operator()(sqlite3_stmt* statement) const {
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    spare->reset(statement);
}

bool SqlStatement::next_row() {
    const int code = sqlite3_step(handle_.get());
    if (code != SQLITE_ROW && code != SQLITE_DONE) {
        check_sql(sqlite3_db_handle(handle_.get()), code);
    }
    return code == SQLITE_ROW;
}

std::optional<std::int64_t> SqlStatement::integer(int column) const {
    return sqlite3_column_type(handle_.get(), column) == SQLITE_NULL
               ? std::nullopt
               : std::optional<std::int64_t>(sqlite3_column_int64(handle_.get(), column));
}

std::optional<double> SqlStatement::real(int column) const {
    return sqlite3_column_type(handle_.get(), column) == SQLITE_NULL
               ? std::nullopt
               : std::optional(sqlite3_column_double(handle_.get(), column));
}

std::string_view SqlStatement::text(int column) const {
    const Bytes found = bytes(column);
    return {reinterpret_cast<const char*>(found.data()), found.size()};
}

Bytes SqlStatement::bytes(int column) const {
    const auto* start =
        static_cast<const std::uint8_t*>(sqlite3_column_blob(handle_.get(), column));
    return {start, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column))};
}

void SqlStatement::bind(int place, std::int64_t value) {
    sqlite3_bind_int64(handle_.get(), place, value);
}

void SqlStatement::bind(int place, std::optional<std::int64_t> value) {
    if (value) {
        bind(place, *value);
    } else {
        sqlite3_bind_null(handle_.get(), place);
    }
}

void SqlStatement::bind(int place, std::optional<double> value) {
    if (value) {
        sqlite3_bind_double(handle_.get(), place, *value);
    } else {
        sqlite3_bind_null(handle_.get(), place);
    }
}

void SqlStatement::bind(int place, const std::string& value) {
    sqlite3_bind_text(handle_.get(), place, value.data(), static_cast<int>(value.size()), nullptr);
}

void SqlStatement::bind(int place, Bytes value) {
    sqlite3_bind_blob(handle_.get(), place, value.data(), static_cast<int>(value.size()), nullptr);
}

SqlConnection::SqlConnection(const std::string& path, SqlAccess access)
    : handle_(nullptr, sqlite3_close_v2) {
    // SQLite would otherwise take a lock at each allocation, to count memory that we never ask
    // about.
    [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    std::string uri = file_uri(path);
    // Even a reader asks for the right to write, so that it can undo what a killed program left
    // half done. If we lack that right, SQLite opens the file for reading.
    int flags = SQLITE_OPEN_READWRITE | (access == SqlAccess::create ? SQLITE_OPEN_CREATE : 0);
    if (access == SqlAccess::read_unlocked) {
        // SQLite creates a missing journal unless the file is immutable, and then it reads none.
        const bool has_journal =
            std::filesystem::exists(std::filesystem::canonical(path).concat("-wal"));
        uri += has_journal ? "?vfs=unix-none" : "?immutable=1";
        flags = SQLITE_OPEN_READONLY;
    }
    sqlite3* opened = nullptr;
    const int code = sqlite3_open_v2(uri.c_str(), &opened,
                                     flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr);
    handle_.reset(opened);
    if (code != SQLITE_OK) {
        refuse_sql(opened, path);
    }
    const bool writes = access == SqlAccess::create || access == SqlAccess::write;
    wait_for_locks(writes ? writers_wait : readers_wait);
    // SQLite's -wal and -shm files are kept, so that a reader needs neither room on the disk nor
    // the right to write.
    int persists = 1;
    sqlite3_file_control(opened, "main", SQLITE_FCNTL_PERSIST_WAL, &persists);
    if (!writes) {
        // By the time that a reader ends, its journal may no longer be the log's.
        leave_journal_at_close();
    }
    if (access == SqlAccess::read_unlocked) {
        // In this mode SQLite keeps its index of the journal in memory, and not in the -shm file.
        execute("PRAGMA main.locking_mode = EXCLUSIVE");
    }
}

void SqlConnection::wait_for_locks(std::chrono::milliseconds time) const {
    sqlite3_busy_timeout(get(), static_cast<int>(time.count()));
}

void SqlConnection::leave_journal_at_close() const {
    sqlite3_db_config(get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

SqlStatement SqlConnection::prepare(const char* text) const {
    auto found = spares_.find(std::string_view(text));
    if (found == spares_.end()) {
        found = spares_.emplace(text, SqlStatement::Prepared(nullptr, sqlite3_finalize)).first;
    }
    return {get(), text, found->second};
}

std::string SqlConnection::with_places_for_rows(std::string_view text, int rows, int columns) {
    const auto repeated = [](std::string_view part, int count) {
        return fmt::to_string(fmt::join(std::vector(static_cast<std::size_t>(count), part), ","));
    };
    return fmt::format(fmt::runtime(text), repeated("(" + repeated("?", columns) + ")", rows));
}

void SqlConnection::execute(const char* text) const {
    check_sql(get(), sqlite3_exec(get(), text, nullptr, nullptr, nullptr));
}

} // namespace cesr::detail
