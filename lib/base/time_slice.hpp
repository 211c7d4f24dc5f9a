// Asks the scheduler to run a thread as soon as it is woken.
#pragma once

namespace cesr::detail {

/// Gives the calling thread, and the threads that it starts, the shortest time slice. From Linux
/// 6.12 on, such a thread takes the core from an ordinary one when it wakes, though its share of
/// the core does not grow. This needs no privilege. It does nothing on an older kernel, or for a
/// thread with a special policy, such as a real-time one.
void ask_for_short_time_slice() noexcept;

} // namespace cesr::detail
