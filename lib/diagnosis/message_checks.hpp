// Sends messages to this computer's home port, and judges how they come back.
#pragma once

#include "diagnosis/crate.hpp"
#include "diagnosis/verdict.hpp"

namespace cesr::detail {

/// One run of messages shows all three things, so they are checked together.
struct MessageVerdicts {
    Verdict messages;
    Verdict interrupt;
    Verdict ports;
};

/// A message counts as lost `timeout` after the module should have found it without an interrupt.
MessageVerdicts check_messages(const Crate& crate, Duration timeout);

} // namespace cesr::detail
