// Copies nodes out of the memory, and answers questions about such copies.
#include "database/definition.hpp"

#include "base/errors.hpp"
#include "database/command_state.hpp"

#include <bit>
#include <string_view>

namespace cesr::detail {
namespace {

/// Copies the states of a range of elements, and those of their vectors that are `wanted`.
NodeDefinition read_vectors(const NodeView& node, Range range, const PropertySet& wanted) {
    const std::size_t start = node.index_of(range);
    NodeDefinition definition;
    definition.head = node.current_head();
    definition.head.first = static_cast<std::int32_t>(range.first);
    definition.head.last = static_cast<std::int32_t>(range.last);
    std::vector<Word> records(has_outputs(node.head()) ? range.count() : 0);
    node.read_state_records(start, records);
    for (const Property property : definition.head.properties.list()) {
        if (!wanted.has(property)) {
            continue;
        }
        node.require(property);
        if (property != Property::label) {
            std::vector<Word>& values = definition.vectors[property];
            values.resize(range.count());
            node.read(property, start, values);
        }
    }
    definition.decode_states(records);
    return definition;
}

template <typename Convert>
auto read_each_node(Database& database, Deadline& deadline, Convert convert) {
    std::vector<std::invoke_result_t<Convert, const NodeView&>> results;
    database.read(deadline, [&] {
        results.clear();
        const Directory& directory = database.directory();
        std::uint64_t total = 0;
        for (std::size_t index = system_node_names.size(); index < directory.entry_count; ++index) {
            const NodeView& node = database.at(directory.entry(index));
            count_bytes(node, total);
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
            vectors[property].resize(head.count(), default_value(property, head.type()));
        }
    }
}

std::optional<Word> NodeDefinition::find_word(Property property, std::size_t index) const {
    const auto values = vectors.find(property);
    return values != vectors.end() ? std::optional(values->second[index]) : std::nullopt;
}

Word NodeDefinition::word(Property property, std::size_t index) const {
    const auto values = vectors.find(property);
    return values != vectors.end() ? values->second[index] : default_value(property, head.type());
}

const Unit& NodeDefinition::unit(std::size_t index) const {
    return units.empty() ? default_unit() : units[index];
}

ElementSettings NodeDefinition::settings(std::size_t index) const {
    return ElementSettings::from([&](Property property) { return find_word(property, index); },
                                 head.type());
}

CommandState NodeDefinition::command_state(std::size_t index) const {
    return word(Property::out_address, index) == 0
               ? CommandState::assumed
               : static_cast<CommandState>(word(Property::cmd_state, index));
}

void NodeDefinition::decode_states(std::span<const Word> records) {
    if (!has_outputs(head)) {
        return;
    }
    std::vector<Word> states(head.count());
    for (std::size_t index = 0; index < states.size(); ++index) {
        states[index] = static_cast<Word>(
            state_in(records.empty() ? 0 : records[index], settings(index),
                     [&](Property property) { return find_word(property, index); }));
    }
    vectors[Property::cmd_state] = std::move(states);
}

std::vector<Word> NodeDefinition::state_records() const {
    std::vector<Word> records(head.count());
    for (std::size_t index = 0; index < records.size(); ++index) {
        records[index] =
            loaded_record(command_state(index), word(Property::cmd, index), settings(index));
    }
    return records;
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

NameIndex index_by_name(const Definitions& nodes) {
    NameIndex by_name(nodes.size());
    for (std::size_t index = 0; index < nodes.size(); ++index) {
        by_name.emplace(nodes[index].head.name, index);
    }
    return by_name;
}

std::uint64_t data_bytes(const NodeHead& head) {
    std::uint64_t words = head.properties.has(Property::label) ? label_words : 0;
    for (const Word mask : head.properties.masks) {
        words += static_cast<std::uint64_t>(std::popcount(mask));
    }
    return words * head.count() * word_bytes;
}

void count_bytes(const NodeView& node, std::uint64_t& total) {
    const std::uint64_t bytes = data_bytes(node.head());
    if (total + bytes > node.device().size()) {
        fail(Status::damaged,
             "{} is damaged: it claims more element data than there is; load the database again",
             node.head().name.quoted());
    }
    total += bytes;
}

NodeDefinition read_definition(const NodeView& node, Range range, Labels labels) {
    NodeDefinition definition = read_vectors(node, range, node.head().properties);
    const std::size_t start = node.index_of(range);
    for (const Property property : {Property::hysteresis, alarm_latch}) {
        if (node.has(property)) {
            definition.vectors[property].resize(range.count());
            node.read(property, start, definition.vectors[property]);
        }
    }
    for (std::size_t offset = 0; labels == Labels::with && offset < range.count(); ++offset) {
        if (node.head().properties.has(Property::label)) {
            definition.labels.push_back(node.read_label(start + offset));
        }
        if (node.units().has_any()) {
            definition.units.push_back(node.units()[start + offset]);
        }
    }
    return definition;
}

void read_command_states(const NodeView& node, Range range, Word* states) {
    node.require(Property::cmd);
    PropertySet needed;
    needed.add({Property::cmd, Property::write_raw});
    for (const Property property : wiring_properties) {
        needed.add(property);
    }
    const NodeDefinition definition = read_vectors(node, range, needed);
    for (std::size_t offset = 0; offset < range.count(); ++offset) {
        states[offset] = static_cast<Word>(definition.command_state(offset));
    }
}

std::vector<NodeHead> read_heads(Database& database, Deadline& deadline) {
    return read_each_node(database, deadline,
                          [](const NodeView& node) { return node.current_head(); });
}

Definitions read_definitions(Database& database, Deadline& deadline, Labels labels) {
    return read_each_node(database, deadline, [labels](const NodeView& node) {
        return read_definition(node, node.elements(), labels);
    });
}

void for_each_sound_node(MemoryDevice& device, const Directory& directory,
                         std::vector<std::string>& losses,
                         const std::function<void(const NodeView&)>& visit) {
    std::uint64_t total = 0;
    for (std::size_t index = system_node_names.size(); index < directory.entry_count; ++index) {
        try {
            const NodeView node(device, directory, index);
            count_bytes(node, total);
            for (const Property property : node.head().properties.list()) {
                node.require(property);
            }
            visit(node);
        } catch (const Error& error) {
            if (error.status() != Status::damaged && error.status() != Status::missing_property) {
                throw;
            }
            // The advice after the last semicolon, to load again, makes no sense during a load.
            const std::string_view message = error.what();
            losses.push_back(fmt::format("{}; its commands are not kept",
                                         message.substr(0, message.rfind(';'))));
        }
    }
}

} // namespace cesr::detail
