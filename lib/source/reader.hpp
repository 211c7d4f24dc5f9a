#pragma once

#include "database/definition.hpp"
#include "source/diagnostics.hpp"

namespace cesr::detail {

struct SourceText {
    std::string file; ///< For messages.
    std::string text;
};

/// The database that the sources describe together. Of use only if no error is reported.
Definitions read_sources(std::span<const SourceText> sources, Diagnostics& diagnostics);

Definitions read_source_files(std::span<const std::string> paths, Diagnostics& diagnostics);

} // namespace cesr::detail
