#include "mpmctl/autosave.hpp"

#include <condition_variable>
#include <filesystem>

namespace cesr::tools {
namespace {

bool same_commands(const SaveSet& some, const SaveSet& others) {
    return std::ranges::equal(some, others, &Setpoint::same_as);
}

} // namespace

Autosave::Autosave(const Target& target, std::string file, Duration interval)
    : target_(target), file_(std::move(file)),
      thread_([this, interval](const std::stop_token& stop) { run(stop, interval); }) {}

void Autosave::run(const std::stop_token& stop, Duration interval) {
    std::mutex unshared;
    std::unique_lock lock(unshared);
    std::condition_variable_any stopped;
    for (bool last = false; !last;) {
        last = stop.stop_requested();
        try {
            save();
            trouble_.all_clear("the commands are being saved again");
        } catch (const std::exception& error) {
            trouble_.say(fmt::format("the commands are not being saved: {}", error.what()));
        }
        stopped.wait_for(lock, stop, interval, [] { return false; });
    }
}

void Autosave::save() {
    const auto port = target_.port(PortAccess::read_only);
    Database database(*port);
    Deadline deadline = target_.deadline();
    SaveSet now = setpoints_of(read_definitions(database, deadline, Labels::without));
    if (saved_ && same_commands(*saved_, now) && std::filesystem::exists(file_)) {
        return;
    }
    if (!saved_) {
        keep_earlier_file(now);
    }
    write_save_file(file_, save_set_text(now, port->name()));
    saved_ = std::move(now);
}

/// The memory may have come up without this file, whose commands are then the only good ones.
void Autosave::keep_earlier_file(const SaveSet& now) {
    Diagnostics diagnostics(false);
    const auto earlier = read_text_file(file_, diagnostics);
    if (!earlier || !is_save_set(*earlier) ||
        same_commands(read_save_set(*earlier, diagnostics), now)) {
        return;
    }
    std::string copy = file_ + utc_time(".%Y%m%d-%H%M%S");
    while (std::filesystem::exists(copy)) {
        copy += '+';
    }
    write_save_file(copy, earlier->text);
    Log().say("the saved commands differ from the memory's, and are kept in " + copy);
}

} // namespace cesr::tools
