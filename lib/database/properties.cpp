// Lists the properties with their names, kinds, defaults and rules.
#include "database/properties.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace cesr {
namespace detail {
namespace {

enum class Role { state, setting, other };

struct Description {
    Property property{};
    std::string_view name;
    PropertyKind kind = PropertyKind::integer;
    Role role = Role::other;
};

constexpr auto descriptions = [] {
    using enum PropertyKind;
    using enum Role;
    return std::to_array<Description>({
        {Property::cmd, "cmd", integer, state},
        {Property::old, "old", integer, state},
        {Property::val, "val", integer, state},
        {Property::read_raw, "read_raw", integer, state},
        {Property::read_mask, "read_mask", bits, setting},
        {Property::read_shift, "read_shift", count, setting},
        {Property::read_offset, "read_offset", integer, setting},
        {Property::read_scale, "read_scale", real, setting},
        {Property::write_raw, "write_raw", integer, state},
        {Property::write_mask, "write_mask", bits, setting},
        {Property::write_shift, "write_shift", count, setting},
        {Property::write_offset, "write_offset", integer, setting},
        {Property::write_scale, "write_scale", real, setting},
        {Property::low_limit, "low_limit", integer, setting},
        {Property::high_limit, "high_limit", integer, setting},
        {Property::limit_mode, "limit_mode", count, setting},
        {Property::status, "status", integer, state},
        {Property::time, "time", count, state},
        {Property::delay, "delay", count, setting},
        {Property::cmd_inc, "cmd_inc", integer, state},
        {Property::error_address, "error_address", bits, state},
        {Property::read_map, "read_map", bits, other},
        {Property::label, "label", label, other},
        {Property::in_address, "in_address", bits, setting},
        {Property::out_address, "out_address", bits, setting},
        {Property::error_time, "error_time", count, state},
        {Property::is_signed, "is_signed", count, setting},
        {Property::time_ms, "time_ms", count, state},
        {Property::error_time_ms, "error_time_ms", count, state},
        {Property::read_time, "read_time", count, state},
        {Property::read_time_ms, "read_time_ms", count, state},
        {Property::warn_low, "warn_low", integer, other},
        {Property::warn_high, "warn_high", integer, other},
        {Property::alarm_low, "alarm_low", integer, other},
        {Property::alarm_high, "alarm_high", integer, other},
        {Property::max_age, "max_age", count, other},
    });
}();

constexpr auto by_slot = [] {
    std::array<Description, property_count> table{};
    for (const Description& description : descriptions) {
        table[slot_of(description.property)] = description;
    }
    return table;
}();

constexpr Description cmd_state_description{Property::cmd_state, "cmd_state", PropertyKind::count};
constexpr Description hysteresis_description{Property::hysteresis, "hysteresis"};

const Description& describe(Property property) {
    if (property == Property::cmd_state) {
        return cmd_state_description;
    }
    if (property == Property::hysteresis) {
        return hysteresis_description;
    }
    if (slot_of(property) >= property_count) {
        fail(Status::bad_argument, "there is no property slot {}: they are 0 to {}",
             slot_of(property), property_count - 1);
    }
    return by_slot[slot_of(property)];
}

} // namespace

void PropertySet::add(std::initializer_list<Property> properties) {
    for (const Property property : properties) {
        add(property);
    }
}

std::vector<Property> PropertySet::list() const {
    std::vector<Property> properties;
    properties.reserve(property_count);
    for (std::size_t word = 0; word < masks.size(); ++word) {
        for (Word bits = masks[word]; bits != 0; bits &= bits - 1) {
            const auto bit = static_cast<std::size_t>(std::countr_zero(bits));
            properties.push_back(static_cast<Property>(word * 32 + bit));
        }
    }
    return properties;
}

Property checked_property(Property property) {
    describe(property); // It throws for a slot that does not exist.
    return property;
}

PropertyKind kind_of(Property property, NodeType type) {
    return type == NodeType::real && follows_node_type(property) ? PropertyKind::real
                                                                 : describe(property).kind;
}

bool is_bound(Property property) {
    using enum Property;
    return property == low_limit || property == high_limit ||
           (property >= warn_low && property <= alarm_high);
}

bool follows_node_type(Property property) {
    using enum Property;
    return property <= read_raw || property == write_raw || property == read_offset ||
           property == write_offset || property == cmd_inc || property == hysteresis ||
           is_bound(property);
}

bool is_setting(Property property) {
    return describe(property).role == Role::setting;
}

bool is_state(Property property) {
    return property == alarm_latch || describe(property).role == Role::state;
}

Word default_value(Property property, NodeType type) {
    constexpr float infinity = std::numeric_limits<float>::infinity();
    switch (property) {
    case Property::read_scale:
    case Property::write_scale:
        return std::bit_cast<Word>(1.0F);
    case Property::max_age:
        return 5000;
    case Property::low_limit:
    case Property::warn_low:
    case Property::alarm_low:
        return type == NodeType::real ? std::bit_cast<Word>(-infinity)
                                      : static_cast<Word>(std::numeric_limits<std::int32_t>::min());
    case Property::high_limit:
    case Property::warn_high:
    case Property::alarm_high:
        return type == NodeType::real ? std::bit_cast<Word>(infinity)
                                      : Word{std::numeric_limits<std::int32_t>::max()};
    default:
        return 0;
    }
}

std::optional<Property> find_property(std::string_view name) {
    const std::string wanted = lower_case(name);
    for (const Description& description : descriptions) {
        if (description.name == wanted) {
            return description.property;
        }
    }
    for (std::size_t slot = 0; slot < property_count; ++slot) {
        if (by_slot[slot].name.empty() && property_name(static_cast<Property>(slot)) == wanted) {
            return static_cast<Property>(slot);
        }
    }
    return std::nullopt;
}

std::string known_properties() {
    std::string names;
    for (const Description& description : descriptions) {
        names += fmt::format("{}{}", names.empty() ? "" : " ", description.name);
    }
    return names;
}

std::string_view value_problem(Property property, Word value, NodeType type) {
    // The infinite default of a limit or level is how a real node says that it has none.
    if (type == NodeType::real && follows_node_type(property) &&
        !std::isfinite(std::bit_cast<float>(value)) && value != default_value(property, type)) {
        return "a real value is a finite number";
    }
    switch (property) {
    case Property::hysteresis:
        return value >> 31 == 0 ? "" : "a hysteresis is 0 or more";
    case Property::read_scale:
    case Property::write_scale:
        return std::isfinite(std::bit_cast<float>(value)) ? "" : "a scale is a finite number";
    case Property::read_mask:
    case Property::write_mask:
        return (value & (value + 1)) == 0
                   ? ""
                   : "a mask is the field's bits after the shift, with no gap, like 1, FF or FFF";
    case Property::read_shift:
    case Property::write_shift:
        return value < 32 ? "" : "a shift is 0 to 31";
    case Property::limit_mode:
        return value < 2 ? "" : "the mode is 0 (refuse) or 1 (clamp)";
    case Property::is_signed:
        return value < 2 ? "" : "it is 0 (unsigned) or 1 (two's complement)";
    case Property::delay:
        return value <= longest_delay_us ? "" : "a delay is 0 to 1000000 microseconds";
    case Property::in_address:
    case Property::out_address:
        return value <= 0xFFFFFF ? "" : "a bus address has six hex digits, PLCSRR";
    default:
        return "";
    }
}

std::string_view label_problem(std::string_view label) {
    if (label.size() > longest_label) {
        return "a label has at most 40 bytes";
    }
    return is_plain_text(label) ? "" : "a label is UTF-8 text without control characters";
}

} // namespace detail

std::string property_name(Property property) {
    const std::string_view name = detail::describe(property).name;
    return name.empty() ? fmt::format("slot{}", detail::slot_of(property)) : std::string(name);
}

Property property_named(std::string_view name) {
    for (const Property slotless : {Property::cmd_state, Property::hysteresis}) {
        if (detail::lower_case(name) == detail::describe(slotless).name) {
            return slotless;
        }
    }
    const auto property = detail::find_property(name);
    if (!property) {
        detail::fail(Status::bad_argument,
                     "there is no property {}; use one of: {} hysteresis cmd_state",
                     detail::quote(name), detail::known_properties());
    }
    return *property;
}

} // namespace cesr
