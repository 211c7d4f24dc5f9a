// Reads the live commands of a memory, to save them or to compare them with a save set.
#include "savesets/command_reader.hpp"

#include "base/errors.hpp"
#include "database/bus_record.hpp"
#include "database/units.hpp"
#include "remote/backends.hpp"
#include "savesets/live_commands.hpp"
#include "savesets/remarks.hpp"
#include "savesets/setpoints.hpp"

#include <algorithm>

namespace cesr::detail {
namespace {

/// Returns the name of the state if there is a command and it is not known, and otherwise "".
std::string_view doubt_of(const DefinedElement& live) {
    switch (live.state()) {
    case CommandState::stored:
        return "stored";
    case CommandState::doubtful:
        return "doubtful";
    default:
        return "";
    }
}

ComparedCommand compared_command(double number, NodeType type, const Unit& unit) {
    return {number, type, unit == default_unit() ? "" : meaning_of(number, unit, type)};
}

/// A command that was saved with no unit is shown in the one that a restore would give it.
ComparedCommand compared_command(const Setpoint& saved, const Unit& present_unit) {
    return compared_command(saved.number(), saved.type, saved.unit ? *saved.unit : present_unit);
}

CommandDifference beside(const Setpoint* saved, const DefinedElement& live) {
    CommandDifference difference{live.node.head.name, live.number()};
    if (saved != nullptr) {
        difference.saved = compared_command(*saved, live.unit());
    }
    if (live.state() != CommandState::unset) {
        difference.live = compared_command(live.value(Property::cmd), live.type(), live.unit());
    }
    difference.label = live.label();
    difference.note = doubt_of(live);
    return difference;
}

/// Commands are equal only if a restore would change no bit, so a real node needs no tolerance.
void compare_command(const SaveSet& set, const Setpoint& saved, const DefinedElement& live,
                     Comparison& result, Remarks& remarks) {
    const auto remark = [&](std::string_view text) {
        remarks.add(saved.node, saved.element, text);
    };
    const std::string effect = change_of_effect(saved, live);
    const std::string change = effect.empty() ? unit_change(saved, live) : effect;
    const bool is_unset = live.state() == CommandState::unset;
    if (effect.empty() && is_unset && is_ambiguous_zero(set, saved, live)) {
        remark("unset, which the 0 in a set of version 1 may mean too");
    } else if (!effect.empty() || is_unset ||
               word_to_restore(saved, live) != live.word(Property::cmd)) {
        std::string& note = result.differences.emplace_back(beside(&saved, live)).note;
        note += (note.empty() || change.empty() ? "" : "; ") + change;
    } else if (!doubt_of(live).empty()) {
        remark(fmt::format("equal, but {}, so the hardware may hold something else{}{}",
                           doubt_of(live), change.empty() ? "" : "; ", change));
    } else if (!change.empty()) {
        remark("equal, but with another physical value, since it was " + change);
    }
}

void compare_commands(const SaveSet& set, const ElementFinder& finder, Comparison& result) {
    Remarks remarks;
    for (const Setpoint& saved : set.setpoints) {
        ++result.compared;
        if (const auto live = finder.find(saved)) {
            compare_command(set, saved, *live, result, remarks);
        } else {
            result.differences.push_back({.node = saved.node,
                                          .element = saved.element,
                                          .saved = compared_command(saved, default_unit()),
                                          .is_gone = true});
        }
    }
    result.warnings = remarks.lines();
}

/// Finds the outputs that were unset when the set was saved, and have a command now.
void compare_unset(const SaveSet& set, const ElementFinder& finder, Comparison& result) {
    const SetpointIndex commands(set);
    for (const ElementRun& run : set.unset) {
        const NodeDefinition* node = finder.find(run.node);
        if (node == nullptr) {
            continue;
        }
        for (std::int64_t number = std::max(run.first, node->head.first);
             number <= std::min(run.last, node->head.last); ++number) {
            if (const DefinedElement live{*node,
                                          static_cast<std::size_t>(number - node->head.first)};
                live.is_output() && live.state() != CommandState::unset &&
                commands.find(run.node, live.number()) == nullptr) {
                ++result.compared;
                result.differences.push_back(beside(nullptr, live));
            }
        }
    }
}

PortMask simulated_ports_of(Backend& backend) {
    std::array<Word, port_count * layout::processor_words> table{};
    try {
        backend.get_property({Name::parse("XBP_TABLE"), {1, table.size()}}, Property::val,
                             table.data());
    } catch (const ArgumentError&) {
        return 0; // A Tango database stands for many memories, and has no such table.
    }
    return simulated_ports(table);
}

} // namespace

CommandReader::CommandReader(const std::string& address, Duration timeout)
    : address_(address), backend_(make_backend(address, MemoryAccess::read_only)) {
    backend_->set_timeout(timeout);
}

CommandReader::~CommandReader() = default;

void CommandReader::record(SetRecorder& recorder, std::span<const Name> names) const {
    if (!is_tango_address(address_)) {
        const auto device = open_memory(address_, MemoryAccess::read_only);
        LiveCommands(*device, backend_->timeout()).record(recorder, Labels::with, names);
        return;
    }
    // A gateway sends all its nodes in one reply, which is what keeps a load from coming between
    // them. A request for each node would also take minutes on a slow link.
    for (const NodeDefinition& node : names.empty() ? backend_->definitions() : Definitions()) {
        recorder.add(node);
    }
    for (const Name& name : names) {
        const NodeDefinition node = backend_->definition(name, std::nullopt);
        if (!takes_commands(node)) {
            refuse_to_save(name);
        }
        recorder.add(node);
    }
    recorder.finish(simulated_ports_of(*backend_));
}

Comparison CommandReader::compare(const SaveSet& set) const {
    const Definitions nodes = backend_->definitions();
    const ElementFinder finder(nodes);
    Comparison result;
    compare_commands(set, finder, result);
    compare_unset(set, finder, result);
    return result;
}

} // namespace cesr::detail
