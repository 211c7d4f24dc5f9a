// Shows the memory itself for mpmdump. Nothing here takes a semaphore or reads a FIFO.
#pragma once

#include "cli/report.hpp"
#include "cli/tool.hpp"
#include "database/node_view.hpp"

namespace cesr::tools {

/// Prints the database as text that loads again: as CSV for Format::csv, and else as records.
void show_source(const MemoryOptions& memory_options, Format format);
/// Prints some elements of a node as CSV that loads again.
void show_csv(const MemoryOptions& memory_options, const detail::Name& name, detail::Range range);

/// Prints the locks, the reservations, and the writes and load under way. This works even if
/// another program is stuck in a call, or if no database is loaded.
void show_locks(const MemoryOptions& memory_options, Format format);
/// Prints a line for each lock and reservation that covers any of the elements.
void show_locks_of(const MemoryOptions& memory_options, const detail::Name& name,
                   detail::Range range);

void show_packets(const MemoryOptions& memory_options, Format format);
/// Prints `count` words from the byte `address` on, even if the RAM holds no valid database.
void show_words(const MemoryOptions& memory_options, detail::Address address, detail::Word count,
                Format format);

} // namespace cesr::tools
