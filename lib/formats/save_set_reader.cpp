// Parses each kind of line of a save set, and reports its mistakes.
#include "formats/save_set_reader.hpp"

#include "base/text.hpp"
#include "database/entry.hpp"
#include "database/units.hpp"
#include "formats/node_record.hpp"
#include "formats/numbers.hpp"
#include "formats/token.hpp"

#include <algorithm>
#include <charconv>
#include <span>
#include <unordered_set>

namespace cesr::detail {
namespace {

constexpr int newest_set_version = 3;

/// Calls `take` with the words of each line that has any, until it returns false.
template <typename Take>
void for_each_line(std::string_view file, const TextPieces& text, Diagnostics& diagnostics,
                   Take take) {
    LineReader lines(file, {}, diagnostics);
    bool goes_on = true;
    text([&](std::string_view piece) {
        lines.go_on_with(piece);
        while (goes_on) {
            const std::span<const Token> words = lines.next();
            if (words.empty()) {
                break;
            }
            goes_on = take(words);
        }
    });
}

std::string title_in(std::span<const Token> words) {
    std::string title;
    for (const Token& word : words) {
        title += (title.empty() ? "" : " ") + lower_case(word.text);
    }
    return title;
}

/// The state of one call of read_save_set_lines().
class SaveSetReader {
public:
    SaveSetReader(std::string_view file, const TextPieces& text, LineTaker& taker,
                  Diagnostics& diagnostics)
        : file_(file), text_(text), taker_(taker), diagnostics_(diagnostics) {}

    int read() {
        for_each_line(file_, text_, diagnostics_, [&](Words words) { return take(words); });
        if (place_ == Place::before_title) {
            read_title({});
        } else if (place_ == Place::before_end) {
            diagnostics_.file_error(file_, "its last line is not 'end', so it was cut short");
        }
        return version_;
    }

private:
    using Words = std::span<const Token>;
    enum class Place { before_title, before_end, after_end, given_up };

    /// Returns whether to go on to the next line.
    bool take(Words words) {
        if (place_ == Place::before_title) {
            place_ = read_title(words) ? Place::before_end : Place::given_up;
            if (place_ == Place::before_end && version_ >= 3) {
                find_real_nodes();
            }
        } else if (place_ == Place::after_end) {
            diagnostics_.error(words[0].where, "this follows the line 'end'; move it above");
            place_ = Place::given_up;
        } else if (const std::string keyword =
                       words[0].is_quoted() ? "" : lower_case(words[0].text);
                   keyword == "end" && words.size() == 1) {
            place_ = Place::after_end;
        } else {
            read_line(keyword, words);
        }
        return place_ != Place::given_up;
    }

    bool read_title(Words words) {
        const std::string title = title_in(words);
        for (version_ = 1; version_ <= newest_set_version; ++version_) {
            if (title == fmt::format("{} {}", save_set_title, version_)) {
                return true;
            }
        }
        const Location where = words.empty() ? Location{file_} : words.front().where;
        if (title.starts_with(save_set_title) && words.size() == 4) {
            diagnostics_.error(where,
                               "this is a save set of version {}, and this program reads 1 to {}",
                               quote(words.back().text), newest_set_version);
        } else {
            diagnostics_.error(where,
                               "a save set starts with the line '{} 2'; put # before a title",
                               save_set_title);
        }
        return false;
    }

    /// The lines may be in any order, and the type of a node decides how its numbers are read.
    void find_real_nodes() {
        Diagnostics reported_later(false);
        for_each_line(file_, text_, reported_later, [&](Words words) {
            if (Name node; words.size() == 2 && lower_case(words[0].text) == "real" &&
                           read_name(words[1].unquoted(), words[1].where, node, reported_later)) {
                real_nodes_.insert(node);
            }
            return true;
        });
    }

    [[nodiscard]] NodeType type_of(const Name& node) const {
        return real_nodes_.contains(node) ? NodeType::real : NodeType::integer;
    }

    void read_line(std::string_view keyword, Words words) {
        if (keyword == "unset" && version_ >= 2) {
            read_unset(words);
        } else if (keyword == "wiring" && version_ >= 2) {
            read_wiring(words);
        } else if (keyword == "simulated" && version_ >= 2) {
            read_simulated(words);
        } else if ((keyword == "real" || keyword == "unit") && version_ < 3) {
            diagnostics_.error(words[0].where, "this line needs the first line '{} 3'",
                               save_set_title);
        } else if (keyword == "real") {
            check_real(words);
        } else if (keyword == "unit") {
            read_unit(words);
        } else {
            read_command(words);
        }
    }

    bool read_integer(const Token& token, std::string_view what, std::int32_t& number) {
        Word word = 0;
        const bool understood = read_word(token, what, PropertyKind::integer, word, diagnostics_);
        number = static_cast<std::int32_t>(word);
        return understood;
    }

    void read_command(Words words) {
        const Token& name = words[0];
        if (words.size() != 3 || !name.is_quoted()) {
            diagnostics_.error(name.where,
                               "a line has a name in quotes, an element and a command, with "
                               "blanks between, as in 'CSR QUAD CUR' 1 1200");
            return;
        }
        Setpoint setpoint;
        setpoint.line = name.where.line;
        bool understood = read_name(name.unquoted(), name.where, setpoint.node, diagnostics_);
        understood &= read_integer(words[1], "the element", setpoint.element);
        setpoint.type = type_of(setpoint.node);
        understood &= read_word(words[2], "the command", kind_of(Property::cmd, setpoint.type),
                                setpoint.command, diagnostics_);
        if (understood) {
            taker_.take_command(setpoint);
        }
    }

