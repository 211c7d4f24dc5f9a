// Names all that a source can say about an element, including what is no word of the memory.
#pragma once

#include "database/definition.hpp"
#include "database/instrument_node.hpp"
#include "formats/numbers.hpp"

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace cesr::detail {

/// The properties that are not 32-bit words, and so have no Property.
enum class Trait { type, unit, unit_scale, unit_offset, states };

/// What a `p` record or a CSV column names: a Property or a Trait. Both convert to it.
class SourceProperty {
public:
    constexpr SourceProperty(Property property) : which_(property) {}
    constexpr SourceProperty(Trait trait) : which_(trait) {}

    /// Returns the Property, or nothing for a Trait.
    [[nodiscard]] std::optional<Property> word() const;
    [[nodiscard]] bool has_slot() const { return word() && slot_of(*word()) < property_count; }
    [[nodiscard]] std::string name() const;
    /// Returns the notation that applies without an `f` record.
    [[nodiscard]] Notation notation(NodeType type = NodeType::integer) const;
    [[nodiscard]] bool is_text() const { return notation() == Notation::text; }

    bool operator==(const SourceProperty&) const = default;

private:
    std::variant<Property, Trait> which_;
};

using SourceProperties = std::vector<SourceProperty>;

/// The properties that a node's masks cannot name, in the order in which they are written.
inline constexpr std::array<SourceProperty, 6> slotless_properties{
    Trait::type,        Trait::unit,   Trait::unit_scale,
    Trait::unit_offset, Trait::states, Property::hysteresis};

/// Looks a property up by its name in either case.
std::optional<SourceProperty> find_source_property(std::string_view name);
/// Returns the names of all properties, with blanks between them.
std::string known_source_properties();

/// What a source calls a node's type.
struct SourceType {
    NodeType values = NodeType::integer;
    InstrumentAccess access = InstrumentAccess::none;

    static SourceType of(const NodeHead& head) { return {head.type(), instrument_access(head)}; }
    [[nodiscard]] std::string_view name() const;

    bool operator==(const SourceType&) const = default;
};

std::optional<SourceType> find_type(std::string_view name);

/// The properties that a source gives values for.
struct ListedProperties {
    PropertySet slots;
    bool has_hysteresis = false;
    bool has_units = false;

    void add(SourceProperty property);
    [[nodiscard]] bool has(Property property) const { return slots.has(property); }
};

/// Returns whether a source must name the property to describe the node. A Trait is needed only if
/// some element has other than its default.
bool has_property(const NodeDefinition& node, SourceProperty property);
/// Returns whether an element has what a source gives it by saying nothing.
bool is_default(const NodeDefinition& node, SourceProperty property, std::size_t index);
/// Returns an element's value in the default notation. Text is not quoted.
std::string value_text(const NodeDefinition& node, SourceProperty property, std::size_t index);

} // namespace cesr::detail
