// Gives a watch its readings, and reads the hardware when they are too old.
// No daemon is needed: whichever watch first finds the readings old reads the hardware for all.
#pragma once

#include "client/backend.hpp"
#include "client/context_pool.hpp"

namespace cesr::detail {

/// See Backend::sample().
NodeType sample_elements(CallContext& context, const Selection& elements, Duration period,
                         Reading* readings, PhysicalReading* physical, Deadline& deadline,
                         Duration spin);
/// See Backend::sample_many(). This throws if the memory has no usable database.
///
/// A scan reads its last nodes well after it has judged their age, and they would seem fresh at the
/// next one. So readings count as older by `lead`. The result is the lead for the next call, which
/// is the time that this one's scan took.
Duration sample_nodes(CallContext& context, std::span<NodeSample> samples, Duration period,
                      Duration lead, Deadline& deadline, Duration spin);

} // namespace cesr::detail
