// What a source need not say.
#pragma once

#include "database/definition.hpp"

namespace cesr::detail {

/// `listed`, and the milliseconds that go with each time.
PropertySet with_milliseconds(PropertySet listed);

/// `listed`, and the run-time properties that the short form adds for them.
PropertySet short_form_properties(PropertySet listed);

OperationCodes short_form_operations(const PropertySet& properties);

} // namespace cesr::detail
