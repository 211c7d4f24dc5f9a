// Reads and writes save sets. docs/save-sets.md describes the text; a change needs a new version.
#pragma once

#include "database/name.hpp"
#include "database/settings.hpp"
#include "formats/text_file.hpp"

#include <cesr/unit.hpp>

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cesr::detail {

/// The values of an element's `wiring_properties`, in that order.
using SavedWiring = std::array<Word, wiring_properties.size()>;

/// Returns the wiring of an element that has no out_address.
SavedWiring no_wiring();

/// A null pointer stands for no unit.
using SharedUnit = std::shared_ptr<const Unit>;

bool is_same_unit(const SharedUnit& one, const SharedUnit& other);

/// The saved command of one element.
struct Setpoint {
    Name node;
    std::int32_t element = 0;
    Word command = 0;
    NodeType type = NodeType::integer;   ///< It says what `command` and `wiring` hold.
    std::optional<SavedWiring> wiring{}; ///< It is empty if the set does not record the wiring.
    SharedUnit unit{};                   ///< It is null if the set records no unit.
    std::string label{};  ///< The label is written as a comment, and is not read back.
    std::size_t line = 0; ///< This is the line of the file that the setpoint was read from.

    [[nodiscard]] double number() const { return number_in(command, type); }
};

/// Consecutive elements of one node.
struct ElementRun {
    Name node;
    std::int32_t first = 0;
    std::int32_t last = 0;

    /// Adds the element if it comes right after the run, and returns whether it does.
    bool try_extend(const Name& name, std::int32_t element);

    bool operator==(const ElementRun&) const = default;
};

struct SaveSet {
    std::vector<Setpoint> setpoints;
    std::vector<ElementRun> unset; ///< These outputs had no command to save.
    PortMask simulated = 0;        ///< The commands on these ports were given to a simulator.
    /// Version 1 has no wiring, and gives the command 0 to an output that had none.
    bool is_version_1 = false;
};

/// Finds the setpoints of a set by their elements. The set must outlive it.
class SetpointIndex {
public:
    explicit SetpointIndex(const SaveSet& set);

    /// Returns null if the set has no command for the element.
    [[nodiscard]] const Setpoint* find(const Name& node, std::int32_t element) const;
    /// Returns the setpoints in the order of their nodes, elements and lines.
    [[nodiscard]] const std::vector<const Setpoint*>& sorted() const { return sorted_; }

private:
    std::vector<const Setpoint*> sorted_;
};

/// Returns what a command means to a person: the name of its state, or a text such as "1.2 A".
std::string meaning_of(double command, const Unit& unit, NodeType type);

/// Returns the text that a SaveSetWriter makes of the set.
std::string write_save_set(const SaveSet& set, std::string_view comment);

/// Keeps the order of the file. The result is usable only if no error is reported.
SaveSet read_save_set(const SourceText& source, Diagnostics& diagnostics);

} // namespace cesr::detail
