// Relates the setpoints of a save set to the elements of a database.
#pragma once

#include "database/definition.hpp"
#include "formats/save_set.hpp"

#include <optional>
#include <span>
#include <string>

namespace cesr::detail {

/// One element of a definition, which must outlive it.
struct DefinedElement {
    const NodeDefinition& node;
    std::size_t index;

    [[nodiscard]] std::int32_t number() const {
        return node.head.first + static_cast<std::int32_t>(index);
    }
    [[nodiscard]] NodeType type() const { return node.head.type(); }
    [[nodiscard]] Word word(Property property) const { return node.word(property, index); }
    /// Returns the number in a property that follows the node's type.
    [[nodiscard]] double value(Property property) const { return node.number(property, index); }
    [[nodiscard]] const Unit& unit() const { return node.unit(index); }
    [[nodiscard]] bool is_output() const { return word(Property::out_address) != 0; }
    [[nodiscard]] bool is_input() const { return !is_output() && word(Property::in_address) != 0; }
    /// Returns the mask of the processor that writes the element, or 0 if it is not an output.
    [[nodiscard]] PortMask writer() const {
        return processor_of(node.word(Property::out_address, index));
    }
    [[nodiscard]] CommandState state() const { return node.command_state(index); }
    [[nodiscard]] std::string label() const {
        return node.labels.empty() ? "" : node.labels[index];
    }
    [[nodiscard]] SavedWiring wiring() const;
};

/// Finds the elements that setpoints name. The definitions must outlive it.
class ElementFinder {
public:
    explicit ElementFinder(const Definitions& nodes)
        : nodes_(nodes), by_name_(index_by_name(nodes)) {}

    /// Returns null if there is no such node, or it has no `cmd`.
    [[nodiscard]] const NodeDefinition* find(const Name& node) const;
    /// Returns nothing if there is no such element, or it has no `cmd`.
    [[nodiscard]] std::optional<DefinedElement> find(const Setpoint& setpoint) const;

private:
    const Definitions& nodes_;
    NameIndex by_name_;
};

/// Returns whether one of the node's elements could have a command.
bool takes_commands(const NodeDefinition& node);
/// Throws `missing_property`, for a node that was named for a save and takes no commands.
[[noreturn]] void refuse_to_save(const Name& node);

/// Returns the command of every element that has one, and lists the outputs that have none.
/// `simulated` has the ports whose processors are simulated.
SaveSet save_set_of(std::span<const NodeDefinition> nodes, PortMask simulated);

/// Returns the saved command as a word of the element's type, or nothing if no word is that number.
std::optional<Word> word_to_restore(const Setpoint& saved, const DefinedElement& element);

/// Returns a text such as "saved with unit_scale 1 (now 10)", or "" if the saved command has the
/// same physical meaning today. A unit or a state that has only gained or lost a name is the same.
std::string unit_change(const Setpoint& saved, const DefinedElement& element);

/// Returns a text such as "saved with write_scale 1 (now 10)" if the command would do something
/// else today than when it was saved, and else "". An output's command goes to the hardware, so its
/// type and wiring count. Any other command is only a number, so its unit counts.
std::string change_of_effect(const Setpoint& saved, const DefinedElement& element);

/// Returns a text such as "1200 is outside its limits, 0 to 999", or "" if the command is within.
std::string limit_problem(double command, const DefinedElement& element);

/// Returns why a saved command must not be given to its element, or "" if it may be. `simulated`
/// has the ports whose processors are simulated now.
std::string reason_to_leave_alone(const SaveSet& set, const Setpoint& saved,
                                  const DefinedElement& element, PortMask simulated);

/// Returns whether the setpoint is a 0 that may only mean that nobody had set the output.
bool is_ambiguous_zero(const SaveSet& set, const Setpoint& saved, const DefinedElement& element);

/// Starts the remark on an output that is restored although its unit_change() is not empty.
constexpr std::string_view changed_unit_remark =
    "its command sets the hardware as before, but has another physical value, since it was ";

/// The remark on an output that is left alone for an ambiguous 0.
constexpr std::string_view ambiguous_zero_remark =
    "left alone, since 0 in a set of version 1 may mean 'never set'; if it is meant, use "
    "'mpmrestore --zeros'";

} // namespace cesr::detail
