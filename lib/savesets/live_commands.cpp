// Copies small ranges of elements out of the memory, and keeps no copy of the nodes that it has
// read.
#include "savesets/live_commands.hpp"

#include "base/errors.hpp"
#include "database/bus_record.hpp"

#include <algorithm>

namespace cesr::detail {
namespace {

NodeDefinition read_part(const NodeView& node, Range range, Labels labels) {
    // With Labels::with, the view would copy the units of the whole node.
    NodeDefinition part = read_definition(node, range, Labels::without);
    part.units = node.units_of(range);
    if (labels == Labels::with && node.head().properties.has(Property::label)) {
        const std::size_t start = node.index_of(range);
        for (std::size_t offset = 0; offset < range.count(); ++offset) {
            part.labels.push_back(node.read_label(start + offset));
        }
    }
    return part;
}

} // namespace

LoadWord LiveCommands::record(SetRecorder& recorder, Labels labels, std::span<const Name> names) {
    Deadline deadline(timeout_);
    PortMask simulated = 0;
    database_.retry(Database::Intent::read, deadline, [&] {
        recorder.restart();
        simulated = simulated_ports(device());
        for (const Name& name : names) {
            if (record_node(recorder, database_.find(name), labels, true) != AttemptResult::done) {
                return AttemptResult::try_again;
            }
        }
        return names.empty() ? record_all(recorder, labels) : AttemptResult::done;
    });
    // If a processor was replaced meanwhile, a simulator's command must not pass for a real one.
    recorder.finish(simulated | simulated_ports(device()));
    return database_.load();
}

AttemptResult LiveCommands::record_all(SetRecorder& recorder, Labels labels) {
    const Directory& directory = database_.directory();
    std::uint64_t total = 0;
    for (std::size_t index = system_node_names.size(); index < directory.entry_count; ++index) {
        // Database::at() would keep a view of each node.
        const NodeView node(device(), directory, index);
        count_bytes(node, total);
        if (record_node(recorder, node, labels, false) != AttemptResult::done) {
            return AttemptResult::try_again;
        }
    }
    return AttemptResult::done;
}

AttemptResult LiveCommands::record_node(SetRecorder& recorder, const NodeView& node, Labels labels,
                                        bool must_take_commands) {
    constexpr std::int64_t part_size = 256;
    const Range all = node.elements();
    for (std::int64_t first = all.first; first <= all.last; first += part_size) {
        const NodeDefinition part =
            read_part(node, {first, std::min(first + part_size - 1, all.last)}, labels);
        if (!database_.is_intact()) {
            return AttemptResult::try_again;
        }
        must_take_commands = must_take_commands && !takes_commands(part);
        recorder.add(part);
    }
    if (must_take_commands) {
        refuse_to_save(node.head().name);
    }
    return AttemptResult::done;
}

void LiveCommands::read_nearby(const Name& name, std::int64_t element) {
    constexpr std::int64_t part_size = 32;
    // The database keeps a view of each node that it has found.
    if (constexpr std::size_t most_views = 256; ++lookups_ % most_views == 0) {
        database_.forget();
    }
    last_node_ = name;
    Deadline deadline(timeout_);
    try {
        database_.read(deadline, [&] {
            const NodeView& node = database_.find(name);
            const Range all = node.elements();
            const std::int64_t first =
                std::max(std::min(element, all.last) / part_size * part_size, all.first);
            const Range part{first, std::min(first | (part_size - 1), all.last)};
            nearby_ = read_definition(node, part, Labels::without);
            last_node_elements_ = all;
        });
    } catch (const ArgumentError& error) {
        if (error.status() != Status::unknown_node) {
            throw;
        }
        last_node_elements_.reset();
    }
}

std::optional<Range> LiveCommands::elements_of(const Name& node) {
    if (last_node_ != node) {
        read_nearby(node, 0);
    }
    return last_node_elements_;
}

std::optional<DefinedElement> LiveCommands::find(const Name& node, std::int64_t element) {
    const auto is_in = [&](const std::optional<Range>& range) {
        return range && range->overlaps({element, element});
    };
    const auto is_nearby = [&] { return is_in(Range{nearby_.head.first, nearby_.head.last}); };
    if (last_node_ != node || (is_in(last_node_elements_) && !is_nearby())) {
        read_nearby(node, element);
    }
    if (!is_in(last_node_elements_) || !nearby_.head.properties.has(Property::cmd)) {
        return std::nullopt;
    }
    const DefinedElement found{nearby_, static_cast<std::size_t>(element - nearby_.head.first)};
    if (found.is_input() || found.state() == CommandState::unset) {
        return std::nullopt;
    }
    return found;
}

} // namespace cesr::detail
