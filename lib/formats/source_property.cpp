// Gives the names and notations of a source's properties, and finds their values in a node.
#include "formats/source_property.hpp"

#include "base/text.hpp"
#include "database/units.hpp"

#include <fmt/format.h>

namespace cesr::detail {

std::optional<Property> SourceProperty::word() const {
    const auto* const property = std::get_if<Property>(&which_);
    return property != nullptr ? std::optional(*property) : std::nullopt;
}

std::string SourceProperty::name() const {
    constexpr std::array trait_names{"type", "unit", "unit_scale", "unit_offset", "states"};
    return word() ? property_name(*word())
                  : trait_names.at(static_cast<std::size_t>(std::get<Trait>(which_)));
}

Notation SourceProperty::notation(NodeType type) const {
    if (const auto property = word()) {
        return default_notation(kind_of(*property, type));
    }
    return *this == Trait::unit_scale || *this == Trait::unit_offset ? Notation::real
                                                                     : Notation::text;
}

std::optional<SourceProperty> find_source_property(std::string_view name) {
    if (const auto property = find_property(name)) {
        return *property;
    }
    for (const SourceProperty property : slotless_properties) {
        if (property.name() == lower_case(name)) {
            return property;
        }
    }
    return std::nullopt;
}

std::string known_source_properties() {
    std::string names = known_properties();
    for (const SourceProperty property : slotless_properties) {
        names += " " + property.name();
    }
    return names;
}

std::string_view SourceType::name() const {
    constexpr std::array names{"integer", "packet", "address", "data"};
    return values == NodeType::real ? "real" : names.at(static_cast<std::size_t>(access));
}

std::optional<SourceType> find_type(std::string_view name) {
    using enum InstrumentAccess;
    const std::string plain = lower_case(with_plain_characters(name));
    for (const SourceType type : {SourceType{},
                                  {NodeType::real},
                                  {.access = packet},
                                  {.access = address},
                                  {.access = data}}) {
        if (without_outer_blanks(plain) == type.name()) {
            return type;
        }
    }
    return std::nullopt;
}

void ListedProperties::add(SourceProperty property) {
    if (property.has_slot()) {
        slots.add(*property.word());
    } else if (property == Property::hysteresis) {
        has_hysteresis = true;
    } else if (property != Trait::type) {
        has_units = true;
    }
}

bool has_property(const NodeDefinition& node, SourceProperty property) {
    if (const auto word = property.word()) {
        return node.head.properties.has(*word) || node.vectors.contains(*word);
    }
    if (property == Trait::type) {
        return SourceType::of(node.head) != SourceType();
    }
    for (std::size_t index = 0; index < node.units.size(); ++index) {
        if (!is_default(node, property, index)) {
            return true;
        }
    }
    return false;
}

bool is_default(const NodeDefinition& node, SourceProperty property, std::size_t index) {
    if (property == Property::label) {
        return node.labels.empty() || node.labels[index].empty();
    }
    if (const auto word = property.word()) {
        return node.word(*word, index) == default_value(*word, node.head.type());
    }
    const Unit& unit = node.unit(index);
    // The type belongs to the node, so no element differs from the others in it.
    return property == Trait::type || (property == Trait::unit && unit.name.empty()) ||
           (property == Trait::unit_scale && unit.scale == 1) ||
           (property == Trait::unit_offset && unit.offset == 0) ||
           (property == Trait::states && unit.states.empty());
}

std::string value_text(const NodeDefinition& node, SourceProperty property, std::size_t index) {
    if (property == Property::label) {
        return node.labels.empty() ? "" : node.labels[index];
    }
    if (const auto word = property.word()) {
        return format_word(node.word(*word, index), kind_of(*word, node.head.type()));
    }
    if (property == Trait::type) {
        return std::string(SourceType::of(node.head).name());
    }
    const Unit& unit = node.unit(index);
    if (property.is_text()) {
        return property == Trait::unit ? unit.name : states_text(unit.states);
    }
    return fmt::format("{}", property == Trait::unit_scale ? unit.scale : unit.offset);
}

} // namespace cesr::detail
