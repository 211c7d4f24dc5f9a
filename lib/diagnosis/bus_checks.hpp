// Checks the VME bus itself: how a cycle ends that nobody answers, and what a good one costs.
#pragma once

#include "diagnosis/crate.hpp"
#include "diagnosis/verdict.hpp"

namespace cesr::detail {

/// Provokes a bus error. That hangs a crate which has no bus timer, so it is tried only if there is
/// a sign of one, or if the user vouches for one with `has_timer`.
Verdict check_bus_error(const std::string& address, const ModuleFile& cards, bool has_timer);

Verdict check_cycle_cost(const Crate& crate);

} // namespace cesr::detail
