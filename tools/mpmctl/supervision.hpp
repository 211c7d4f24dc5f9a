// Says whether the controller could restart a processor or a worker, and if not, why.
#pragma once

#include "protocol/control.hpp"

#include <string_view>

namespace cesr::tools {

/// The controller stores these numbers in the memory, so they never change.
enum class Supervision : detail::Word {
    unseen = 0,          ///< The controller has not judged this process yet.
    full = 1,            ///< It restarts the processor after a crash and after a hang.
    unknown_command = 2, ///< The processor is a user's own program, started by hand.
    unproved = 3,
    other_namespace = 4,
    other_user = 5,
    hidden_program = 6,
    cannot_run = 7,
    low_limits = 8,
};

/// Returns what the word `supervised` holds for a processor whose word `process` holds `process`.
detail::Word supervised_word(Supervision supervision, detail::Word process);

/// The answer means something only while the processor and its computer's controller are running.
Supervision supervision_of(detail::Word supervised, detail::Word process);
inline Supervision supervision_of(const detail::ProcessorState& state) {
    return supervision_of(state.supervised, state.process);
}

/// Returns whether the user would expect the processor to be supervised, though it is not.
constexpr bool is_trouble(Supervision supervision) {
    return supervision > Supervision::unknown_command;
}

/// Returns the cause and the mend, to follow "processor 1 is not supervised: ".
std::string_view explanation(Supervision supervision);

} // namespace cesr::tools
