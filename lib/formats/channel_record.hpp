// Reads the `q` record, which declares a channel.
#pragma once

#include "formats/node_draft.hpp"
#include "formats/records.hpp"

namespace cesr::detail {

/// Adds the channel to the catalog, or reports why it cannot.
void read_channel_record(const Record& record, Catalog& catalog);

} // namespace cesr::detail
