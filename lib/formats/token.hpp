// Splits lines into words and quoted text, in the way that all the text formats share.
#pragma once

#include "formats/diagnostics.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace cesr::detail {

struct Token {
    std::string_view text; ///< The token as it was written, including any quotes.
    Location where;

    [[nodiscard]] bool is_quoted() const { return text.starts_with('\'') || text.starts_with('"'); }
    /// Returns the text without its quotes, if it has any. A doubled quote inside becomes one
    /// quote.
    [[nodiscard]] std::string unquoted() const;
};

constexpr bool is_blank(char letter) {
    return letter == ' ' || letter == '\t' || letter == '\f';
}

constexpr std::size_t skip_blanks(std::string_view line, std::size_t column) {
    while (column < line.size() && is_blank(line[column])) {
        ++column;
    }
    return column;
}

/// Removes the first line from `text`, and returns that line without its newline.
std::string_view take_line(std::string_view& text);

/// Returns the position after the quote that closes the one at `start`, or npos if none does.
std::size_t end_of_quoted(std::string_view text, std::size_t start);
/// Returns the error message for a quote that is never closed.
std::string unclosed_quote(char mark);

bool starts_with_curly_quote(std::string_view word);
/// Returns an error message if an unquoted word has a character that a word processor, a terminal
/// or DOS has left in it, such as a curly quote or a no-break space. Otherwise it returns "".
std::string_view typing_problem(std::string_view word);

/// Returns the text with ASCII in place of full-width characters, typesetters' minus signs and
/// apostrophes, and the various blanks. It is for numbers and keywords, whose meaning that keeps.
std::string with_plain_characters(std::string_view text);

/// Reads the lines of a save set or a configuration, which have words, quoted text, and comments
/// that start with `#`.
class LineReader {
public:
    static constexpr std::size_t most_words = 1000;

    LineReader(std::string_view file, std::string_view text, Diagnostics& diagnostics)
        : where_{file, 0, 1}, rest_(text), diagnostics_(diagnostics) {}

    /// Returns the words of the next line, or no words at the end. It skips lines that have no
    /// words, and reports and skips lines that have an error.
    const std::vector<Token>& next();
    /// Gives the reader the next piece of its text, once it has come to the end of the last.
    void go_on_with(std::string_view piece) { rest_ = piece; }

private:
    void split(std::string_view line);

    Location where_;
    std::string_view rest_;
    Diagnostics& diagnostics_;
    std::vector<Token> words_;
};

} // namespace cesr::detail
