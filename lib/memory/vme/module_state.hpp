// Reads what the kernel module shows in sysfs, which needs no permission and makes no VME cycle.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace cesr::detail {

/// Returns the text of a file in the module's folder for a memory like "vme:0". Returns nothing if
/// the module is not bound to that bus, or is too old to have the file.
std::optional<std::string> module_attribute(const std::string& address, std::string_view name);

/// Returns the value of one of the module's parameters, or nothing if it has none of that name.
std::optional<std::string> module_parameter(std::string_view name);

/// Returns whether the module was loaded for a crate that has cards and no memory.
bool module_has_cards_only();

/// Says why this computer has not joined the memory.
struct ModuleProblem {
    std::string key;      ///< A word such as "boards", which says what kind of problem it is.
    std::string sentence; ///< It names the parameters or jumpers to look at.
};

/// Returns nothing if the computer has joined, or if the module is too old to say.
std::optional<ModuleProblem> module_problem(const std::string& address);

} // namespace cesr::detail
