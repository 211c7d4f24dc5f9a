// Finds where records start and end, and expands their repeats.
#include "formats/records.hpp"

#include "base/text.hpp"

#include <algorithm>
#include <charconv>

namespace cesr::detail {
namespace {

/// Returns the record letter that `text` starts with, in lower case, or 0 if there is none.
char record_letter(std::string_view text) {
    if (text.empty() || (text.size() > 1 && !is_blank(text[1]) && text[1] != '\'')) {
        return 0;
    }
    const auto letter = static_cast<char>(text.front() | 0x20);
    return std::string_view("ncfepq").find(letter) != std::string_view::npos ? letter : '\0';
}

} // namespace

RecordReader::RecordReader(std::string_view file, std::string_view text, Diagnostics& diagnostics)
    : file_(file), rest_(text), diagnostics_(diagnostics) {
    advance_line();
}

void RecordReader::advance_line() {
    at_end_ = rest_.empty() || diagnostics_.full();
    line_ = take_line(rest_);
    ++line_number_;
    indent_ = skip_blanks(line_, 0);
    line_letter_ = record_letter(line_.substr(indent_));
}

Location RecordReader::location(std::size_t column) const {
    return {file_, line_number_, column + 1};
}

const Record* RecordReader::next(std::size_t values_wanted) {
    skip_to_record();
    if (at_end_) {
        return nullptr;
    }
    record_.letter = line_letter_;
    record_.where = location(indent_);
    record_.tokens.clear();
    record_.broken = false;
    open_repeats_.clear();

    Stop stop = read_tokens(indent_ + 1);
    for (advance_line(); stop == Stop::end_of_line && !at_end_; advance_line()) {
        if (continues_record(values_wanted)) {
            stop = read_tokens(indent_);
        } else if (line_letter_ != 'c') {
            break;
        }
    }
    if (!open_repeats_.empty()) {
        reject(open_repeats_.back().where, "this '(' is never closed; add a ')'");
    }
    return &record_;
}

void RecordReader::skip_to_record() {
    for (; !at_end_; advance_line()) {
        if (line_letter_ != 0 && line_letter_ != 'c') {
            return;
        }
        if (line_letter_ != 0 || indent_ == line_.size() || line_[indent_] == '!') {
            continue;
        }
        // Only the start of the line decides whether it is a record.
        if (const std::string_view cause = typing_problem(line_.substr(indent_, 3));
            !cause.empty()) {
            diagnostics_.error(location(indent_), "{}", cause);
        } else {
            diagnostics_.error(location(indent_),
                               "{} is in no record; start the line with n, p, f, e, q, or c for "
                               "a comment, and a blank",
                               quote(line_.substr(indent_)));
        }
    }
}

bool RecordReader::continues_record(std::size_t values_wanted) const {
    if (line_letter_ == 0) {
        return true;
    }
    // C, E and F are also hex digits, and F is also a format field. In the first column they always
    // start a record. When indented, they continue a record that can take them.
    // A Q may be a unit, and was one before there were channels, so it does that in any column.
    const bool may_be_value =
        line_letter_ == 'q' || (indent_ > 0 && line_letter_ != 'n' && line_letter_ != 'p');
    const bool skips = !record_.tokens.empty() && record_.tokens.front().text.starts_with('@');
    const bool unfinished =
        !record_.broken && record_.tokens.size() < values_wanted + (skips ? 1 : 0);
    return may_be_value && ((record_.letter == 'e' && unfinished) ||
                            (record_.letter == 'f' && line_letter_ == 'f'));
}

RecordReader::Stop RecordReader::read_tokens(std::size_t column) {
    while ((column = skip_blanks(line_, column)) < line_.size()) {
        const char first = line_[column];
        if (first == '!') {
            const std::string_view comment = line_.substr(skip_blanks(line_, column + 1));
            if (const char letter = record_letter(comment);
                letter != 0 && letter != 'c' && letter != 'q' &&
                comment.find('!') != std::string_view::npos) {
                diagnostics_.warning(location(column), "what follows '!' is a comment; if it is a "
                                                       "record, give it a line of its own");
            }
            return Stop::end_of_record;
        }
        if (first == ')') {
            close_repeat(location(column++));
        } else if (first == ',' && record_.letter == 'f') {
            ++column;
        } else {
            column = first == '\'' || first == '"' ? read_quoted(column) : read_unquoted(column);
        }
    }
    return Stop::end_of_line;
}

std::size_t RecordReader::read_quoted(std::size_t column) {
    const std::size_t end = end_of_quoted(line_, column);
    if (end == std::string_view::npos) {
        reject(location(column), unclosed_quote(line_[column]));
        return line_.size();
    }
    add({line_.substr(column, end - column), location(column)});
    return end;
}

std::size_t RecordReader::read_unquoted(std::size_t column) {
    const auto ends_word = [&](char letter) {
        return is_blank(letter) || letter == '(' || letter == ')' || letter == '!' ||
               (letter == ',' && record_.letter == 'f');
    };
    std::size_t end = column;
    while (end < line_.size() && !ends_word(line_[end])) {
        ++end;
    }
    const std::string_view word = line_.substr(column, end - column);
    if (line_.substr(end).starts_with('(')) {
        open_repeat(word, location(column));
        return end + 1;
    }
    if (const std::string_view problem = typing_problem(word); !problem.empty()) {
        reject(location(column), std::string(problem));
    }
    add({word, location(column)});
    return end;
}

void RecordReader::add(const Token& token) {
    // One token more than `most_values` is allowed, for the `@N` of an `e` record.
    if (record_.tokens.size() > most_values) {
        reject(token.where, fmt::format("a record has at most {} values; give each element an e "
                                        "record of its own",
                                        most_values));
    } else {
        record_.tokens.push_back(token);
    }
}

void RecordReader::open_repeat(std::string_view count, const Location& where) {
    std::size_t repeats = count.empty() ? 1 : 0;
    const char* end = count.data() + count.size();
    if (std::from_chars(count.data(), end, repeats).ptr != end || repeats < 1 ||
        repeats > most_values) {
        reject(where, fmt::format("{} is not a repeat count; write 1 to {} before '(', or put "
                                  "text in quotes",
                                  quote(count), most_values));
    } else if (open_repeats_.size() == deepest_nesting) {
        reject(where, fmt::format("repeats nest at most {} deep; write some out", deepest_nesting));
    } else {
        open_repeats_.push_back({record_.tokens.size(), repeats, where});
    }
}

void RecordReader::close_repeat(const Location& where) {
    if (open_repeats_.empty()) {
        reject(where, "this ')' closes nothing; remove it");
        return;
    }
    const Repeat repeat = open_repeats_.back();
    open_repeats_.pop_back();
    const std::size_t copies = (record_.tokens.size() - repeat.start) * (repeat.repeats - 1);
    for (std::size_t copy = 0; copy < copies && !record_.broken; ++copy) {
        add(Token(record_.tokens[repeat.start + copy]));
    }
}

void RecordReader::reject(const Location& where, const std::string& message) {
    if (!record_.broken) {
        diagnostics_.error(where, "{}", message);
    }
    record_.broken = true;
}

} // namespace cesr::detail
