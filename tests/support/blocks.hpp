// Sends and receives text through a channel, so that a test can read its blocks at a glance.
#pragma once

#include <cesr/channel.hpp>

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

namespace cesr::test {

using Strings = std::vector<std::string>;

inline void send_text(Channel& channel, std::string_view text) {
    channel.send(std::as_bytes(std::span(text)));
}

inline std::string text_of(std::span<const std::byte> bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// A repeat has a + in front.
inline std::string marked_text_of(const IncomingBlock& block) {
    return (block.is_repeat() ? "+" : "") + text_of(block.bytes());
}

inline void fill_with(std::span<std::byte> bytes, std::string_view text) {
    std::ranges::copy(std::as_bytes(std::span(text)), bytes.begin());
}

/// Finishes every block that can be had now, and returns their marked texts.
inline Strings drain(Channel& channel) {
    Strings texts;
    while (auto block = channel.receive({})) {
        texts.push_back(marked_text_of(*block));
        block->finish();
    }
    return texts;
}

} // namespace cesr::test
