// Reads and writes the files that hold save sets.
#include "savesets/save_file.hpp"

#include "base/atomic_file.hpp"
#include "base/errors.hpp"
#include "formats/save_set_reader.hpp"

#include <filesystem>

namespace cesr::detail {

std::optional<TextPieces> open_replaced_set(const std::string& path) {
    std::error_code error;
    const auto status = std::filesystem::status(path, error);
    if (status.type() == std::filesystem::file_type::not_found) {
        return std::nullopt;
    }
    if (error) {
        fail(Status::system_error, "cannot write {}: {}", path, error.message());
    }
    Diagnostics diagnostics(false);
    auto earlier = is_regular_file(status) ? open_text_file(path, diagnostics) : std::nullopt;
    if (earlier && size_of(*earlier) == 0) {
        return std::nullopt;
    }
    if (!earlier || !is_save_set(*earlier)) {
        fail(Status::denied, "{} is there and is no save set{}; remove it, or choose another name",
             path,
             diagnostics.errors() == 0
                 ? ""
                 : fmt::format(" that can be read ({})", diagnostics.lines().front()));
    }
    return earlier;
}

void write_save_file(const std::string& path, const TextPieces& text) {
    open_replaced_set(path); // It throws for a file that must not be replaced.
    replace_file(path, text);
}

std::string save_file_problem(const std::string& path) {
    try {
        open_replaced_set(path);
        require_replaceable(path);
        return {};
    } catch (const Error& error) {
        return error.what();
    }
}

SaveSet read_save_file(const std::string& path, Diagnostics& diagnostics) {
    const auto source = read_text_file(path, diagnostics);
    return source ? read_save_set(*source, diagnostics) : SaveSet();
}

} // namespace cesr::detail
