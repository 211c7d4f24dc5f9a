// Asks the CPU to bring a process's own data into its cache ahead of use.
#pragma once

#include <cstddef>
#include <span>

namespace cesr::detail {

/// This is only a hint, and changes nothing that a program can see.
template <typename Value>
[[gnu::always_inline]] inline void prefetch(std::span<const Value> values) {
    constexpr std::size_t line_bytes = 64;
    const std::span<const std::byte> bytes = std::as_bytes(values);
    for (std::size_t offset = 0; offset < bytes.size(); offset += line_bytes) {
        __builtin_prefetch(&bytes[offset]);
    }
    if (!bytes.empty()) {
        __builtin_prefetch(&bytes.back());
    }
    // The compiler would otherwise drop a function that does nothing but prefetch.
    asm volatile("");
}

} // namespace cesr::detail
