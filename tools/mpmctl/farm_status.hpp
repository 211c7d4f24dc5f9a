// Shows the farms of all the memory's computers, and finds their troubles and their channels'.
#pragma once

#include "channels/channel_status.hpp"
#include "cli/tool.hpp"
#include "memory/memory_device.hpp"

namespace cesr::tools {

/// Returns words like "builders 2 of 3, sorter 1 of 1", or an empty text if there is no farm.
std::string farm_summary(detail::MemoryDevice& device);

// In these two, `supervising` says whether this computer's controller works.

/// Prints a row for each worker.
void print_workers(detail::MemoryDevice& device, bool supervising);
/// Returns a sentence for each farm that is short, halted or not supervised, and for each channel
/// with blocks set aside. It waits up to the timeout for signs of other computers' controllers.
Texts farm_troubles(const MemoryOptions& memory_options, detail::MemoryDevice& device,
                    bool supervising);

std::vector<detail::ChannelStatus> read_channels(detail::MemoryDevice& device,
                                                 detail::Deadline deadline);

} // namespace cesr::tools
