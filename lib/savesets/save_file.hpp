// Reads and writes the files that hold save sets.
#pragma once

#include "base/text_pieces.hpp"
#include "formats/diagnostics.hpp"
#include "formats/save_set.hpp"

#include <optional>
#include <string>

namespace cesr::detail {

/// Returns the save set that a save to `path` would replace, or nothing if the file is missing or
/// empty. Throws if it cannot be read, or holds something else.
std::optional<TextPieces> open_replaced_set(const std::string& path);

/// Replaces the file whole, as replace_file() does. Throws, and changes nothing, if the file holds
/// something other than a save set.
void write_save_file(const std::string& path, const TextPieces& text);

/// Returns why this user could not save to `path` now, or "" if nothing is in the way.
std::string save_file_problem(const std::string& path);

/// The result is usable only if no error was added to `diagnostics`.
SaveSet read_save_file(const std::string& path, Diagnostics& diagnostics);

} // namespace cesr::detail
