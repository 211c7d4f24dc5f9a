#pragma once

#include "common/tool.hpp"
#include "database/definition.hpp"

namespace cesr::tools {

/// The database sources named on a command line.
class Sources {
public:
    void add_options(CLI::App& app);

    /// Prints the warnings and errors, and throws if there was an error.
    [[nodiscard]] Definitions read() const;

private:
    std::vector<std::string> paths_;
    bool strict_ = false;
};

/// Like "2 nodes, 198 elements".
std::string summary(const Definitions& nodes);
PortMask processors_of(const Definitions& nodes);

} // namespace cesr::tools
