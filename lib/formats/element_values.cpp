// Turns the text of each property into its value, in the same way for records and for CSV.
#include "formats/element_values.hpp"

#include "base/text.hpp"
#include "database/units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace cesr::detail {
namespace {

ElementValues::Words default_words(NodeType type) {
    ElementValues::Words defaults{};
    for (std::size_t slot = 0; slot < defaults.size(); ++slot) {
        defaults[slot] = default_value(static_cast<Property>(slot), type);
    }
    return defaults;
}

const ElementValues::Words& cached_default_words(NodeType type) {
    static const std::array words{default_words(NodeType::integer), default_words(NodeType::real)};
    return words[type == NodeType::real ? 1 : 0];
}

std::string breaking(std::string_view rule) {
    return rule.empty() ? std::string() : fmt::format("cannot be: {}", rule);
}

/// Names a control character that is hard to see in a spreadsheet, or returns "".
std::string_view hidden_character(std::string_view text) {
    if (std::ranges::none_of(text, [](unsigned char byte) { return byte < ' '; })) {
        return {};
    }
    const auto has = [&](std::string_view part) { return text.find(part) != std::string::npos; };
    if (has("\n")) {
        return "a line break";
    }
    if (has("\t")) {
        return "a tab";
    }
    return has("\x1B[") ? "a terminal's colour code" : "";
}

/// Returns 1 for a text like "inf", -1 for one like "-inf", and otherwise 0.
int sign_of_infinity(std::string_view text) {
    const int sign = text.starts_with('-') ? -1 : 1;
    text.remove_prefix(text.starts_with('-') || text.starts_with('+') ? 1 : 0);
    if (!text.starts_with('i') && !text.starts_with('I')) {
        return 0;
    }
    const std::string word = lower_case(text);
    return word == "inf" || word == "infinity" ? sign : 0;
}

/// Explains a fraction in an integer node, which most likely is a physical value.
std::string fraction_problem(Property property) {
    return fmt::format("is not a whole number, and an integer node's {} in counts; give counts, "
                       "with a unit_scale for the size of one, or give the node the type real",
                       is_bound(property) ? "limits and levels are" : "values are");
}

std::string read_stored(Property property, std::string_view text, Notation notation,
                        ElementValues& element) {
    const NodeType type = element.type;
    if (const int sign = is_bound(property) ? sign_of_infinity(text) : 0; sign != 0) {
        // The element has its default still, which stands for no limit.
        return sign * element.number(property) > 0
                   ? ""
                   : fmt::format("cannot be: to have none, write {}", sign > 0 ? "-inf" : "inf");
    }
    const bool follows_type = follows_node_type(property);
    if (follows_type && type == NodeType::real && notation == Notation::decimal) {
        notation = Notation::real;
    }
    const Parsed parsed = parse_word(text, notation, kind_of(property, type));
    if (parsed.problem.empty()) {
        element[property] = parsed.value;
        return breaking(value_problem(property, parsed.value, type));
    }
    double number = 0;
    const bool is_fraction = follows_type && type == NodeType::integer &&
                             parse_double(text, number).empty() && number != std::trunc(number);
    return is_fraction ? fraction_problem(property) : std::string(parsed.problem);
}

std::string read_unit_part(SourceProperty part, std::string_view text, ElementValues& element) {
    // Each part is checked by itself, so that the message is about the value that it cites.
    Unit alone;
    std::string_view problem;
    if (part == Trait::unit) {
        element.unit.name = alone.name = without_outer_blanks(text);
    } else if (part == Trait::states) {
        text = without_outer_blanks(text);
        if (text.size() > 2 * longest_states_text) {
            return fmt::format("is too long: an element has at most {} states, of {} bytes each",
                               most_states, longest_state_name);
        }
        element.unit.states = alone.states = split_states(text);
    } else if (part == Trait::unit_scale) {
        problem = parse_double(text, alone.scale);
        element.unit.scale = alone.scale;
    } else {
        problem = parse_double(text, alone.offset);
        element.unit.offset = alone.offset + 0.0; // An offset of -0 is the same as none.
    }
    // Only the whole unit shows whether an offset is too large for an integer node's scale.
    const NodeType type = part == Trait::unit_offset ? NodeType::real : element.type;
    return problem.empty() ? breaking(unit_problem(alone, type)) : std::string(problem);
}

} // namespace

ElementValues::ElementValues(NodeType node_type)
    : type(node_type), words(cached_default_words(node_type)) {}

std::string ElementValues::read(SourceProperty property, std::string_view text, Notation notation) {
    if (notation == Notation::text && !hidden_character(text).empty()) {
        return fmt::format("has {}, and text cannot have control characters; remove it",
                           hidden_character(text));
    }
    if (property == Property::label) {
        label = text;
        return breaking(label_problem(label));
    }
    if (const auto word = property.word()) {
        return read_stored(*word, text, notation, *this);
    }
    return property == Trait::type ? "" : read_unit_part(property, text, *this);
}

ElementSettings ElementValues::settings(const PropertySet& properties) const {
    return ElementSettings::from(
        [&](Property property) {
            return properties.has(property) ? std::optional((*this)[property]) : std::nullopt;
        },
        type);
}

} // namespace cesr::detail
