// Keeps a file up to date with all the commands of a memory.
#include "savesets/autosave.hpp"

#include "base/atomic_file.hpp"
#include "base/errors.hpp"
#include "base/threads.hpp"
#include "base/time_text.hpp"
#include "base/trouble_log.hpp"
#include "memory/companion_file.hpp"
#include "savesets/late_file.hpp"
#include "savesets/live_commands.hpp"
#include "savesets/replaced_set.hpp"
#include "savesets/save_file.hpp"

#include <sys/stat.h>

#include <filesystem>

namespace cesr::detail {
namespace {

/// Returns the memory's own file if a group shares it. A new save file takes that file's rights, so
/// that every member can go on saving.
std::string shared_memory_file(const std::string& address) {
    const std::string path = memory_path(address);
    struct stat memory {};
    return stat(path.c_str(), &memory) == 0 && (memory.st_mode & S_IWGRP) != 0 ? path : "";
}

/// Returns whether the memory still holds `set`, or with `ignores_values` the same elements.
bool still_holds(LiveCommands& live, const SaveSetDigest& set, LoadWord load, bool ignores_values) {
    SetRecorder now(std::nullopt);
    return live.record(now, Labels::without) == load &&
           (ignores_values ? set.has_same_elements(now.digest()) : set.same_as(now.digest()));
}

} // namespace

std::string Autosave::save() {
    const auto device = open_memory(address_, MemoryAccess::read_only);
    LiveCommands live(*device, timeout_());
    // This first look makes no text, so a save that finds no change writes to no disk.
    SetRecorder digest(std::nullopt);
    const LoadWord load = live.record(digest, Labels::without);
    const auto update_if_changed = [&](const std::string& path) {
        if (!is_last_save(path) || last_->load != load ||
            !last_->commands.same_as(digest.digest())) {
            update(path, live);
        }
    };
    // This is asked even if there is nothing new to save, so that a trouble shows before it costs.
    require_replaceable(file_);
    folder_ = folder_identity(file_);
    const std::string newer = newer_file(file_);
    if (is_late_file(live)) {
        update_if_changed(newer);
        return fmt::format("{0} turned up after the start with other commands, so it is left as it "
                           "is, and the memory's commands are saved in {1}; the next start takes "
                           "both, or move {0} away to drop its commands",
                           file_, newer);
    }
    std::error_code no_such_name;
    const bool has_newer = std::filesystem::exists(newer, no_such_name);
    if (has_newer) {
        update(file_, live, newer);
    } else {
        update_if_changed(file_);
    }
    note_used_folder(address_, folder_);
    if (has_newer) {
        std::filesystem::remove(newer);
    }
    return {};
}

void Autosave::keep_saving(const std::stop_token& stop, Duration interval,
                           const std::function<void(const std::string&)>& report) {
    TroubleLog log;
    for (bool is_last = false; !is_last;) {
        is_last = stop.stop_requested();
        std::string trouble;
        try {
            trouble = save();
        } catch (const std::exception& error) {
            trouble = fmt::format("the commands are not being saved: {}", error.what());
        }
        log.follow(trouble, "the commands are being saved again");
        if (report) {
            report(trouble);
        }
        pause_unless(stop, interval);
    }
}

bool Autosave::is_last_save(const std::string& path) const {
    return last_ && last_->stamp == file_stamp(path);
}

bool Autosave::is_late_file(LiveCommands& live) const {
    if (is_last_save(file_) || !is_unused_folder(address_, folder_)) {
        return false;
    }
    const auto text = open_replaced_set(file_);
    return text && compare_replaced_set(*text, live).has_other_commands;
}

void Autosave::update(const std::string& path, LiveCommands& live, const std::string& dropped) {
    SetRecorder set(path);
    const LoadWord load = live.record(set, Labels::without);
    const bool follows_on = is_last_save(path) && last_->load == load;
    set.write_text(live.device().name(), [&](const TextPieces& text) {
        if (!dropped.empty()) {
            keep_copy_if_needed(dropped, live, set.digest(), load, false);
        }
        if (!follows_on || !last_->commands.has_same_elements(set.digest())) {
            keep_copy_if_needed(path, live, set.digest(), load, follows_on);
        }
        if (folder_identity(path) != folder_) {
            fail(Status::busy, "the disk of {} came or went during the save", file_);
        }
        std::string stamp =
            replace_file(path, text, path == file_ ? shared_memory_file(address_) : file_);
        last_ = {set.digest(), load, std::move(stamp)};
    });
}

/// Throws if the file is no save set. The memory may have come up without the file's commands, or
/// lost them in a mistaken load, and the file is their only record. A file of version 1 is always
/// kept: its zeros are not carried on.
void Autosave::keep_copy_if_needed(const std::string& path, LiveCommands& live,
                                   const SaveSetDigest& set, LoadWord load, bool follows_on) {
    const std::string stamp = file_stamp(path);
    const auto text = open_replaced_set(path);
    if (!text || copied_stamps_.contains(stamp)) {
        return;
    }
    const ReplacedSet earlier = compare_replaced_set(*text, live);
    const bool differs = follows_on ? earlier.loses_commands : earlier.has_other_commands;
    const char* reason = "the saved commands differ from the memory's, and are kept in ";
    if (!differs && earlier.is_version_1) {
        reason = "the save file was of version 1, and is kept in ";
    } else if (!differs) {
        // The file was compared with the memory, which speaks for the set only if it is unchanged.
        if (still_holds(live, set, load, follows_on)) {
            return;
        }
        reason = "the memory changed during the save, so the saved commands are kept in ";
    }
    // A link may lie in a folder that cannot be written to, so the copy goes beside the real file.
    std::string copy = follow_links(file_).string() + utc_time(".%Y%m%d-%H%M%S");
    while (std::filesystem::exists(copy)) {
        copy += '+';
    }
    replace_file(copy, *text, path);
    copied_stamps_.insert(stamp);
    TroubleLog().say(reason + copy);
}

} // namespace cesr::detail