    /// Reads `KEYWORD 'NAME' FIRST [to LAST]`, and removes those words from `words`.
    std::optional<ElementRun> take_run(Words& words) {
        if (words.size() < 3 || !words[1].is_quoted()) {
            diagnostics_.error(words[0].where,
                               "a name in quotes and its elements must follow, as in "
                               "{} 'CSR QUAD CUR' 1 to 98",
                               words[0].text);
            return std::nullopt;
        }
        const std::size_t size = words.size() >= 5 && lower_case(words[3].text) == "to" ? 5 : 3;
        ElementRun run;
        if (!read_name(words[1].unquoted(), words[1].where, run.node, diagnostics_) ||
            !read_integer(words[2], "the element", run.first) ||
            !read_integer(words[size - 1], "the element", run.last)) {
            return std::nullopt;
        }
        if (run.last < run.first) {
            diagnostics_.error(words[2].where, "the first element is above the last; swap them");
            return std::nullopt;
        }
        words = words.subspan(size);
        return run;
    }

    void read_unset(Words words) {
        const auto run = take_run(words);
        if (run && !words.empty()) {
            diagnostics_.error(words[0].where, "this line has only elements, as in 2 or 2 to 4; to "
                                               "give a command, write a line without 'unset'");
        } else if (run) {
            taker_.take_unset(*run);
        }
    }

    void read_simulated(Words words) {
        if (words.size() == 1) {
            diagnostics_.error(words[0].where, "processors must follow, as in 'simulated 1 2'");
        }
        for (const Token& word : words.subspan(1)) {
            std::int32_t port = 0;
            if (!read_integer(word, "the processor", port)) {
                continue;
            }
            if (port < 0 || port >= port_count) {
                diagnostics_.error(word.where, "a processor is 0 to {}", port_count - 1);
            } else {
                taker_.take_simulated(port_bit(port));
            }
        }
    }

    void read_wiring(Words words) {
        const std::size_t line = words[0].where.line;
        const auto run = take_run(words);
        if (!run) {
            return;
        }
        SavedWiring wiring = no_wiring();
        PropertySet given;
        for (const Token& word : words) {
            const std::size_t equals = word.text.find('=');
            const auto property = find_property(word.text.substr(0, equals));
            const auto* const found = std::ranges::find(wiring_properties, property);
            if (equals == std::string_view::npos || found == wiring_properties.end()) {
                diagnostics_.error(word.where,
                                   "{} is not a setting of the wiring, like write_scale=2",
                                   quote(word.text));
            } else if (given.has(*found)) {
                diagnostics_.error(word.where, "{} is given twice; remove one",
                                   property_name(*found));
            } else {
                given.add(*found);
                read_word({word.text.substr(equals + 1), word.where}, property_name(*found),
                          kind_of(*found, type_of(run->node)),
                          wiring.at(static_cast<std::size_t>(found - wiring_properties.begin())),
                          diagnostics_);
            }
        }
        taker_.take_wiring({*run, wiring, type_of(run->node), line});
    }

    void check_real(Words words) {
        if (words.size() != 2 || !words[1].is_quoted()) {
            diagnostics_.error(words[0].where,
                               "just a name in quotes must follow, as in real 'VAC GAUGE'");
            return;
        }
        Name node;
        read_name(words[1].unquoted(), words[1].where, node, diagnostics_);
    }

    static bool is_double(std::string_view text, double& number) {
        const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
        return error == std::errc() && stop == text.data() + text.size();
    }

    void read_unit(Words words) {
        const Location where = words[0].where;
        const auto run = take_run(words);
        if (!run) {
            return;
        }
        Unit unit;
        if (words.size() < 3 || words.size() > 4 || !words[0].is_quoted() ||
            !is_double(words[1].text, unit.scale) || !is_double(words[2].text, unit.offset) ||
            (words.size() == 4 && !words[3].is_quoted())) {
            diagnostics_.error(where, "the elements are followed by the unit in quotes, its scale, "
                                      "its offset and any states in quotes, as in 'A' 0.001 0");
            return;
        }
        unit.name = words[0].unquoted();
        unit.states = split_states(words.size() == 4 ? words[3].unquoted() : "");
        if (const std::string_view rule = unit_problem(unit, type_of(run->node)); !rule.empty()) {
            diagnostics_.error(where, "{}", rule);
            return;
        }
        taker_.take_unit(
            {*run, std::make_shared<const Unit>(std::move(unit)), type_of(run->node), where.line});
    }

    std::string_view file_;
    const TextPieces& text_;
    LineTaker& taker_;
    Diagnostics& diagnostics_;
    Place place_ = Place::before_title;
    int version_ = 0;
    std::unordered_set<Name, NameHasher> real_nodes_;
};

} // namespace

bool is_save_set(const TextPieces& text) {
    Diagnostics ignored(false);
    std::string title;
    for_each_line("", text, ignored, [&](std::span<const Token> words) {
        title = title_in(words);
        return false;
    });
    return title.starts_with(save_set_title);
}

int read_save_set_lines(std::string_view file, const TextPieces& text, LineTaker& taker,
                        Diagnostics& diagnostics) {
    return SaveSetReader(file, text, taker, diagnostics).read();
}

} // namespace cesr::detail
