/// \file
/// Tells a binding for another language whether a block's bytes lie in shared memory.
#pragma once

#include <cesr/export.h>

#include <cstdint>

namespace cesr {

/// Returns the number of the library's shared mapping that holds `address`, or 0 if none does, as
/// for a block that was copied. No two mappings of a process have the same number, even if one
/// takes the other's place. A binding can therefore keep mappings of its own of the same pages.
[[nodiscard]] CESR_API std::uint64_t mapping_number(const void* address) noexcept;

} // namespace cesr
