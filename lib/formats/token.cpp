// Finds the ends of words and of quoted text, and recognises a word processor's characters.
#include "formats/token.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace cesr::detail {
namespace {

std::size_t end_of_word(std::string_view line, std::size_t column) {
    while (column < line.size() && !is_blank(line[column])) {
        ++column;
    }
    return column;
}

} // namespace

std::string Token::unquoted() const {
    if (!is_quoted()) {
        return std::string(text);
    }
    if (text.size() > 1 && text.find(text.front(), 1) == text.size() - 1) {
        return std::string(text.substr(1, text.size() - 2));
    }
    std::string result;
    for (std::size_t i = 1; i + 1 < text.size(); i += text[i] == text.front() ? 2U : 1U) {
        result += text[i];
    }
    return result;
}

std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
}

std::size_t end_of_quoted(std::string_view text, std::size_t start) {
    const char mark = text[start];
    std::size_t end = text.find(mark, start + 1);
    while (end != std::string_view::npos && text.substr(end + 1).starts_with(mark)) {
        end = text.find(mark, end + 2);
    }
    return end == std::string_view::npos ? end : end + 1;
}

std::string unclosed_quote(char mark) {
    return fmt::format("this quote is never closed; add a {} before the end of the line, and "
                       "double any inside the text",
                       mark);
}

bool starts_with_curly_quote(std::string_view word) {
    // These bytes are the UTF-8 of the quotation marks U+2018 to U+201F.
    return word.size() >= 3 && word.starts_with("\xE2\x80") && (word[2] & 0xF8) == 0x98;
}

std::string_view typing_problem(std::string_view word) {
    if (std::ranges::all_of(word, [](char letter) { return letter >= ' ' && letter <= '~'; })) {
        return {};
    }
    if (starts_with_curly_quote(word)) {
        return "this is a curly quote; write a straight one";
    }
    if (word.starts_with('\x1A')) {
        return "there is a Ctrl-Z here, with which DOS ends a file, but more text follows; remove "
               "the Ctrl-Z or that text";
    }
    if (word.find("\x1B[") != std::string_view::npos) {
        return "there is a terminal's colour code here; remove it";
    }
    return word.find("\u00A0") != std::string_view::npos
               ? "there is a no-break space here; write a plain one"
               : "";
}

std::string with_plain_characters(std::string_view text) {
    constexpr auto replacements = std::to_array<std::pair<std::string_view, char>>({
        {"\t", ' '},
        {"\u00A0", ' '},
        {"\u2009", ' '},
        {"\u202F", ' '},
        {"\u3000", ' '},
        {"\u2013", '-'},
        {"\u2212", '-'},
        {"\u2019", '\''},
    });
    std::string plain;
    while (!text.empty()) {
        const auto* const known = std::ranges::find_if(
            replacements, [&](const auto& pair) { return text.starts_with(pair.first); });
        if (known != replacements.end()) {
            plain += known->second;
            text.remove_prefix(known->first.size());
        } else if (const auto wide = text.substr(0, 3);
                   wide.size() == 3 && wide >= "\uFF01" && wide <= "\uFF5E") {
            // These characters are in the order of ASCII's, from its '!' on.
            plain += static_cast<char>(' ' + ((wide[1] & 1) << 6 | (wide[2] & 0x3F)));
            text.remove_prefix(3);
        } else {
            plain += text.front();
            text.remove_prefix(1);
        }
    }
    return plain;
}

const std::vector<Token>& LineReader::next() {
    words_.clear();
    while (words_.empty() && !rest_.empty() && !diagnostics_.full()) {
        ++where_.line;
        split(take_line(rest_));
    }
    return words_;
}

void LineReader::split(std::string_view line) {
    std::size_t start = 0;
    while ((start = skip_blanks(line, start)) < line.size() && line[start] != '#') {
        where_.column = start + 1;
        const bool quoted = Token{line.substr(start), where_}.is_quoted();
        const std::size_t end = quoted ? end_of_quoted(line, start) : end_of_word(line, start);
        const std::string_view word = line.substr(start, end - start);
        std::string problem(quoted ? "" : typing_problem(word));
        if (end == std::string_view::npos) {
            problem = unclosed_quote(line[start]);
        } else if (words_.size() == most_words) {
            problem = fmt::format("a line has at most {} words; split it", most_words);
        }
        if (!problem.empty()) {
            diagnostics_.error(where_, "{}", problem);
            words_.clear();
            return;
        }
        words_.push_back({word, where_});
        start = end;
    }
}

} // namespace cesr::detail
