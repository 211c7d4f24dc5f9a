// Describes the blocks that the example's three programs hand on.
//
// A block is a row of 32-bit words, and the first is the block's number. The words are big-endian,
// so that computers of any kind can share the work.
// - A raw block then has two words for each hit, in order of time: the time in nanoseconds, and
//   the Hit.
// - A block of events has, for each event, its number of gamma rays and then their energies in keV.
#pragma once

#include <endian.h>

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <vector>

namespace eurogam {

using Words = std::vector<std::uint32_t>;

constexpr std::uint32_t detectors = 45;
/// The sorter remembers this many blocks, so a run has no more.
constexpr std::uint32_t most_blocks = 32768;

/// What one germanium detector has seen.
struct Hit {
    std::uint32_t detector = 0;
    /// The detector's shield fired too, so the gamma ray left only a part of its energy.
    bool is_vetoed = false;
    std::uint32_t pulse_height = 0;

    [[nodiscard]] std::uint32_t word() const {
        return detector << 24 | (is_vetoed ? 1U << 16 : 0) | pulse_height;
    }
    static Hit from(std::uint32_t word) {
        return {word >> 24, (word >> 16 & 1) != 0, word & 0xFFFF};
    }
};

/// Returns the pulse height for 1,000 keV, which differs from one detector to the next.
constexpr std::uint32_t gain(std::uint32_t detector) {
    return 3600 + 20 * detector;
}

inline Words decode(std::span<const std::byte> bytes) {
    if (bytes.empty() || bytes.size() % 4 != 0) {
        throw std::runtime_error("a block is not a row of words");
    }
    Words words(bytes.size() / 4);
    std::memcpy(words.data(), bytes.data(), bytes.size());
    for (std::uint32_t& word : words) {
        word = be32toh(word);
    }
    return words;
}

inline std::vector<std::byte> encode(Words words) {
    for (std::uint32_t& word : words) {
        word = htobe32(word);
    }
    const auto bytes = std::as_bytes(std::span(words));
    return {bytes.begin(), bytes.end()};
}

} // namespace eurogam
