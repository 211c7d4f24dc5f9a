// Lists the differences between two databases, as lines of text.
#pragma once

#include "base/text.hpp"
#include "database/definition.hpp"

namespace cesr::detail {

/// Returns a line for each difference. It starts with - for what only `before` has, with + for what
/// only `after` has, and with ~ for what has changed.
Texts list_changes(const Definitions& before, const Definitions& after);
Texts list_changes(const ChannelDefinitions& before, const ChannelDefinitions& after);

} // namespace cesr::detail
