// Wraps SQLite, so that errors are exceptions and every value is bound as a parameter.
#pragma once

#include <sqlite3.h>

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace cesr::detail {

using Bytes = std::span<const std::uint8_t>;

/// It must not outlive its connection.
class SqlStatement {
public:
    /// Restarts the statement with these values. They are not copied, and must last while it runs.
    /// Values that the statement has no parameters for are ignored.
    template <typename... Values>
    SqlStatement& with(const Values&... values) {
        sqlite3_reset(handle_.get());
        [[maybe_unused]] int place = 0; // NOLINT(misc-const-correctness): the fold changes it.
        (bind(++place, values), ...);
        return *this;
    }
    /// Steps to the next row, and returns false if there is none.
    bool next_row();
    void run() { next_row(); }

    // These return a column of the present row. Text and bytes are valid until the next step.
    [[nodiscard]] std::optional<std::int64_t> integer(int column) const;
    [[nodiscard]] std::optional<double> real(int column) const;
    [[nodiscard]] std::string_view text(int column) const;
    [[nodiscard]] Bytes bytes(int column) const;

private:
    friend class SqlConnection;
    using Prepared = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;
    /// Ends a statement, and keeps it in `spare` for whoever needs the same text next.
    struct PutBack {
        Prepared* spare;
        void operator()(sqlite3_stmt* statement) const;
    };

    SqlStatement(sqlite3* database, const char* text, Prepared& spare);

    void bind(int place, std::int64_t value);
    void bind(int place, std::optional<std::int64_t> value);
    void bind(int place, std::optional<double> value);
    void bind(int place, const std::string& value);
    void bind(int place, Bytes value);

    std::unique_ptr<sqlite3_stmt, PutBack> handle_;
};

enum class SqlAccess {
    create, ///< Reads and writes the file, and creates it if it is missing.
    write,
    read,
    /// Reads the file and its journal with no locks and no -shm file. Nobody may write meanwhile.
    read_unlocked,
};

/// Only one thread may use it at a time. Its errors have the status `damaged` if the file's
/// contents are at fault.
class SqlConnection {
public:
    static constexpr std::chrono::milliseconds writers_wait{2000};
    /// An archive is locked while it is synced, which takes long on a busy disk.
    static constexpr std::chrono::milliseconds readers_wait{10000};

    SqlConnection(const std::string& path, SqlAccess access);

    /// Sets how long a statement waits for another program's lock before it fails.
    void wait_for_locks(std::chrono::milliseconds time) const;
    /// Keeps SQLite from copying the journal into the file when the connection is closed.
    void leave_journal_at_close() const;

    [[nodiscard]] sqlite3* get() const { return handle_.get(); }
    /// Each text is compiled only once, and is kept until the connection is closed.
    [[nodiscard]] SqlStatement prepare(const char* text) const;
    void execute(const char* text) const;

    /// Returns the first column of the first row, or nothing if it is NULL or there is no row.
    template <typename... Values>
    std::optional<std::int64_t> integer(const char* text, const Values&... values) const {
        SqlStatement statement = prepare(text);
        return statement.with(values...).next_row() ? statement.integer(0) : std::nullopt;
    }

    /// Runs a statement like "REPLACE INTO labels VALUES {}" for all `rows`, of which it takes the
    /// first `columns` values. It must be called within a transaction.
    template <typename... Values>
    void insert_rows(std::string_view text, const std::vector<std::tuple<Values...>>& rows,
                     int columns = sizeof...(Values)) const {
        auto row = rows.begin();
        // A row takes less than half the time if it shares its statement with many others.
        for (const int count : {64, 1}) {
            if (rows.end() - row < count) {
                continue;
            }
            SqlStatement insert = prepare(with_places_for_rows(text, count, columns).c_str());
            while (rows.end() - row >= count) {
                insert.with();
                for (int start = 0; start < count * columns; start += columns) {
                    const auto bind = [&](const auto&... values) {
                        int column = 0; // NOLINT(misc-const-correctness): the fold changes it.
                        ((++column <= columns ? insert.bind(start + column, values) : void()), ...);
                    };
                    std::apply(bind, *row++);
                }
                insert.run();
            }
        }
    }

    /// Runs `work` in a transaction, which is rolled back if `work` throws.
    template <typename Work>
    void transact(Work work) const {
        execute("BEGIN IMMEDIATE");
        try {
            work();
            execute("COMMIT");
        } catch (...) {
            sqlite3_exec(get(), "ROLLBACK", nullptr, nullptr, nullptr);
            throw;
        }
    }

private:
    static std::string with_places_for_rows(std::string_view text, int rows, int columns);

    std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
    /// Maps a text to its statement, which is null while it is in use.
    mutable std::map<std::string, SqlStatement::Prepared, std::less<>> spares_;
};

} // namespace cesr::detail
