// Checks the semaphore board, with semaphores that nothing else uses.
#pragma once

#include "diagnosis/crate.hpp"
#include "diagnosis/verdict.hpp"

namespace cesr::detail {

/// Checks that a semaphore can be taken only once, and that no other changes with it.
Verdict check_semaphores(const Crate& crate);

/// Returns the whole word that the board gives for a semaphore that is set.
Word read_set_semaphore(const Crate& crate);

} // namespace cesr::detail
