// Makes a save set from definitions, and says whether a saved command still fits its element.
#include "savesets/setpoints.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "database/state_names.hpp"
#include "database/units.hpp"
#include "formats/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace cesr::detail {
namespace {

/// Adds a setting to a text such as "saved with write_scale 1 (now 10)", if it has changed.
void note_change(std::string& changes, std::string_view setting, const std::string& saved,
                 const std::string& now) {
    if (saved != now) {
        changes += fmt::format("{} {} {} (now {})", changes.empty() ? "saved with" : ",", setting,
                               saved, now);
    }
}

std::string type_word(NodeType type) {
    return type == NodeType::real ? "real" : "integer";
}

/// Neighbours mostly have the same unit, and then share one copy of it.
std::shared_ptr<const Unit> unit_to_save(const Unit& unit, const SaveSet& set) {
    if (unit == default_unit()) {
        return nullptr;
    }
    const auto before = set.setpoints.empty() ? nullptr : set.setpoints.back().unit;
    return before && *before == unit ? before : std::make_shared<const Unit>(unit);
}

} // namespace

SavedWiring DefinedElement::wiring() const {
    SavedWiring wiring = no_wiring();
    if (is_output()) {
        std::ranges::transform(wiring_properties, wiring.begin(),
                               [&](Property setting) { return node.word(setting, index); });
    }
    return wiring;
}

const NodeDefinition* ElementFinder::find(const Name& node) const {
    const auto found = by_name_.find(node);
    return found != by_name_.end() && nodes_[found->second].head.properties.has(Property::cmd)
               ? &nodes_[found->second]
               : nullptr;
}

std::optional<DefinedElement> ElementFinder::find(const Setpoint& setpoint) const {
    const NodeDefinition* node = find(setpoint.node);
    if (node == nullptr || setpoint.element < node->head.first ||
        setpoint.element > node->head.last) {
        return std::nullopt;
    }
    return DefinedElement{*node, static_cast<std::size_t>(setpoint.element - node->head.first)};
}

bool takes_commands(const NodeDefinition& node) {
    for (std::size_t index = 0; index < node.head.count(); ++index) {
        if (!DefinedElement{node, index}.is_input()) {
            return node.head.properties.has(Property::cmd);
        }
    }
    return false;
}

void refuse_to_save(const Name& node) {
    fail(Status::missing_property, "{} has no commands to save", node.quoted());
}

SaveSet save_set_of(std::span<const NodeDefinition> nodes, PortMask simulated) {
    SaveSet set;
    for (const NodeDefinition& node : nodes) {
        for (std::size_t index = 0;
             node.head.properties.has(Property::cmd) && index < node.head.count(); ++index) {
            const DefinedElement element{node, index};
            if (element.is_input()) {
                continue;
            }
            if (element.state() != CommandState::unset) {
                set.setpoints.push_back(
                    {node.head.name, element.number(), element.word(Property::cmd), element.type(),
                     element.wiring(), unit_to_save(element.unit(), set), element.label()});
                set.simulated |= element.writer() & simulated;
            } else if (set.unset.empty() ||
                       !set.unset.back().try_extend(node.head.name, element.number())) {
                set.unset.push_back({node.head.name, element.number(), element.number()});
            }
        }
    }
    return set;
}

std::optional<Word> word_to_restore(const Setpoint& saved, const DefinedElement& element) {
    if (saved.type == element.type()) {
        return saved.command;
    }
    if (!(std::abs(saved.number()) <= 0x1p31)) {
        return std::nullopt;
    }
    const Word word = word_for(saved.number(), element.type());
    return number_in(word, element.type()) == saved.number() ? std::optional(word) : std::nullopt;
}

std::string unit_change(const Setpoint& saved, const DefinedElement& element) {
    if (!saved.unit) {
        return {};
    }
    const Unit& then = *saved.unit;
    const Unit& now = element.unit();
    const double command = saved.number();
    std::string changes;
    if (!then.name.empty() && !now.name.empty()) {
        note_change(changes, "unit", quote(then.name), quote(now.name));
    }
    // A command of 0 means the same under every scale.
    if (then.offset != now.offset || (then.scale != now.scale && command != 0)) {
        note_change(changes, "unit_scale", fmt::to_string(then.scale), fmt::to_string(now.scale));
        note_change(changes, "unit_offset", fmt::to_string(then.offset + 0.0),
                    fmt::to_string(now.offset + 0.0));
    }
    const std::string_view state_then = name_of_state(command, then);
    if (const std::string_view state_now = name_of_state(command, now);
        !state_then.empty() && !state_now.empty() &&
        lower_case(state_then) != lower_case(state_now)) {
        note_change(changes, "state", quote(state_then), quote(state_now));
    }
    return changes;
}

std::string change_of_effect(const Setpoint& saved, const DefinedElement& element) {
    std::string changes;
    // Some registers take a single from a real node, and so other bits for the same number.
    if (element.is_output() || !word_to_restore(saved, element)) {
        note_change(changes, "type", type_word(saved.type), type_word(element.type()));
    }
    const SavedWiring now = element.wiring();
    for (std::size_t i = 0; saved.wiring && i < now.size(); ++i) {
        if (const Property setting = wiring_properties.at(i); saved.wiring->at(i) != now.at(i)) {
            note_change(changes, property_name(setting),
                        format_word(saved.wiring->at(i), kind_of(setting, saved.type)),
                        format_word(now.at(i), kind_of(setting, element.type())));
        }
    }
    return changes.empty() && !element.is_output() ? unit_change(saved, element) : changes;
}

std::string limit_problem(double command, const DefinedElement& element) {
    const double low = element.value(Property::low_limit);
    const double high = element.value(Property::high_limit);
    if (command >= low && command <= high) {
        return {};
    }
    const NodeType type = element.type();
    return fmt::format("{}{} is outside its limits, {} to {}", number_text(command, type),
                       element.unit() == default_unit()
                           ? ""
                           : fmt::format(" ({})", meaning_of(command, element.unit(), type)),
                       number_text(low, type), number_text(high, type));
}

std::string reason_to_leave_alone(const SaveSet& set, const Setpoint& saved,
                                  const DefinedElement& element, PortMask simulated) {
    if (const std::string change = change_of_effect(saved, element); !change.empty()) {
        return "left alone, since its command was " + change;
    }
    if ((element.writer() & set.simulated & ~simulated) != 0) {
        return "left alone, since its command was given to a simulator; if it is meant for the "
               "hardware, remove the set's line 'simulated'";
    }
    return {};
}

bool is_ambiguous_zero(const SaveSet& set, const Setpoint& saved, const DefinedElement& element) {
    return set.is_version_1 && saved.command == 0 && element.is_output();
}

} // namespace cesr::detail
