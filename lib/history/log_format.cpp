// Packs readings and summaries, and opens and finds the files of a log.
#include "history/log_format.hpp"

#include "base/errors.hpp"
#include "base/time_text.hpp"
#include "database/settings.hpp"

#include <endian.h>
#include <fnmatch.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <ctime>
#include <filesystem>

namespace cesr::detail {

namespace {

constexpr std::int64_t log_magic = 0x4D504D4C; // "MPML"

constexpr const char* archive_suffix = ".%Y%m%d-%H%M%S";

constexpr const char* log_schema = R"(
CREATE TABLE log (index_name TEXT NOT NULL, condensed_until INTEGER NOT NULL);
INSERT INTO log VALUES ('', 0);
CREATE TABLE labels (node TEXT, element INTEGER, label TEXT, PRIMARY KEY (node, element))
    WITHOUT ROWID;
CREATE TABLE ticks (time INTEGER PRIMARY KEY, index_value REAL, is_full INTEGER NOT NULL);
CREATE INDEX full_ticks ON ticks (time) WHERE is_full;
CREATE TABLE samples (time INTEGER, node TEXT, first INTEGER, data BLOB, PRIMARY KEY (time, node));
CREATE TABLE spans (time INTEGER PRIMARY KEY, index_value REAL, length INTEGER NOT NULL);
CREATE TABLE summaries (time INTEGER, node TEXT, first INTEGER, data BLOB,
    PRIMARY KEY (time, node));
)";

constexpr const char* version_2_additions = R"(
CREATE TABLE units (node TEXT, edition INTEGER, first INTEGER, last INTEGER, is_real INTEGER,
    unit TEXT, unit_scale REAL, unit_offset REAL, states TEXT, PRIMARY KEY (node, edition, first))
    WITHOUT ROWID;
ALTER TABLE ticks ADD COLUMN index_units INTEGER;
ALTER TABLE samples ADD COLUMN units INTEGER;
ALTER TABLE spans ADD COLUMN index_units INTEGER;
ALTER TABLE summaries ADD COLUMN units INTEGER;
PRAGMA user_version = 2;
)";

/// The same swap of bytes converts both to and from big-endian.
template <typename Unsigned>
Unsigned in_other_order(Unsigned value) {
    if constexpr (sizeof value == sizeof(std::uint64_t)) {
        return htobe64(value);
    } else {
        return htobe32(value);
    }
}

template <typename Unsigned>
std::uint8_t* put_big_endian(std::uint8_t* place, Unsigned value) {
    value = in_other_order(value);
    std::memcpy(place, &value, sizeof value);
    return place + sizeof value;
}

template <typename Unsigned>
Unsigned big_endian_at(Bytes bytes, std::size_t start) {
    Unsigned value = 0;
    std::memcpy(&value, bytes.subspan(start, sizeof value).data(), sizeof value);
    return in_other_order(value);
}

std::int32_t integer_at(Bytes bytes, std::size_t start) {
    return static_cast<std::int32_t>(big_endian_at<std::uint32_t>(bytes, start));
}

} // namespace

void Summary::add(const Reading& reading, NodeType type) {
    const double value = number_in(static_cast<Word>(reading.value), type);
    command = number_in(static_cast<Word>(reading.command), type);
    quality = std::max(quality, reading.quality);
    const bool counts = reading.quality < Quality::stale && std::isfinite(value);
    if (count == 0) {
        mean = low = high = value;
        count = counts ? 1 : 0;
    } else if (counts) {
        ++count;
        // Adding nothing to a mean of -0 would make it 0.
        mean = value == mean ? mean : mean + (value - mean) / count;
        low = std::min(low, value);
        high = std::max(high, value);
    }
}

Blob pack_readings(std::span<const Reading> readings) {
    Blob blob(readings.size() * reading_bytes);
    std::uint8_t* place = blob.data();
    for (const Reading& reading : readings) {
        place = put_big_endian(place, static_cast<std::uint32_t>(reading.value));
        place = put_big_endian(place, static_cast<std::uint32_t>(reading.command));
        *place++ = static_cast<std::uint8_t>(reading.quality);
    }
    return blob;
}

Reading reading_in(Bytes blob, std::size_t offset) {
    const Bytes own = blob.subspan(offset * reading_bytes, reading_bytes);
    return {integer_at(own, 0), integer_at(own, 4), static_cast<Quality>(own[8]), {}};
}

[[gnu::flatten]] void add_readings(Bytes blob, NodeType type, std::span<Summary> summaries) {
    for (std::size_t offset = 0; offset < summaries.size(); ++offset) {
        summaries[offset].add(reading_in(blob, offset), type);
    }
}

Blob pack_summaries(std::span<const Summary> summaries, NodeType type) {
    Blob blob(summaries.size() * summary_bytes);
    std::uint8_t* place = blob.data();
    for (const Summary& summary : summaries) {
        place = put_big_endian(place, std::bit_cast<std::uint64_t>(summary.mean));
        for (const double value : {summary.low, summary.high, summary.command}) {
            place = put_big_endian(place, word_for(value, type));
        }
        place = put_big_endian(place, summary.count);
        *place++ = static_cast<std::uint8_t>(summary.quality);
    }
    return blob;
}

