// Cuts standard input into blocks, and sends them.
#pragma once

#include "cli/tool.hpp"

#include <cstddef>
#include <string>

namespace cesr::tools {

/// With neither of these, the whole input is one block.
struct SendOptions {
    bool by_lines = false;
    std::size_t split = 0; ///< Unless this is 0, every block but the last has this many bytes.
};

/// Throws unless all of the input was sent. The message then says how much of it was.
void send_input(const MemoryOptions& memory_options, const std::string& name,
                const SendOptions& options);

} // namespace cesr::tools
