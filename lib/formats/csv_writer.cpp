// Chooses the columns that a set of nodes needs, and writes a CSV row for each element.
#include "formats/csv_writer.hpp"

#include "database/readings.hpp"
#include "formats/csv_cells.hpp"
#include "formats/implied_properties.hpp"
#include "formats/source_property.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

namespace cesr::detail {
namespace {

bool has_own_operations(const NodeDefinition& node) {
    return node.head.operations != short_form_operations(node.head);
}

bool has_own_first(const NodeDefinition& node) {
    return node.head.first > 1;
}

std::string property_cell(const NodeDefinition& node, SourceProperty property, std::size_t index) {
    if (const auto word = property.word(); word && !property.is_text()) {
        const std::string cell =
            number_cell(node.word(*word, index), kind_of(*word, node.head.type()));
        // A spreadsheet would take this one number for a formula.
        return cell == "-inf" ? text_cell(cell) : cell;
    }
    // The reader gives a node only the properties for which some cell is filled in. So if all
    // labels are empty, write a lone apostrophe, which stands for empty text, in the first row.
    if (property == Property::label && index == 0 &&
        std::ranges::all_of(node.labels, &std::string::empty)) {
        return "'";
    }
    const std::string text = value_text(node, property, index);
    return property.is_text() ? text_cell(text) : text;
}

SourceProperties columns_for(const Definitions& nodes) {
    PropertySet slots;
    for (const NodeDefinition& node : nodes) {
        for (const Property property : node.head.properties.list()) {
            slots.add(property);
        }
    }
    const std::vector<Property> with_slots = slots.list();
    SourceProperties columns(with_slots.begin(), with_slots.end());
    for (const SourceProperty property : slotless_properties) {
        if (std::ranges::any_of(
                nodes, [&](const NodeDefinition& node) { return has_property(node, property); })) {
            columns.push_back(property);
        }
    }
    return columns;
}

} // namespace

std::string write_csv(const Definitions& nodes) {
    const SourceProperties columns = columns_for(nodes);
    const bool with_first = std::ranges::any_of(nodes, has_own_first);
    const bool with_operations = std::ranges::any_of(nodes, has_own_operations);

    std::string text = "node,element";
    for (const SourceProperty property : columns) {
        text += "," + property.name();
    }
    text += fmt::format("{}{},# quality\n", with_first ? ",first" : "",
                        with_operations ? ",operations" : "");
    for (const NodeDefinition& node : nodes) {
        const NodeHead& head = node.head;
        const std::string name = text_cell(head.name.text());
        const std::string ending =
            (with_first ? fmt::format(",{}", head.first) : "") +
            (with_operations ? fmt::format(",{}", fmt::join(head.operations, " ")) : "");
        const std::vector<Reading> readings = readings_of(node);
        std::vector<bool> is_filled;
        is_filled.reserve(columns.size());
        for (const SourceProperty property : columns) {
            is_filled.push_back(has_property(node, property));
        }
        for (std::size_t index = 0; index < head.count(); ++index) {
            text += fmt::format("{},{}", name, static_cast<std::size_t>(head.first) + index);
            for (std::size_t column = 0; column < columns.size(); ++column) {
                text += ',';
                text += is_filled[column] ? property_cell(node, columns[column], index) : "";
            }
            text += fmt::format("{},{}\n", ending, quality_name(readings[index].quality));
        }
    }
    return text;
}

} // namespace cesr::detail
