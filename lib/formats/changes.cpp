// Lists the differences between two databases, as lines of text.
#include "formats/changes.hpp"

#include "base/text.hpp"
#include "formats/source_property.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

namespace cesr::detail {

namespace {

std::string element_span_text(std::int64_t first, std::int64_t last) {
    return first == last ? fmt::format("element {}", first)
                         : fmt::format("elements {} to {}", first, last);
}

std::size_t index_of(const NodeDefinition& node, std::int32_t element) {
    return static_cast<std::size_t>(element - node.head.first);
}

std::string element_value_text(const NodeDefinition& node, SourceProperty property,
                               std::int32_t element) {
    const std::string text = value_text(node, property, index_of(node, element));
    // quote() would cut a long list of states short, and so could hide the change.
    return property.is_text() ? fmt::format("'{}'", printable(text)) : text;
}

class ChangeList {
public:
    /// Lists the elements and properties that `node` has and `other_node` lacks, marked with
    /// `sign`. `other_node` is null if the other database lacks the whole node.
    void add_lacking(char sign, const NodeDefinition& node, const NodeDefinition* other_node) {
        const NodeHead& head = node.head;
        if (other_node == nullptr) {
            add(sign, head,
                fmt::format("{}, the whole node", element_span_text(head.first, head.last)));
            return;
        }
        const NodeHead& other = other_node->head;
        if (head.first < other.first) {
            add(sign, head, element_span_text(head.first, std::min(head.last, other.first - 1)));
        }
        if (head.last > other.last) {
            add(sign, head, element_span_text(std::max(head.first, other.last + 1), head.last));
        }
        std::vector<Property> properties = head.properties.list();
        properties.push_back(Property::hysteresis);
        for (const Property property : properties) {
            if (has_property(node, property) && !has_property(*other_node, property)) {
                add(sign, head, "property " + property_name(property));
            }
        }
    }

    void add_changed(const NodeDefinition& before, const NodeDefinition& after) {
        if (const SourceType was = SourceType::of(before.head), is = SourceType::of(after.head);
            was != is) {
            add('~', after.head, fmt::format("type {} -> {}", was.name(), is.name()));
        }
        if (before.head.operations != after.head.operations) {
            add('~', after.head,
                fmt::format("operation codes {} -> {}", fmt::join(before.head.operations, " "),
                            fmt::join(after.head.operations, " ")));
        }
        for (const Property property : after.head.properties.list()) {
            add_changed_values(before, after, property);
        }
        for (const SourceProperty property : slotless_properties) {
            // Every element has a unit, so one that is taken away has changed to the default.
            if (has_property(after, property) ||
                (!property.word() && has_property(before, property))) {
                add_changed_values(before, after, property);
            }
        }
    }

    Texts take_lines() { return std::move(lines_); }

private:
    /// Neighbouring elements with the same change share a line.
    void add_changed_values(const NodeDefinition& before, const NodeDefinition& after,
                            SourceProperty property) {
        const std::int32_t last = std::min(before.head.last, after.head.last);
        const auto change = [&](std::int32_t element) {
            // The two types spell "no limit" differently, which is no change.
            if (is_default(before, property, index_of(before, element)) &&
                is_default(after, property, index_of(after, element))) {
                return std::pair<std::string, std::string>();
            }
            return std::pair(element_value_text(before, property, element),
                             element_value_text(after, property, element));
        };
        for (std::int32_t start = std::max(before.head.first, after.head.first); start <= last;) {
            const auto values = change(start);
            std::int32_t end = start + 1;
            if (values.first != values.second) {
                while (end <= last && change(end) == values) {
                    ++end;
                }
                add('~', after.head,
                    fmt::format("{}: {} {} -> {}", element_span_text(start, end - 1),
                                property.name(), values.first, values.second));
            }
            start = end;
        }
    }

    void add(char sign, const NodeHead& head, const std::string& what) {
        lines_.push_back(fmt::format("{} {} {}", sign, head.name.quoted(), what));
    }

    Texts lines_;
};

} // namespace

Texts list_changes(const Definitions& before, const Definitions& after) {
    ChangeList changes;
    const NameIndex earlier = index_by_name(before);
    const NameIndex later = index_by_name(after);
    for (const NodeDefinition& node : before) {
        if (!later.contains(node.head.name)) {
            changes.add_lacking('-', node, nullptr);
        }
    }
    for (const NodeDefinition& node : after) {
        const auto found = earlier.find(node.head.name);
        if (found == earlier.end()) {
            changes.add_lacking('+', node, nullptr);
            continue;
        }
        const NodeDefinition& was = before[found->second];
        changes.add_lacking('-', was, &node);
        changes.add_lacking('+', node, &was);
        changes.add_changed(was, node);
    }
    return changes.take_lines();
}

Texts list_changes(const ChannelDefinitions& before, const ChannelDefinitions& after) {
    const auto size_of = [](const ChannelDefinition& channel) {
        return counted(channel.blocks, "block") + " of " + counted(channel.block_size, "byte");
    };
    Texts lines;
    for (const ChannelDefinition& was : before) {
        if (std::ranges::find(after, was.name, &ChannelDefinition::name) == after.end()) {
            lines.push_back(fmt::format("- {} channel: {}", was.name.quoted(), size_of(was)));
        }
    }
    for (const ChannelDefinition& now : after) {
        const auto was = std::ranges::find(before, now.name, &ChannelDefinition::name);
        if (was == before.end()) {
            lines.push_back(fmt::format("+ {} channel: {}", now.name.quoted(), size_of(now)));
        } else if (*was != now) {
            lines.push_back(fmt::format("~ {} channel: {} -> {}", now.name.quoted(), size_of(*was),
                                        size_of(now)));
        }
    }
    return lines;
}

} // namespace cesr::detail
