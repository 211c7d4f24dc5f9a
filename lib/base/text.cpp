// Validates UTF-8, and escapes and quotes text.
#include "base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include <array>
#include <bit>

namespace cesr::detail {

std::size_t plain_character_size(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80) {
        return lead >= 0x20 && lead != 0x7F ? 1 : 0;
    }
    const auto size = static_cast<std::size_t>(std::countl_one(lead));
    if (size < 2 || size > 4 || size > text.size()) {
        return 0;
    }
    char32_t code = lead & (0x7FU >> size);
    for (const char next : text.substr(1, size - 1)) {
        const auto byte = static_cast<unsigned char>(next);
        if ((byte & 0xC0U) != 0x80) {
            return 0;
        }
        code = code << 6 | (byte & 0x3FU);
    }
    // These are the lowest code points allowed for each size. Anything lower is an overlong
    // encoding or a C1 control character.
    constexpr std::array<char32_t, 5> smallest{0, 0, 0xA0, 0x800, 0x10000};
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= smallest[size] && code <= 0x10FFFF && !surrogate ? size : 0;
}

bool is_plain_text(std::string_view text) {
    while (!text.empty()) {
        const std::size_t size = plain_character_size(text);
        if (size == 0) {
            return false;
        }
        text.remove_prefix(size);
    }
    return true;
}

std::string printable(std::string_view text) {
    // Most texts are plain ASCII throughout, and are copied in one piece.
    const auto* other =
        std::ranges::find_if(text, [](char letter) { return letter < ' ' || letter > '~'; });
    std::string result(text.begin(), other);
    text.remove_prefix(result.size());
    while (!text.empty()) {
        if (const std::size_t size = plain_character_size(text); size != 0) {
            result += text.substr(0, size);
            text.remove_prefix(size);
        } else {
            result += fmt::format("\\x{:02X}", static_cast<unsigned char>(text.front()));
            text.remove_prefix(1);
        }
    }
    return result;
}

std::string quote(std::string_view text) {
    constexpr std::size_t longest = 64;
    return '\'' + printable(text.substr(0, longest)) + (text.size() > longest ? "...'" : "'");
}

std::string lower_case(std::string_view text) {
    std::string result(text);
    for (char& letter : result) {
        if (letter >= 'A' && letter <= 'Z') {
            letter = static_cast<char>(letter - 'A' + 'a');
        }
    }
    return result;
}

std::string_view without_trailing_blanks(std::string_view text) {
    return text.substr(0, text.find_last_not_of(' ') + 1);
}

std::string enclosed(std::string_view text, char mark) {
    std::string result(1, mark);
    for (const char letter : text) {
        result.append(letter == mark ? 2 : 1, letter);
    }
    return result + mark;
}

std::string_view without_outer_blanks(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
    return without_trailing_blanks(text);
}

bool looks_like_number(std::string_view text) {
    text = without_outer_blanks(text);
    if (text.starts_with('+') || text.starts_with('-')) {
        text.remove_prefix(1);
    }
    const std::string lower = lower_case(text);
    if (lower.size() > 2 && lower.starts_with("0x")) {
        return lower.find_first_not_of("0123456789abcdef", 2) == std::string::npos;
    }
    // The first character keeps out the words "inf" and "nan", which from_chars() would take.
    double number = 0;
    return text.find_first_of("0123456789.") == 0 &&
           std::from_chars(text.data(), text.data() + text.size(), number).ptr ==
               text.data() + text.size();
}

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

} // namespace cesr::detail
