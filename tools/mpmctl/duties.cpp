// Remembers what this computer's controller is meant to do, so that its absence can be noticed.
#include "mpmctl/duties.hpp"

#include "formats/token.hpp"
#include "memory/companion_file.hpp"
#include "mpmctl/state_file.hpp"

#include <fmt/ranges.h>
#include <sys/stat.h>

#include <charconv>

namespace cesr::tools {

using namespace detail;

namespace {

/// A configuration names programs to run and a file to write. So each user has a copy of their
/// own, and trusts it only if nobody else can have written it.
Descriptor open_own_copy(const std::string& address, int flags) {
    const std::string path = companion_path(address, fmt::format("plan{}", geteuid()));
    Descriptor file(open(path.c_str(), flags | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0600));
    struct stat found {};
    if (!file || fstat(file.get(), &found) != 0) {
        fail_system("open", path);
    }
    if (!S_ISREG(found.st_mode) || found.st_uid != geteuid() || found.st_nlink != 1 ||
        (found.st_mode & (S_IWGRP | S_IWOTH)) != 0) {
        fail(Status::denied, "{} may be another user's, so it is not trusted; remove it", path);
    }
    return file;
}

/// No path holds a null character, so one can part the path from the text.
std::string copy_of(const Plan& plan) {
    return plan.file + '\0' + plan.text;
}

/// Only a copy's owner can remove it, so it may outlive its memory. It therefore starts with this
/// line, which differs for a later memory of the same name.
std::string identity_line(const std::string& address) {
    struct stat memory {};
    if (stat(memory_path(address).c_str(), &memory) != 0) {
        fail_system("examine", address);
    }
    return field_line("inode", std::to_string(memory.st_ino));
}

/// Lines count from 1. The result is a part of `text`.
std::string_view line_of(std::string_view text, std::size_t number) {
    for (; number > 1; --number) {
        take_line(text);
    }
    return take_line(text);
}

} // namespace

Duties duties_or_none(const std::string& address) {
    try {
        return read_duties(address);
    } catch (const Error&) {
        return {}; // Writing them anew mends the file, or else reports the trouble.
    }
}

void Duties::follow(const Plan& plan) {
    if (plan.file.empty()) {
        return;
    }
    configuration = printable(plan.file);
    edition = checksum(copy_of(plan));
    save_file = printable(plan.configuration.save_file);
    scans.clear();
    for (const ScanSetting& scan : plan.configuration.scans) {
        scans = checksum(
            fmt::format("{} {} {}", scans, scan.period.count(), fmt::join(scan.nodes, "\n")));
    }
    farms.clear();
    for (const auto& farm : plan.configuration.farms) {
        farms = checksum(farms + farm.first);
    }
    if (!plan.configuration.restores_hardware) {
        restore_until = {};
    }
}

std::string Duties::text() const {
    // This clock counts from the boot, which also empties /dev/shm.
    const Duration until = restore_until.time_since_epoch();
    return field_line("supervised", supervised ? "yes" : "no") +
           field_line("configuration", configuration) + field_line("edition", edition) +
           field_line("save", save_file) + field_line("scans", scans) + field_line("farms", farms) +
           field_line("restore_until", std::to_string(until.count())) +
           field_line("load_at_down", load_at_down);
}

Duties Duties::from_text(const std::string& text) {
    const std::string digits = field_value(text, "restore_until");
    Duration::rep until = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), until);
    return {.supervised = field_value(text, "supervised") == "yes",
            .configuration = field_value(text, "configuration"),
            .edition = field_value(text, "edition"),
            .save_file = field_value(text, "save"),
            .scans = field_value(text, "scans"),
            .farms = field_value(text, "farms"),
            .restore_until = Clock::time_point(Duration(until)),
            .load_at_down = field_value(text, "load_at_down")};
}

Duties read_duties(const std::string& address) {
    return Duties::from_text(read_state(address, "duties"));
}

void record_duties(const std::string& address, const Plan& plan, std::optional<bool> supervised,
                   std::optional<Clock::time_point> restore_until) {
    Duties duties = duties_or_none(address);
    duties.follow(plan);
    duties.load_at_down.clear();
    duties.supervised = supervised.value_or(duties.supervised);
    duties.restore_until = restore_until.value_or(duties.restore_until);
    try {
        write_state(address, "duties", duties.text());
        if (!plan.file.empty() && !plan.remembered) {
            write_state(open_own_copy(address, O_WRONLY | O_CREAT),
                        identity_line(address) + copy_of(plan));
        }
    } catch (const Error& error) {
        print_warnings({fmt::format("the controller's settings could not be remembered, so a "
                                    "restart of it may stop saving and restoring: {}",
                                    error.what())});
    }
}

Plan recall_plan(const std::string& address) {
    try {
        const std::string edition = read_duties(address).edition;
        if (edition.empty()) {
            return {};
        }
        const std::string text = read_state(open_own_copy(address, O_RDONLY), "the copy");
        const std::string identity = identity_line(address);
        const std::string copy = text.starts_with(identity) ? text.substr(identity.size()) : "";
        const std::size_t end = copy.find('\0');
        if (checksum(copy) != edition || end == std::string::npos) {
            return {};
        }
        return plan_from({copy.substr(0, end), copy.substr(end + 1)}, true);
    } catch (const Error&) {
        return {}; // undone_duties() tells the user what is lost by this.
    }
}

void remember_farm(const std::string& address, const Plan& newer, const std::string& farm) {
    Plan plan = recall_plan(address);
    if (plan.file != newer.file || !plan.configuration.farms.contains(farm)) {
        return;
    }
    const std::string_view old = line_of(plan.text, plan.configuration.farms.at(farm).line);
    plan.text.replace(static_cast<std::size_t>(old.data() - plan.text.data()), old.size(),
                      line_of(newer.text, newer.configuration.farms.at(farm).line));
    plan.remembered = false;
    record_duties(address, plan, std::nullopt);
}

Texts undone_duties(const Duties& wanted, const Duties& done, std::string_view cause) {
    Texts undone;
    if (!wanted.save_file.empty() && wanted.save_file != done.save_file) {
        undone.push_back(
            fmt::format("the commands are not being saved to {}: {}", wanted.save_file, cause));
    }
    if (!wanted.scans.empty() && wanted.scans != done.scans) {
        undone.push_back(
            fmt::format("the scans of {} are not running: {}", wanted.configuration, cause));
    }
    if (!wanted.farms.empty() && wanted.farms != done.farms) {
        undone.push_back(
            fmt::format("the farms of {} are not supervised: {}", wanted.configuration, cause));
    }
    return undone;
}

} // namespace cesr::tools
