// Keeps a file up to date with all the commands of a memory.
#pragma once

#include "base/waiting.hpp"
#include "database/database.hpp"
#include "formats/save_set_lines.hpp"

#include <functional>
#include <optional>
#include <set>
#include <stop_token>
#include <string>
#include <utility>

namespace cesr::detail {

class LiveCommands;

class Autosave {
public:
    /// Each save calls `timeout`, so a bad timeout fails that save, and does not end the
    /// controller.
    Autosave(std::string address, std::function<Duration()> timeout, std::string file)
        : address_(std::move(address)), timeout_(std::move(timeout)), file_(std::move(file)) {}

    /// Saves once, or throws. It writes nothing if neither the memory nor the file has changed
    /// since the last save. Before it replaces commands that may be on record nowhere else, it
    /// copies the file aside.
    ///
    /// A file that turned up after the start is left as it is, and the commands are saved beside
    /// it. The result then says so, and is otherwise "".
    std::string save();
    /// Saves at once, at each interval, and a last time after `stop`. It logs a trouble and goes
    /// on. After each attempt it gives `report` the present trouble, or "" if there is none.
    void keep_saving(const std::stop_token& stop, Duration interval,
                     const std::function<void(const std::string& trouble)>& report = {});

private:
    struct LastSave {
        SaveSetDigest commands;
        LoadWord load;     ///< This identifies the database that was saved.
        std::string stamp; ///< This identifies the file that was written.
    };

    [[nodiscard]] bool is_last_save(const std::string& path) const;
    [[nodiscard]] bool is_late_file(LiveCommands& live) const;
    /// `dropped` is a file that the caller will remove afterwards, or "".
    void update(const std::string& path, LiveCommands& live, const std::string& dropped = "");
    /// `set` is what takes the file's place, and was recorded from the database `load`. If
    /// `follows_on`, the file is from the same database, so a command that differs is just older.
    void keep_copy_if_needed(const std::string& path, LiveCommands& live, const SaveSetDigest& set,
                             LoadWord load, bool follows_on);

    std::string address_;
    std::function<Duration()> timeout_;
    std::string file_;
    std::string folder_; ///< This identifies the folder that the present save began in.
    std::optional<LastSave> last_;
    /// A save that keeps failing must not copy the same files again.
    std::set<std::string> copied_stamps_;
};

} // namespace cesr::detail
