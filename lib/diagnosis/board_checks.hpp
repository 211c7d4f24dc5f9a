// Checks that the memory's boards answer where the module expects them, in the right byte order.
#pragma once

#include "diagnosis/crate.hpp"
#include "diagnosis/verdict.hpp"

namespace cesr::detail {

Verdict check_boards(const Crate& crate);
Verdict check_byte_order(const Crate& crate);

} // namespace cesr::detail
