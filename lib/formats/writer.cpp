// Writes each node's records, and leaves out what the reader would derive anyway.
#include "formats/writer.hpp"

#include "base/text.hpp"
#include "formats/columns.hpp"
#include "formats/implied_properties.hpp"

#include <algorithm>
#include <iterator>
#include <string_view>
#include <utility>
#include <vector>

namespace cesr::detail {
namespace {

std::string source_text(std::string_view text) {
    return enclosed(printable(text), '\'');
}

bool has_values(const NodeDefinition& node, Property property) {
    for (std::size_t index = 0; index < node.head.count(); ++index) {
        if (!is_default(node, property, index)) {
            return true;
        }
    }
    return false;
}

bool fits_short_form(const NodeDefinition& node) {
    const NodeHead& head = node.head;
    return (has_instruments(head) || head.properties == short_form_properties(head.properties)) &&
           head.operations == short_form_operations(head) &&
           head.processors() == node.addressed_processors();
}

/// Returns the properties for the `p` record, with the label first. A property that the reader adds
/// by itself is left out if all its values are still the default.
SourceProperties short_form_columns(const NodeDefinition& node) {
    PropertySet addresses;
    for (const Property address : {Property::in_address, Property::out_address}) {
        if (node.head.properties.has(address)) {
            addresses.add(address);
        }
    }
    const PropertySet implied = short_form_properties(addresses);
    SourceProperties columns;
    for (const Property property : node.head.properties.list()) {
        // If `val` were left out, the reader would copy it from `cmd`.
        const bool would_change = property == Property::val && has_values(node, Property::cmd);
        if (!implied.has(property) || addresses.has(property) || would_change ||
            has_values(node, property)) {
            columns.insert(property == Property::label ? columns.begin() : columns.end(), property);
        }
    }
    return columns;
}

void write_elements(const NodeDefinition& node, const SourceProperties& columns,
                    std::string& text) {
    // Only an `e` record can give the type, so a node with a type needs one even if it has only
    // holes.
    bool started = has_property(node, Trait::type);
    bool skipped = false;
    for (std::size_t index = 0; index < node.head.count(); ++index) {
        const bool hole = std::ranges::all_of(
            columns, [&](SourceProperty property) { return is_default(node, property, index); });
        // A hole is an element that has only defaults, and needs no `e` record. The last element is
        // written anyway, because the reader warns if the `e` records stop early.
        if (hole && !(started && index + 1 == node.head.count())) {
            skipped = true;
            continue;
        }
        started = true;
        text += std::exchange(skipped, false)
                    ? fmt::format("e @{}", static_cast<std::size_t>(node.head.first) + index)
                    : "e";
        for (const SourceProperty property : columns) {
            const std::string value = value_text(node, property, index);
            text += ' ';
            text += property.is_text() && property != Trait::type ? source_text(value) : value;
        }
        text += '\n';
    }
}

std::string names_of(const SourceProperties& columns) {
    std::string names;
    for (const SourceProperty property : columns) {
        names += " " + property.name();
    }
    return names;
}

std::string rest_of_long_head(const NodeHead& head, const SourceProperties& properties) {
    std::string text = fmt::format(" {:X}", head.processors() << processor_mask_shift);
    for (const Word mask : head.properties.masks) {
        text += fmt::format(" {:X}", mask);
    }
    for (const Word code : head.operations) {
        text += fmt::format(" {}", code);
    }
    Columns columns;
    SourceProperties slotless;
    for (const SourceProperty property : properties) {
        columns.push_back({property, property.notation(head.type())});
        if (!property.has_slot()) {
            slotless.push_back(property);
        }
    }
    text += slotless.empty() ? "" : "\np" + names_of(slotless);
    return fmt::format("{}\nc{}\nf {}\n", text, names_of(properties), format_of(columns));
}

} // namespace

std::string write_source(const Definitions& nodes) {
    std::string text;
    for (const NodeDefinition& node : nodes) {
        const NodeHead& head = node.head;
        text += fmt::format("{}n {} {} {}", text.empty() ? "" : "\n", source_text(head.name.text()),
                            head.first, head.last);
        const bool short_form = fits_short_form(node);
        const std::vector<Property> slots = head.properties.list();
        SourceProperties columns =
            short_form ? short_form_columns(node) : SourceProperties(slots.begin(), slots.end());
        std::ranges::copy_if(slotless_properties, std::back_inserter(columns),
                             [&](SourceProperty property) { return has_property(node, property); });
        if (short_form) {
            text += columns.empty() ? "\n" : fmt::format("\np{}\n", names_of(columns));
        } else {
            text += rest_of_long_head(head, columns);
        }
        write_elements(node, columns, text);
    }
    return text;
}

std::string write_source(const DatabaseDefinition& database) {
    std::string text = write_source(database.nodes);
    text += text.empty() || database.channels.empty() ? "" : "\n";
    for (const ChannelDefinition& channel : database.channels) {
        text += fmt::format("q {} {} {}\n", source_text(channel.name.text()), channel.blocks,
                            channel.block_size);
    }
    return text;
}

} // namespace cesr::detail
