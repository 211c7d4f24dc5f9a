// What an element's words say of its value.
#pragma once

#include "database/definition.hpp"

#include <cesr/watch.hpp>

namespace cesr::detail {

/// Fills in the readings from the memory alone. With a `period`, none is stale before twice that;
/// and the result says whether any of the hardware has not been tried within nine tenths of it.
bool read_readings(const NodeView& node, std::size_t index, std::span<Reading> readings,
                   Duration period);

/// For each element of a node that has `val`.
std::vector<Reading> readings_of(const NodeDefinition& node);

} // namespace cesr::detail
