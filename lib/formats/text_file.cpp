// Reads a file, refuses one that is no text, and removes what editors put around the text.
#include "formats/text_file.hpp"

#include "base/descriptor.hpp"
#include "base/errors.hpp"
#include "formats/encodings.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace cesr::detail {
namespace {

void check_size(std::uint64_t size) {
    if (size > largest_text_file) {
        fail(Status::bad_argument, "the file is larger than the limit of {} MiB; split it",
             largest_text_file >> 20);
    }
}

std::string read_bytes(const std::string& path) {
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status {};
    if (!file || fstat(file.get(), &status) != 0) {
        fail_system("open", "the file");
    }
    check_size(static_cast<std::uint64_t>(status.st_size));
    std::string bytes;
    bytes.reserve(static_cast<std::size_t>(status.st_size));
    std::vector<char> block(std::size_t{64} << 10);
    for (;;) {
        const ssize_t got = read(file.get(), block.data(), block.size());
        if (got == 0) {
            return bytes;
        }
        if (got > 0) {
            // A pipe's size is not known beforehand, so check it as it grows.
            check_size(bytes.size() + static_cast<std::size_t>(got));
            bytes.append(block.data(), static_cast<std::size_t>(got));
        } else if (errno != EINTR) {
            fail_system("read", "the file");
        }
    }
}

void unify_line_ends(std::string& text) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] != '\r' || text[i + 1] != '\n') {
            text[kept++] = text[i] == '\r' ? '\n' : text[i];
        }
    }
    text.resize(kept);
}

/// DOS ends a file with Ctrl-Z, and may pad it after that.
void remove_dos_ending(std::string& text) {
    using namespace std::string_view_literals;
    const std::size_t mark = text.find('\x1A', text.find_last_not_of("\x1A\0\r\n \t"sv) + 1);
    text.resize(std::min(mark, text.size()));
}

/// Empties the lines of ``` around text that was copied from a page of Markdown.
void remove_code_fence(std::string& text) {
    const std::size_t start = text.find_first_not_of(" \n");
    if (start == std::string::npos || text.compare(start, 3, "```") != 0) {
        return;
    }
    const std::string_view body(text.data(), text.find_last_not_of(" \n") + 1);
    if (body.substr(start).ends_with("\n```")) {
        text.resize(body.size() - 3);
        text.erase(start, text.find('\n', start) - start);
    }
}

/// Returns whether the text has no NUL byte, and otherwise reports the likely cause.
bool check_for_nul(const SourceText& source, Diagnostics& diagnostics) {
    const auto count = static_cast<std::size_t>(std::ranges::count(source.text, '\0'));
    if (count > source.text.size() / 4) {
        diagnostics.file_error(source.file, "the file has NUL bytes, so it is binary, UTF-32 or "
                                            "unmarked UTF-16; save it as UTF-8");
    } else if (count != 0) {
        diagnostics.error(source.location_of(source.text.find('\0')),
                          "there is a NUL byte here, as a fixed-width export or a damaged file may "
                          "have; remove all NUL bytes, or save the file again as text");
    }
    return count == 0;
}

void decode(SourceText& source, Diagnostics& diagnostics) {
    constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
    std::string& text = source.text;
    if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
        text = to_utf8(std::move(text), "UTF-16");
    } else if (text.starts_with(utf8_mark)) {
        text.erase(0, utf8_mark.size());
    }
    // These are the signatures of ZIP files (.xlsx, .ods) and of the older Excel format (.xls).
    if (text.starts_with("PK\x03\x04") || text.starts_with("\xD0\xCF\x11\xE0")) {
        fail(Status::bad_argument, "the file is a workbook or an archive; save it as CSV or text");
    }
    remove_dos_ending(text);
    if (text.find('\r') != std::string::npos) {
        unify_line_ends(text);
    }
    if (check_for_nul(source, diagnostics)) {
        remove_code_fence(text);
        convert_if_not_utf8(source, diagnostics);
    }
}

template <typename Read>
std::optional<SourceText> text_from(const std::string& file, Read bytes, Diagnostics& diagnostics) {
    const std::size_t earlier_errors = diagnostics.errors();
    try {
        SourceText source{file, bytes()};
        decode(source, diagnostics);
        if (diagnostics.errors() == earlier_errors) {
            return source;
        }
    } catch (const Error& error) {
        diagnostics.file_error(file, error.what());
    }
    return std::nullopt;
}

/// Returns whether decode() would leave the file as it is.
bool needs_no_decoding(const Descriptor& file, const std::string& path) {
    struct stat status {};
    if (fstat(file.get(), &status) != 0 ||
        static_cast<std::uint64_t>(status.st_size) > largest_text_file) {
        return false;
    }
    bool is_plain = true;
    read_in_pieces(file, path, [&](std::string_view piece) {
        Diagnostics ignored(false);
        // The two ends of a code fence may lie in different pieces.
        const auto decoded = is_plain && piece.find("```") == std::string_view::npos
                                 ? decode_text(path, piece, ignored)
                                 : std::nullopt;
        is_plain = decoded && decoded->text == piece;
    });
    return is_plain;
}

} // namespace

Location SourceText::location_of(std::size_t offset) const {
    const std::string_view before = std::string_view(text).substr(0, offset);
    return {file, static_cast<std::size_t>(std::ranges::count(before, '\n')) + 1,
            before.size() - before.rfind('\n')};
}

std::optional<SourceText> decode_text(const std::string& file, std::string_view bytes,
                                      Diagnostics& diagnostics) {
    return text_from(
        file, [&] { return std::string(bytes); }, diagnostics);
}

std::optional<SourceText> read_text_file(const std::string& path, Diagnostics& diagnostics) {
    return text_from(
        path, [&] { return read_bytes(path); }, diagnostics);
}

std::optional<TextPieces> open_text_file(const std::string& path, Diagnostics& diagnostics) {
    const auto file = std::make_shared<const Descriptor>(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (*file && needs_no_decoding(*file, path)) {
        return [file, path](const TextSink& sink) { read_in_pieces(*file, path, sink); };
    }
    auto source = read_text_file(path, diagnostics);
    if (!source) {
        return std::nullopt;
    }
    return [text = std::move(source->text)](const TextSink& sink) { sink(text); };
}

} // namespace cesr::detail
