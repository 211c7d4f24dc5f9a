#pragma once

#include <string>

namespace cesr::detail {

constexpr std::size_t largest_text_file = std::size_t{256} << 20;

/// A file's text as UTF-8, with "\n" between lines and no byte-order mark. Throws Error with the
/// cause alone, for the caller to put the file's name to.
std::string read_text_file(const std::string& path);

} // namespace cesr::detail
