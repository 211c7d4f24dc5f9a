// Copies the state of the elements that two databases share, and warns of commands that clash.
#include "database/carry_over.hpp"

#include "database/command_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>

namespace cesr::detail {
namespace {

/// The words of one property of a node from some element on, or its default if the node lacks it.
class PropertyWords {
public:
    PropertyWords(const NodeDefinition& node, Property property, std::size_t start)
        : default_(default_value(property, node.head.type())) {
        if (const auto found = node.vectors.find(property); found != node.vectors.end()) {
            words_ = &found->second[start];
        }
    }

    Word operator[](std::size_t offset) const {
        return words_ != nullptr ? words_[offset] : default_;
    }

private:
    const Word* words_ = nullptr;
    Word default_;
};

/// One element that both databases have. was() reads it in the old one, and is() in the new one.
struct SharedElement {
    const NodeDefinition& before;
    std::size_t index_before;
    const NodeDefinition& after;
    std::size_t index_after;

    [[nodiscard]] double was(Property property) const {
        return number(before, property, index_before);
    }
    [[nodiscard]] double is(Property property) const {
        return number(after, property, index_after);
    }
    static double number(const NodeDefinition& node, Property property, std::size_t index) {
        return follows_node_type(property) ? node.number(property, index)
                                           : node.word(property, index);
    }
    [[nodiscard]] std::string text(double number) const {
        return number_text(number, after.head.type());
    }
    [[nodiscard]] CommandState state_before() const { return before.command_state(index_before); }
};

/// Returns the first of the element's wiring_properties that the load changes.
std::optional<Property> changed_wiring(const SharedElement& element) {
    const auto* const changed = std::ranges::find_if(wiring_properties, [&](Property setting) {
        return element.was(setting) != element.is(setting);
    });
    return changed != wiring_properties.end() ? std::optional(*changed) : std::nullopt;
}

/// Returns how the element's kept command clashes with its new settings, or "" if it does not.
std::string command_warning(const SharedElement& element) {
    using enum Property;
    if (element.state_before() == CommandState::unset) {
        return {};
    }
    if (const auto setting = changed_wiring(element);
        setting && element.was(out_address) != 0 && element.is(out_address) != 0) {
        return fmt::format("was given under another {}, and is no longer known",
                           property_name(*setting));
    }
    const double command = element.was(cmd);
    // An element's initial command may lie outside its limits. If the command is still that one,
    // and was outside the old limits too, the load changes nothing worth a warning.
    const bool is_new_problem = command != element.is(cmd) || (command >= element.was(low_limit) &&
                                                               command <= element.was(high_limit));
    return is_new_problem && (command < element.is(low_limit) || command > element.is(high_limit))
               ? fmt::format("is outside its limits, {} to {}", element.text(element.is(low_limit)),
                             element.text(element.is(high_limit)))
               : "";
}

/// Returns `before` with the type of `after`. A value is kept if the new type holds it exactly, and
/// else it gets the value that `after` starts with. No command stays known.
NodeDefinition converted(NodeDefinition before, const NodeDefinition& after,
                         CarryOverReport& kept) {
    const NodeType from = before.head.type();
    const NodeType to = after.head.type();
    for (auto& [property, values] : before.vectors) {
        for (std::size_t index = 0; follows_node_type(property) && index < values.size(); ++index) {
            const double number = number_in(values[index], from);
            const std::int64_t element = before.head.first + static_cast<std::int64_t>(index);
            if (std::abs(number) <= 0x1p31 && number_in(word_for(number, to), to) == number) {
                values[index] = word_for(number, to);
            } else if (element >= after.head.first && element <= after.head.last) {
                values[index] =
                    after.word(property, static_cast<std::size_t>(element - after.head.first));
                if (property == Property::cmd) {
                    kept.warnings.push_back(
                        fmt::format("{} element {}: its command {} is not kept, as the node's new "
                                    "type cannot hold it",
                                    after.head.name.quoted(), element, number_text(number, from)));
                }
            }
        }
    }
    before.head.processor_mask ^= real_node_flag;
    if (has_outputs(before.head)) {
        before.vectors[Property::cmd_state].assign(before.head.count(),
                                                   static_cast<Word>(CommandState::unset));
        kept.warnings.push_back(
            fmt::format("{} has another type now, so its commands are no longer known",
                        after.head.name.quoted()));
    }
    if (const auto times = before.vectors.find(Property::read_time);
        times != before.vectors.end()) {
        std::ranges::fill(times->second, 0);
    }
    return before;
}

/// Warns of the commands that clash with the new settings. `after` has its initial commands still.
void warn_of_commands(const NodeDefinition& before, const NodeDefinition& after,
                      const SharedElements& shared, CarryOverReport& kept) {
    for (std::size_t offset = 0; offset < shared.count; ++offset) {
        const SharedElement element{before, shared.from + offset, after, shared.to + offset};
        if (const std::string cause = command_warning(element); !cause.empty()) {
            kept.warnings.push_back(
                fmt::format("{} element {}: its command {} {}", after.head.name.quoted(),
                            static_cast<std::size_t>(after.head.first) + element.index_after,
                            element.text(element.was(Property::cmd)), cause));
        }
    }
}

/// An element with no hardware reads back its command, as it does after a put.
void give_commands_to_val(const NodeDefinition& before, NodeDefinition& after,
                          const SharedElements& shared) {
    using enum Property;
    for (std::size_t offset = 0; offset < shared.count; ++offset) {
        if (const SharedElement element{before, shared.from + offset, after, shared.to + offset};
            element.was(cmd) != element.is(cmd) && element.is(in_address) == 0 &&
            element.is(out_address) == 0) {
            after.vectors[val][element.index_after] = before.word(cmd, element.index_before);
        }
    }
}

/// StateCopy does the same by block copies, so a change here needs one there.
void carry_node(const NodeDefinition& before, NodeDefinition& after, CarryOverReport& kept) {
    using enum Property;
    const SharedElements shared(before, after);
    if (shared.count == 0) {
        return;
    }
    const bool has_commands = before.vectors.contains(cmd) && after.vectors.contains(cmd);
    if (has_commands) {
        warn_of_commands(before, after, shared, kept);
    }
    if (has_commands && !before.vectors.contains(val) && after.vectors.contains(val)) {
        give_commands_to_val(before, after, shared);
    }
    if (has_outputs(after.head)) {
        std::vector<Word>& states = after.vectors[cmd_state];
        states.resize(after.head.count());
        for (std::size_t offset = 0; has_commands && offset < shared.count; ++offset) {
            states[shared.to + offset] = static_cast<Word>(
                shared.is_rewired[offset] ? CommandState::unset
                                          : before.command_state(shared.from + offset));
        }
    }
    for (auto& [property, values] : after.vectors) {
        if (const auto earlier = before.vectors.find(property);
            is_state(property) && earlier != before.vectors.end()) {
            std::copy_n(&earlier->second[shared.from], shared.count, &values[shared.to]);
        }
    }
    const auto times = after.vectors.find(read_time);
    for (std::size_t offset = 0; times != after.vectors.end() && offset < shared.count; ++offset) {
        if (shared.is_read_otherwise[offset]) {
            // This marks the kept reading as stale.
            times->second[shared.to + offset] = 0;
        }
    }
    kept.elements += shared.count;
}

} // namespace

SharedElements::SharedElements(const NodeDefinition& before, const NodeDefinition& after) {
    using enum Property;
    const Range both{std::max(before.head.first, after.head.first),
                     std::min(before.head.last, after.head.last)};
    if (both.first > both.last) {
        return;
    }
    from = static_cast<std::size_t>(both.first - before.head.first);
    to = static_cast<std::size_t>(both.first - after.head.first);
    count = both.count();
    is_rewired.resize(count);
    is_read_otherwise.resize(count);
    const auto for_each_change = [&](Property setting, auto note) {
        if (!before.head.properties.has(setting) && !after.head.properties.has(setting)) {
            return;
        }
        const PropertyWords was(before, setting, from);
        const PropertyWords is(after, setting, to);
        for (std::size_t offset = 0; offset < count; ++offset) {
            // The singles 0 and -0 are one number, though their bits differ.
            if (was[offset] != is[offset] &&
                (!follows_node_type(setting) || number_in(was[offset], before.head.type()) !=
                                                    number_in(is[offset], after.head.type()))) {
                note(offset);
            }
        }
    };
    for (const Property setting : wiring_properties) {
        for_each_change(setting, [&](std::size_t offset) { is_rewired[offset] = true; });
    }
    for (const Property setting :
         {in_address, read_scale, read_offset, read_mask, read_shift, is_signed}) {
        for_each_change(setting, [&](std::size_t offset) { is_read_otherwise[offset] = true; });
    }
    for_each_change(out_address, [&](std::size_t offset) {
        if (after.word(in_address, to + offset) == 0) {
            is_read_otherwise[offset] = true;
        }
    });
}

bool are_within_limits(std::span<const Word> commands, const NodeDefinition& node,
                       std::size_t index) {
    const NodeType type = node.head.type();
    const PropertyWords low(node, Property::low_limit, index);
    const PropertyWords high(node, Property::high_limit, index);
    for (std::size_t offset = 0; offset < commands.size(); ++offset) {
        if (const double command = number_in(commands[offset], type);
            command < number_in(low[offset], type) || command > number_in(high[offset], type)) {
            return false;
        }
    }
    return true;
}

CarryOverReport carry_over(const Definitions& earlier, Definitions& nodes) {
    const auto by_name = index_by_name(nodes);
    CarryOverReport kept;
    for (const NodeDefinition& before : earlier) {
        if (const auto found = by_name.find(before.head.name); found != by_name.end()) {
            NodeDefinition& after = nodes[found->second];
            if (after.vectors.contains(Property::hysteresis)) {
                after.vectors[alarm_latch].resize(after.head.count());
            }
            if (before.head.type() == after.head.type()) {
                carry_node(before, after, kept);
            } else {
                carry_node(converted(before, after, kept), after, kept);
            }
        }
    }
    return kept;
}

} // namespace cesr::detail
