// Reads the text of a save set line by line, and keeps none of it.
#pragma once

#include "base/text_pieces.hpp"
#include "formats/diagnostics.hpp"
#include "formats/save_set_lines.hpp"

#include <string_view>

namespace cesr::detail {

/// Returns whether the text starts with the title of a save set, of any version.
bool is_save_set(const TextPieces& text);

/// Gives `taker` the sound lines in the order of the text, and returns the set's version. Unlike
/// read_save_set(), it does not notice two lines about the same element.
int read_save_set_lines(std::string_view file, const TextPieces& text, LineTaker& taker,
                        Diagnostics& diagnostics);

} // namespace cesr::detail
