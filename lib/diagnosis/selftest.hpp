// Tries what the module assumes of a VME crate, without harm to a memory that is in use.
//
// In this folder:
// - selftest decides which checks can be tried, and runs them.
// - board_checks, semaphore_check, message_checks and bus_checks are the checks. They reach the
//   boards through crate, and each gives a verdict. None of them writes to the RAM.
// - taken_semaphores finds out who holds each semaphore, and clears those that nobody holds.
#pragma once

#include "base/waiting.hpp"
#include "diagnosis/verdict.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace cesr::detail {

struct SelftestOptions {
    Duration timeout = default_timeout; ///< How long to wait for what should have happened by now.
    bool has_bus_timer = false;         ///< The user knows that a bus error cannot hang the crate.
};

struct SelftestLine {
    std::string_view check;
    Verdict verdict;
};

/// Returns a line for every check, always in the same order. Throws if nothing can be tried: the
/// address is not a VME memory's, the module is absent or too old, or we may not use it.
std::vector<SelftestLine> run_selftest(const std::string& address, const SelftestOptions& options);

} // namespace cesr::detail
