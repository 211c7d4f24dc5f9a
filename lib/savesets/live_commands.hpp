// Reads the commands of a memory on this computer, a few elements at a time.
#pragma once

#include "database/definition.hpp"
#include "savesets/set_recorder.hpp"
#include "savesets/setpoints.hpp"

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

namespace cesr::detail {

class LiveCommands {
public:
    LiveCommands(MemoryDevice& device, Duration timeout) : database_(device), timeout_(timeout) {}

    /// Records the named nodes, or all if none is named, and returns the load that they are from.
    /// If a load comes meanwhile, it starts again, so a set never mixes two databases. Units are
    /// always read. Throws if a named node has nothing that could take a command.
    LoadWord record(SetRecorder& recorder, Labels labels, std::span<const Name> names = {});

    /// Returns the node's range of elements, or nothing if there is no such node.
    std::optional<Range> elements_of(const Name& node);
    /// Returns the element as it is now, until the next call. Returns nothing unless a save would
    /// have a command for it. It is quickest if it is asked for neighbours in turn.
    std::optional<DefinedElement> find(const Name& node, std::int64_t element);

    [[nodiscard]] MemoryDevice& device() const { return database_.device(); }

private:
    AttemptResult record_all(SetRecorder& recorder, Labels labels);
    AttemptResult record_node(SetRecorder& recorder, const NodeView& node, Labels labels,
                              bool must_take_commands);
    /// Reads the elements of the node around `element` into `nearby_`.
    void read_nearby(const Name& name, std::int64_t element);

    Database database_;
    Duration timeout_;
    std::size_t lookups_ = 0;
    std::optional<Name> last_node_;
    std::optional<Range> last_node_elements_;
    NodeDefinition nearby_;
};

} // namespace cesr::detail
