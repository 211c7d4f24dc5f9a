// Reads and writes the table that lists a database's channels.
//
// The table is part of a database, and is replaced with it. The channels themselves lie outside the
// database, so that a load can leave them where they are.
#pragma once

#include "database/channel_layout.hpp"

namespace cesr::detail {

/// The first entry of the name table has the table's address in place of this operation code. It is
/// 0 if there are no channels, as it is whenever an earlier release has loaded the database.
constexpr std::size_t channel_table_code = 0;

/// Returns the table's words, or none if there are no channels.
std::vector<Word> channel_table_words(const ChannelRecords& channels);

/// Throws `damaged` unless each channel lies in the RAM, clear of the database and of the others.
ChannelRecords read_channel_table(MemoryDevice& device, const Directory& directory);

} // namespace cesr::detail
