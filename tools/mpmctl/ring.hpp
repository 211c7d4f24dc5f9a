// Starting, watching and stopping a memory with its processors.
#pragma once

#include "common/tool.hpp"
#include "database/definition.hpp"

namespace cesr::tools {

struct RingPlan {
    Definitions nodes;
    std::optional<Address> ram_size;
    std::string group;
    std::vector<std::string> processor_arguments;
};

/// If it fails, it leaves no memory or processor that it made.
void bring_up(const Target& target, const RingPlan& plan);

/// True if every processor that the database names answers.
bool show_status(const Target& target);

void bring_down(const Target& target);

} // namespace cesr::tools
