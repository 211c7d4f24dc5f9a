// Defines the files of a log. docs/history.md describes them too, and a change needs a new version.
//
// A log holds recent readings in full. Older readings are condensed into archives, which are files
// beside the log with the same tables. The tables are:
//   ticks, samples    A row of `ticks` is a snapshot: all recorded nodes at one time. A full
//                     snapshot has a row of `samples` for each node, and any other snapshot may
//                     leave out the nodes that have not changed.
//   spans, summaries  A row of `spans` is an interval, which runs from one full snapshot to the
//                     next. It has a row of `summaries` for each node. A snapshot is full if any
//                     units have changed, so they are the same throughout an interval.
//   units             See recorded_units.hpp. Version 1 lacks this table, and the columns that
//                     refer to it. A file stays at that version until it needs them.
// Each snapshot may carry a reference value, such as the beam current, by which a query can filter
// or plot. The tables and mpmlog's options call that value the index.
#pragma once

#include "base/text.hpp"
#include "database/properties.hpp"
#include "history/sql.hpp"

#include <cesr/watch.hpp>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace cesr::detail {

/// A time in milliseconds since 1970 UTC, or a length of time in milliseconds.
using LogTime = std::int64_t;

inline std::chrono::system_clock::time_point wall_time(LogTime time) {
    return std::chrono::system_clock::time_point(std::chrono::milliseconds(time));
}
inline LogTime log_time(std::chrono::system_clock::time_point time) {
    return time.time_since_epoch() / std::chrono::milliseconds(1);
}

/// Sums up one element over some time: a single reading, or many that were condensed. The numbers
/// are the stored ones, which a double holds exactly for both types of node.
struct Summary {
    double mean = 0;
    double low = 0;
    double high = 0;
    double command = 0;            ///< This is the command of the last reading.
    Quality quality = Quality::ok; ///< This is the worst quality of any reading.
    /// Only readings that were neither stale nor failed count, here and in `mean`, `low` and
    /// `high`. If there were none, those three hold the value of the last reading.
    std::uint32_t count = 0;

    /// The reading of a real node has the bits of its singles in place of integers.
    void add(const Reading& reading, NodeType type);
};

using Blob = std::vector<std::uint8_t>;

// The data of a row of `samples` is a packed reading for each element.
constexpr std::size_t reading_bytes = 9;
Blob pack_readings(std::span<const Reading> readings);
Reading reading_in(Bytes blob, std::size_t offset);
/// Adds each reading of `blob` to the summary at the same offset.
void add_readings(Bytes blob, NodeType type, std::span<Summary> summaries);

// The data of a row of `summaries` is a packed summary for each element.
constexpr std::size_t summary_bytes = 25;
Blob pack_summaries(std::span<const Summary> summaries, NodeType type);
Summary summary_in(Bytes blob, std::size_t offset, NodeType type);

/// SQLite writes whole pages. Large ones save a large recording a third of its time in SQLite, but
/// would make a small one write four times as much. A file of either kind can take any recording.
enum class PageSize { usual = 4096, large = 16384 };

/// Throws unless the file is a log or an archive of version 1 or 2. An empty file that is opened
/// for writing is made into one, with pages of the size given.
SqlConnection open_log(const std::string& path, SqlAccess access, PageSize pages = PageSize::usual);
/// Opens an archive for reading. Returns nothing if it has been moved away, or if it is empty, as
/// when a recorder was killed while it created the file.
std::optional<SqlConnection> open_archive(const std::string& path);

/// Returns whether the file is of version 2. Another program may bring it up to that at any time,
/// so the answer holds only until the end of the transaction.
bool has_unit_columns(const SqlConnection& file);
/// Brings a file up to version 2, if it is not. It must be called within a transaction, so that a
/// crash leaves one version or the other. It rewrites no row.
void add_unit_columns(const SqlConnection& file);
/// Prepares a SELECT in which {} stands for the column `units` or `index_units`, which is NULL in
/// a file of version 1.
SqlStatement select_with_units(const SqlConnection& file, std::string_view column,
                               std::string_view statement);
/// Prepares a statement like "INSERT INTO samples VALUES (?, ?, ?, ?{})", where {} stands for one
/// more parameter, the edition of the units, if the file has a column for it.
SqlStatement insert_with_units(const SqlConnection& file, std::string_view statement);

/// A row of `samples` or of `summaries`: the time, the node, its first element, the data, and the
/// edition of the units.
using NodeRow =
    std::tuple<LogTime, const std::string&, std::int64_t, Bytes, std::optional<std::int64_t>>;
/// Works like SqlConnection::insert_rows(), and leaves out the editions in a file of version 1.
void insert_node_rows(const SqlConnection& file, std::string_view statement,
                      const std::vector<NodeRow>& rows);

/// Resolves links, since the archives lie beside the log itself and not beside a link to it.
std::filesystem::path real_path(const std::string& log);

/// Returns the path of the archive whose time begins at `start`.
std::string archive_path(const std::string& log, LogTime start);
/// Returns the time in the name of an archive that archives_of() has listed.
LogTime archive_start(const std::string& archive);
/// Returns the paths of a log's archives, the oldest first.
Texts archives_of(const std::string& log);

/// Returns the time before which all readings have gone to the archives.
LogTime condensed_until(const SqlConnection& log);
/// Returns the element that gives the reference value, like "'CSR BEAM CUR' 1". The text is empty
/// if the log has no reference value.
std::string reference_name_of(const SqlConnection& log);

} // namespace cesr::detail