Summary summary_in(Bytes blob, std::size_t offset, NodeType type) {
    const Bytes own = blob.subspan(offset * summary_bytes, summary_bytes);
    const auto number_at = [&](std::size_t start) {
        return number_in(big_endian_at<Word>(own, start), type);
    };
    const Summary summary{.mean = std::bit_cast<double>(big_endian_at<std::uint64_t>(own, 0)),
                          .low = number_at(8),
                          .high = number_at(12),
                          .command = number_at(16),
                          .quality = static_cast<Quality>(own[24]),
                          .count = big_endian_at<std::uint32_t>(own, 20)};
    // A real node may hold what is not finite, but such a reading never counts.
    const bool is_possible =
        type == NodeType::integer
            ? summary.mean >= INT32_MIN && summary.mean <= INT32_MAX
            : summary.count == 0 ||
                  (nearest_single(summary.mean) && std::isfinite(summary.high - summary.low));
    if (!is_possible) {
        fail(Status::damaged, "an archive is damaged: it has a mean that no readings can have");
    }
    return summary;
}

SqlConnection open_log(const std::string& path, SqlAccess access, PageSize pages) {
    SqlConnection log(path, access);
    const bool is_empty = log.integer("SELECT count(*) FROM sqlite_master") == 0;
    if (is_empty && (access == SqlAccess::create || access == SqlAccess::write)) {
        log.execute(fmt::format("PRAGMA page_size = {}", static_cast<int>(pages)).c_str());
        log.transact([&] {
            log.execute(log_schema);
            log.execute(
                fmt::format("PRAGMA application_id = {}; PRAGMA user_version = 1", log_magic)
                    .c_str());
        });
    }
    if (log.integer("PRAGMA application_id") != log_magic) {
        fail(Status::bad_argument, "{} is no file of mpmlog", path);
    }
    if (const auto version = log.integer("PRAGMA user_version"); version != 1 && version != 2) {
        fail(Status::wrong_version, "{} is a log of version {}, and this program reads 1 and 2",
             path, version.value_or(0));
    }
    return log;
}

std::optional<SqlConnection> open_archive(const std::string& path) {
    std::error_code ignored;
    if (std::filesystem::symlink_status(path, ignored).type() ==
        std::filesystem::file_type::not_found) {
        return std::nullopt;
    }
    if (SqlConnection(path, SqlAccess::read).integer("SELECT count(*) FROM sqlite_master") == 0) {
        return std::nullopt;
    }
    return open_log(path, SqlAccess::read);
}

bool has_unit_columns(const SqlConnection& file) {
    return file.integer("PRAGMA user_version") == 2;
}

void add_unit_columns(const SqlConnection& file) {
    if (!has_unit_columns(file)) {
        file.execute(version_2_additions);
    }
}

SqlStatement select_with_units(const SqlConnection& file, std::string_view column,
                               std::string_view statement) {
    return file.prepare(
        fmt::format(fmt::runtime(statement), has_unit_columns(file) ? column : "NULL").c_str());
}

SqlStatement insert_with_units(const SqlConnection& file, std::string_view statement) {
    return file.prepare(
        fmt::format(fmt::runtime(statement), has_unit_columns(file) ? ", ?" : "").c_str());
}

void insert_node_rows(const SqlConnection& file, std::string_view statement,
                      const std::vector<NodeRow>& rows) {
    file.insert_rows(statement, rows, has_unit_columns(file) ? 5 : 4);
}

std::filesystem::path real_path(const std::string& log) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(log));
}

LogTime archive_start(const std::string& archive) {
    std::tm parts{};
    strptime(&archive[archive.rfind('.')], archive_suffix, &parts);
    return LogTime{timegm(&parts)} * 1000;
}

std::string archive_path(const std::string& log, LogTime start) {
    return real_path(log).string() + utc_time(archive_suffix, wall_time(start));
}

Texts archives_of(const std::string& log) {
    const std::filesystem::path path = real_path(log);
    const std::string pattern =
        ".[0-9][0-9][0-9][0-9][0-9][0-9][0-9][0-9]-[0-9][0-9][0-9][0-9][0-9][0-9]";
    Texts archives;
    for (const auto& entry : std::filesystem::directory_iterator(path.parent_path())) {
        const std::string name = entry.path();
        if (name.starts_with(path.string()) &&
            fnmatch(pattern.c_str(), name.substr(path.string().size()).c_str(), 0) == 0) {
            archives.push_back(name);
        }
    }
    std::ranges::sort(archives);
    return archives;
}

LogTime condensed_until(const SqlConnection& log) {
    return log.integer("SELECT condensed_until FROM log").value_or(0);
}

std::string reference_name_of(const SqlConnection& log) {
    SqlStatement row = log.prepare("SELECT index_name FROM log");
    return std::string(row.next_row() ? row.text(0) : "");
}

} // namespace cesr::detail
