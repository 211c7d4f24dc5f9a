// Lists a memory's channels, with their depths, rates and holders.
#pragma once

#include "cli/report.hpp"
#include "cli/tool.hpp"

namespace cesr::tools {

/// The listing that `mpmdump --channels` and `mpmchan list` both print. It changes nothing.
class ChannelListing {
public:
    /// Adds --period.
    Option add_period_option(CommandLine& command);
    /// Format::values gives only the names, and takes no time to measure rates.
    void print(const MemoryOptions& memory_options, Format format) const;

private:
    OptionalText period_;
};

} // namespace cesr::tools
