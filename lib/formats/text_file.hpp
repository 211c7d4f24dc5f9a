// Reads a text file as UTF-8, however an editor or a spreadsheet has saved it.
#pragma once

#include "base/text_pieces.hpp"
#include "formats/diagnostics.hpp"

#include <optional>
#include <string>
#include <string_view>

namespace cesr::detail {

constexpr std::size_t largest_text_file = std::size_t{256} << 20;

struct SourceText {
    std::string file; ///< The file's name, for messages.
    std::string text; ///< The text is UTF-8, with "\n" between lines and no byte-order mark.
    /// The encoding was one of several that look alike, so only the ASCII characters are certain.
    bool is_garbled = false;
    bool passes_for_latin1 = false; ///< Every byte is a character of Windows-1252.

    [[nodiscard]] Location location_of(std::size_t offset) const;
};

/// Returns the file's text. If the file cannot be read or decoded, it reports why and returns
/// nothing.
std::optional<SourceText> read_text_file(const std::string& path, Diagnostics& diagnostics);
/// Works like read_text_file(), for an ordinary file. If that is plain UTF-8, the result reads it
/// piece by piece whenever it is called. A file that must be decoded is held in memory.
std::optional<TextPieces> open_text_file(const std::string& path, Diagnostics& diagnostics);
/// Works like read_text_file(), on bytes that have already been read.
std::optional<SourceText> decode_text(const std::string& file, std::string_view bytes,
                                      Diagnostics& diagnostics);

} // namespace cesr::detail
