// Stores each element that fits its node, and checks that the database is not too large.
#include "formats/node_draft.hpp"

#include "database/extension.hpp"
#include "database/units.hpp"
#include "formats/element_checks.hpp"
#include "formats/implied_properties.hpp"
#include "formats/instrument_nodes.hpp"

#include <algorithm>
#include <bit>
#include <string_view>
#include <utility>
#include <vector>

namespace cesr::detail {

namespace {

// A unit and a state's name count as the most that they can take. Neighbours with equal units share
// one record in the memory, but each program that opens the node has a copy for every element.
constexpr std::uint64_t unit_bytes = 48;
constexpr std::uint64_t state_bytes = 32;
/// A hysteresis brings the word of its alarm_latch with it.
constexpr std::uint64_t hysteresis_bytes = 8;

/// Returns what a node needs beyond data_bytes(), apart from the names of its states.
std::uint64_t extension_bytes(const NodeHead& head, const ListedProperties& listed) {
    const std::uint64_t per_element =
        (listed.has_units ? unit_bytes : 0) + (listed.has_hysteresis ? hysteresis_bytes : 0);
    if (per_element == 0 && !head.is_real()) {
        return 0;
    }
    return sizeof(Extension) + (head.is_real() ? sizeof(RealVectors) : 0) +
           per_element * head.count();
}

} // namespace

Admission Catalog::admit(const NodeRecord& node) {
    if (admitted_++ >= most_nodes) {
        diagnostics.error(node.where, "a database has at most {} nodes; use fewer", most_nodes);
        return Admission::too_many_nodes;
    }
    if (node.has_valid_name) {
        claim_name(node.head.name, node.where);
    }
    return Admission::admitted;
}

void Catalog::claim_name(const Name& name, const Location& where) {
    if (const auto [first, fresh] = defined_at_.emplace(name, where); !fresh) {
        diagnostics.error(where, "{} is already defined at {}; rename or remove one", name.quoted(),
                          first->second.text());
    }
}

NodeDraft::NodeDraft(const NodeRecord& record, const ListedProperties& listed, Catalog& catalog)
    : catalog_(catalog), short_form_(record.short_form), lists_val_(listed.has(Property::val)) {
    NodeHead& head = node_.head = record.head;
    if (declares_instruments(record)) {
        head = head_for_instruments(record, listed, catalog.diagnostics);
    } else {
        head.properties =
            short_form_ ? short_form_properties(listed.slots) : with_finer_times(listed.slots);
        if (short_form_ && !record.has_operations) {
            head.operations = short_form_operations(head);
        }
    }
    if (record.has_valid_range &&
        try_claim(data_bytes(head) + extension_bytes(head, listed), record.where)) {
        node_.fill_defaults();
        size_ = head.count();
        node_.units.resize(listed.has_units ? size_ : 0);
        if (listed.has_hysteresis) {
            node_.vectors[Property::hysteresis].resize(size_);
        }
    }
}

bool NodeDraft::try_claim(std::uint64_t bytes, const Location& where) {
    if (bytes > catalog_.bytes_left) {
        catalog_.diagnostics.error(where, "with this node the database outgrows the largest "
                                          "memory; give it fewer elements or properties");
        size_ = 0; // Nothing more is stored, so the error comes only once.
        return false;
    }
    catalog_.bytes_left -= bytes;
    return true;
}

void NodeDraft::add(std::size_t index, ElementValues& element, const Location& where) {
    using enum Property;
    check_processors(element, where);
    if (const std::string_view rule = unit_problem(element.unit, element.type); !rule.empty()) {
        catalog_.diagnostics.error(where, "this element's unit cannot be: {}", rule);
    }
    const ElementSettings settings = element.settings(node_.head.properties);
    warn_of_suspect_values(element, settings, where, catalog_.diagnostics);
    if (index >= size_ || !try_claim(element.unit.states.size() * state_bytes, where)) {
        return;
    }
    catalog_.outputs.add(settings, node_.head.name,
                         static_cast<Word>(node_.head.first) + static_cast<Word>(index), where);
    if (!lists_val_ && element[in_address] == 0 && element[out_address] == 0) {
        // An element with no hardware reads back its command, as it does after a put.
        element[val] = element[cmd];
    }
    for (auto& [property, values] : node_.vectors) {
        values[index] = element[property];
    }
    if (!node_.labels.empty()) {
        node_.labels[index] = std::move(element.label);
    }
    if (!node_.units.empty()) {
        node_.units[index] = std::move(element.unit);
    }
}

void NodeDraft::check_processors(const ElementValues& element, const Location& where) {
    using enum Property;
    for (const Property address : {in_address, out_address}) {
        const PortMask processor = processor_of(element[address]);
        if (!short_form_ && (processor & ~node_.head.processors()) != 0) {
            catalog_.diagnostics.error(
                where,
                "{} {:06X} is on processor {}, which the node's processor mask "
                "lacks; mend the address, or make the mask {:X}",
                property_name(address), element[address], std::countr_zero(processor),
                (node_.head.processors() | processor) << processor_mask_shift);
        }
    }
}

void NodeDraft::finish() {
    if (short_form_) {
        node_.head.processor_mask |= node_.addressed_processors() << processor_mask_shift;
    }
    if (std::ranges::all_of(node_.units, [](const Unit& unit) { return unit == default_unit(); })) {
        node_.units = std::vector<Unit>();
    }
    catalog_.nodes.push_back(std::move(node_));
}

} // namespace cesr::detail
