// Works out the properties and operation codes that a source may leave out.
#pragma once

#include "database/definition.hpp"

namespace cesr::detail {

/// Returns `listed` with the properties that its times imply. `time` brings `time_ms`, and the time
/// of the last reading in `read_time` and `read_time_ms`. `error_time` brings `error_time_ms`.
PropertySet with_finer_times(PropertySet listed);

/// Returns all properties of a short-form node whose source lists `listed`. The added ones are
/// those that calls fill in, such as `val` and `status`.
PropertySet short_form_properties(PropertySet listed);

/// Returns the usual operation codes: a node with addresses can be read, and one with outputs can
/// also be written and incremented.
OperationCodes short_form_operations(const NodeHead& head);

} // namespace cesr::detail
