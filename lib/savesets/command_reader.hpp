// Reads the live commands of a memory, to save them or to compare them with a save set.
#pragma once

#include "base/text.hpp"
#include "base/waiting.hpp"
#include "database/definition.hpp"
#include "formats/save_set.hpp"

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cesr::detail {

class Backend;
class SetRecorder;

/// One side of a difference.
struct ComparedCommand {
    double number = 0;
    NodeType type = NodeType::integer;
    std::string meaning{}; ///< This is as meaning_of() gives it, or "" if there is no unit.
};

struct CommandDifference {
    Name node;
    std::int32_t element = 0;
    std::optional<ComparedCommand> saved{}; ///< This is empty if the output was saved as unset.
    std::optional<ComparedCommand> live{};  ///< This is empty if the command is unset or gone.
    bool is_gone = false;                   ///< The element or its `cmd` is not in the database.
    std::string label{};
    std::string note{}; ///< This names a changed setting, or the state of an unknown command.
};

struct Comparison {
    std::size_t compared = 0;
    std::vector<CommandDifference> differences;
    /// These name the outputs that do not differ, but of which that proves nothing.
    Texts warnings;
};

/// A command here is an element's `cmd`, the value that it was set to. The reader changes nothing
/// in the memory, and works through a gateway too.
class CommandReader {
public:
    CommandReader(const std::string& address, Duration timeout);
    CommandReader(const CommandReader&) = delete;
    CommandReader& operator=(const CommandReader&) = delete;
    ~CommandReader();

    /// Records the named nodes, or all if none is named. Throws if a named node has nothing that
    /// could take a command.
    void record(SetRecorder& recorder, std::span<const Name> names) const;
    /// Keeps the order of `set`, with the outputs that it lists as unset at the end.
    [[nodiscard]] Comparison compare(const SaveSet& set) const;

private:
    std::string address_;
    std::unique_ptr<Backend> backend_;
};

} // namespace cesr::detail
