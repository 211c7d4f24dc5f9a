// The client's half of a put or an increment: checking it whole, and storing what is only memory.
#pragma once

#include "database/node_view.hpp"

namespace cesr::detail {

/// Throws unless the node's operation codes allow the call on its hardware.
void require_routine(const NodeHead& head, Operation operation);

/// The values of one call, for a node whose settings are up to date.
class Commands {
public:
    /// With `memory_only` every element counts as memory, as in vmputn.
    Commands(const NodeView& node, std::size_t index, std::span<const Word> values,
             Operation operation, bool memory_only);

    /// Throws unless every element can take its value.
    void check() const;
    /// Writes the memory elements. The node's guard must have been held since check().
    void store() const;

private:
    [[nodiscard]] bool is_memory(std::size_t offset) const {
        return memory_only_ || node_.settings()[index_ + offset].is_memory();
    }
    [[nodiscard]] std::int64_t wanted(std::size_t offset) const;
    [[noreturn]] void refuse(std::size_t offset, std::int64_t value, Status why) const;

    const NodeView& node_;
    std::size_t index_;
    std::span<const Word> values_;
    bool increments_;
    bool memory_only_;
};

} // namespace cesr::detail
