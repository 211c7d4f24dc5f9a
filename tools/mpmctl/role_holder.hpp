// Proves which process is a port's processor, a worker, or the controller.
#pragma once

#include "memory/signature.hpp"

#include <optional>

namespace cesr::tools {

/// Returns the word whose semaphore the holder of `role` keeps. A processor or a controller also
/// writes its process id there.
detail::Address word_of_role(const detail::MemoryDevice& device, int role);

/// Returns the process that the kernel shows to hold `role` now, or nothing if it shows none that
/// we can reach. A program of the first release does not sign, so it is looked for under
/// `claimed_id`, which may be any number.
std::optional<detail::Process> prove_holder(const detail::MemoryDevice& device, int role,
                                            detail::Word claimed_id);

/// Returns the id by which we know the holder of `role`, or else `claimed_id`.
detail::Word process_to_show(const detail::MemoryDevice& device, int role, detail::Word claimed_id);

} // namespace cesr::tools
