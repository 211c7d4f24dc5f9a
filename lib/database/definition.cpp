#include "database/definition.hpp"

#include "port/fail.hpp"

namespace cesr::detail {
namespace {

template <typename Convert>
auto read_each_node(Database& database, Deadline& deadline, Convert convert) {
    std::vector<std::invoke_result_t<Convert, const NodeView&>> results;
    database.read(deadline, [&] {
        results.clear();
        const Header& header = database.header();
        std::uint64_t total = 0;
        for (std::size_t index = system_node_names.size(); index < header.entry_count; ++index) {
            const NodeView& node = database.at(header.entry(index));
            total += data_bytes(node.head());
            if (total > header.size) {
                fail(Status::damaged, "{} is damaged: its nodes claim more than its size, at {}",
                     database.port().name(), node.head().name.quoted());
            }
            results.push_back(convert(node));
        }
    });
    return results;
}

} // namespace

void NodeDefinition::fill_defaults() {
    for (const Property property : head.properties.list()) {
        if (property == Property::label) {
            labels.resize(head.count());
        } else {
            vectors[property].resize(head.count(), default_value(property));
        }
    }
}

PortMask NodeDefinition::addressed_processors() const {
    PortMask processors = 0;
    for (const Property property : {Property::in_address, Property::out_address}) {
        if (const auto addresses = vectors.find(property); addresses != vectors.end()) {
            for (const Word address : addresses->second) {
                processors |= processor_of(address);
            }
        }
    }
    return processors;
}

std::uint64_t data_bytes(const NodeHead& head) {
    std::uint64_t words = head.properties.has(Property::label) ? label_words : 0;
    for (const Word mask : head.properties.masks) {
        words += static_cast<std::uint64_t>(std::popcount(mask));
    }
    return words * head.count() * word_bytes;
}

std::vector<NodeHead> read_heads(Database& database, Deadline& deadline) {
    return read_each_node(database, deadline,
                          [](const NodeView& node) { return node.current_head(); });
}

Definitions read_definitions(Database& database, Deadline& deadline) {
    return read_each_node(database, deadline, [](const NodeView& node) {
        NodeDefinition definition;
        definition.head = node.current_head();
        definition.fill_defaults();
        for (auto& [property, values] : definition.vectors) {
            node.read(property, 0, values);
        }
        for (std::size_t index = 0; index < definition.labels.size(); ++index) {
            definition.labels[index] = node.read_label(index);
        }
        return definition;
    });
}

} // namespace cesr::detail
