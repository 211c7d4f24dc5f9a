// Makes a save set from the nodes of a database, in memory that does not grow with their elements.
#pragma once

#include "database/definition.hpp"
#include "formats/save_set_writer.hpp"

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cesr::detail {

class SetRecorder {
public:
    /// `file` is where the text will be saved, or "" if it is not for a file. With no `file`, the
    /// recorder makes no text but only a digest, and writes to no disk.
    explicit SetRecorder(std::optional<std::string> file) : file_(std::move(file)) { restart(); }
    SetRecorder(const SetRecorder&) = delete;
    SetRecorder& operator=(const SetRecorder&) = delete;

    /// Forgets all that has been added.
    void restart();
    /// Adds a node, or the next range of its elements. Throws if the set grows too large.
    void add(const NodeDefinition& part);
    /// Ends the set. `simulated` has the ports whose processors are simulated.
    void finish(PortMask simulated);

    [[nodiscard]] std::size_t commands() const { return recording_->commands; }
    [[nodiscard]] std::size_t unset_outputs() const { return recording_->unset_outputs; }
    [[nodiscard]] const SaveSetDigest& digest() const { return recording_->digest; }
    /// Returns the text, with the time and the memory's address in a comment. It is valid as long
    /// as the recorder. Throws if that text would not read back as the same set.
    [[nodiscard]] TextPieces checked_text(const std::string& address);
    /// Returns the same text from memory, and gives back the room of the scratch files. `text` came
    /// from checked_text(), and is no longer valid.
    [[nodiscard]] TextPieces move_to_memory(const TextPieces& text);
    /// Calls `write` with checked_text(). If the system refuses that, the scratch files may have
    /// taken the room that was needed, so it calls `write` once more without them.
    void write_text(const std::string& address,
                    const std::function<void(const TextPieces&)>& write);

private:
    struct Recording {
        explicit Recording(const std::optional<std::string>& file);

        SaveSetDigest digest;
        std::optional<SaveSetWriter> writer; ///< It is empty after move_to_memory().
        LineMaker lines;
        std::size_t commands = 0;
        std::size_t unset_outputs = 0;
        PortMask writers = 0;    ///< The processors that the commands are for.
        std::vector<Name> nodes; ///< The nodes that have commands, to find one that comes twice.
        std::int32_t last_element = 0;
    };

    std::optional<std::string> file_;
    std::optional<Recording> recording_;
};

} // namespace cesr::detail
