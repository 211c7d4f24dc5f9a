// Holds a database outside the memory, as a source file describes it and a loader is given it.
#pragma once

#include "database/channel_definition.hpp"
#include "database/database.hpp"

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

namespace cesr::detail {

/// One node, with all its values.
struct NodeDefinition {
    NodeHead head;
    /// Each property in `head` but `label` has a vector here, with a word for each element. A
    /// node with outputs has one for `cmd_state` too, unless it comes from a source. There
    /// may be one for `hysteresis`, and then, unless it comes from a source, for alarm_latch.
    std::map<Property, std::vector<Word>> vectors;
    std::vector<std::string> labels;
    /// There is a unit for each element, or none at all if every element has the default.
    std::vector<Unit> units;

    /// Gives each property of the head that has no values yet its default for every element.
    void fill_defaults();
    [[nodiscard]] std::optional<Word> find_word(Property property, std::size_t index) const;
    /// Returns an element's word, or the property's default if the node lacks the property.
    [[nodiscard]] Word word(Property property, std::size_t index) const;
    /// Returns the number in a word of a property that follows the node's type.
    [[nodiscard]] double number(Property property, std::size_t index) const {
        return number_in(word(property, index), head.type());
    }
    [[nodiscard]] const Unit& unit(std::size_t index) const;
    [[nodiscard]] ElementSettings settings(std::size_t index) const;
    [[nodiscard]] CommandState command_state(std::size_t index) const;
    /// Makes the vector of `cmd_state` from the memory's state records and the other vectors. With
    /// no `records`, it is inferred as for a memory of the first release.
    void decode_states(std::span<const Word> records = {});
    /// Returns the state records that a loader writes for the node.
    [[nodiscard]] std::vector<Word> state_records() const;
    /// Returns the processors that the elements' bus addresses name.
    [[nodiscard]] PortMask addressed_processors() const;

    bool operator==(const NodeDefinition&) const = default;
};

using Definitions = std::vector<NodeDefinition>;

/// All that a database's sources declare.
struct DatabaseDefinition {
    Definitions nodes;
    ChannelDefinitions channels{};

    bool operator==(const DatabaseDefinition&) const = default;
};

using NameIndex = std::unordered_map<Name, std::size_t, NameHasher>;
NameIndex index_by_name(const Definitions& nodes);

/// Returns how many bytes of the RAM a node's vectors and labels take, without state records.
std::uint64_t data_bytes(const NodeHead& head);

/// Adds the size of the node's data to `total`, and throws if that exceeds the RAM. Damaged entries
/// may share their vectors, and copying them all could then exhaust this process's heap.
void count_bytes(const NodeView& node, std::uint64_t& total);

/// Says whether to read the labels and units, which are most of a database and slow to read.
enum class Labels { with, without };

/// Copies a range of a node's elements out of the memory, as a node that has only that range.
NodeDefinition read_definition(const NodeView& node, Range range, Labels labels);

/// Gives `cmd_state` for the elements in `range`. It needs no copy of the node's settings.
void read_command_states(const NodeView& node, Range range, Word* states);

/// Returns the heads of all nodes but the system nodes, in the order of the name table.
std::vector<NodeHead> read_heads(Database& database, Deadline& deadline);

/// Returns all nodes but the system nodes, with their present values.
Definitions read_definitions(Database& database, Deadline& deadline, Labels labels = Labels::with);

/// Calls `visit` for each node but the system nodes. It is for a loader, which must be able to
/// replace a damaged database. So a node is left out if it has a damaged pointer, or `visit` finds
/// it damaged, and a warning that names it is added to `losses`.
void for_each_sound_node(MemoryDevice& device, const Directory& directory,
                         std::vector<std::string>& losses,
                         const std::function<void(const NodeView&)>& visit);

} // namespace cesr::detail
