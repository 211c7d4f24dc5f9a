// Replaces a file's contents in one step, so that a crash cannot leave half a file.
#pragma once

#include "base/text_pieces.hpp"

#include <filesystem>
#include <string>
#include <string_view>

namespace cesr::detail {

/// Returns the absolute path of the file that `path` leads to, after any chain of symbolic links.
/// Neither that file nor its folder need exist.
std::filesystem::path follow_links(const std::string& path);

/// Returns a text that changes when the file is replaced or edited, or "" if there is no file.
std::string file_stamp(const std::string& path);

/// Throws if replace_file() would be refused: the folder is missing or protected, or the file is
/// one that this user may not write to.
void require_replaceable(const std::string& path);

/// Writes `text` to `path`, or throws. Even if the program is killed or the power fails, the file
/// has either all of its old contents or all of the new. A link stays a link.
///
/// The file keeps its permissions, and its owner and group as far as this user may give them. A
/// file that is new takes those of the file `model`, if there is one.
///
/// Returns the file_stamp() of what it wrote, even if somebody has replaced that since.
std::string replace_file(const std::string& path, const TextPieces& text,
                         const std::string& model = {});
inline std::string replace_file(const std::string& path, std::string_view text) {
    return replace_file(path, in_one_piece(text));
}

} // namespace cesr::detail
