// Remembers what this computer's controller is meant to do, so that its absence can be noticed.
#pragma once

#include "mpmctl/plan.hpp"

#include <optional>
#include <string>

namespace cesr::tools {

/// Every user of the memory can change these. So they are shown and compared, but no program is
/// run and no file is opened because they name it.
struct Duties {
    bool supervised = false;   ///< A controller has been started, and is meant to stay.
    std::string configuration; ///< The path of the last configuration that was used, if any.
    std::string edition;       ///< A checksum of that configuration's path and text.
    std::string save_file;
    std::string scans; ///< A checksum of the scans, or empty if there are none.
    std::string farms; ///< A checksum of the farms' names, or empty if there are none.
    /// Saved commands that the hardware lacks are sent until this time.
    detail::Clock::time_point restore_until;
    /// The load word that 'down' left in a vme: memory, until the next 'up' or 'run'.
    std::string load_at_down;

    /// Takes the duties that the plan's configuration gives. A plan with none changes nothing.
    void follow(const Plan& plan);

    [[nodiscard]] std::string text() const;
    static Duties from_text(const std::string& text);
};

Duties read_duties(const std::string& address);
/// Takes a record that cannot be read for an empty one.
Duties duties_or_none(const std::string& address);

/// Stores the duties of `plan`, and a copy of its configuration for recall_plan(). The last two
/// arguments change those duties only if they are given. Trouble is printed as a warning, since
/// the processors matter more than this record.
void record_duties(const std::string& address, const Plan& plan, std::optional<bool> supervised,
                   std::optional<detail::Clock::time_point> restore_until = {});

/// Returns the configuration that the memory was last started with, as it was then. Returns an
/// empty plan if there was none, or if this user has never given it to mpmctl.
Plan recall_plan(const std::string& address);

/// Gives the remembered configuration the line that `newer` has for one farm, so that a controller
/// that is started without --config keeps a replacement.
void remember_farm(const std::string& address, const Plan& newer, const std::string& farm);

/// Returns a sentence for each of `wanted` that a controller with the duties `done` leaves undone.
Texts undone_duties(const Duties& wanted, const Duties& done, std::string_view cause);

} // namespace cesr::tools
