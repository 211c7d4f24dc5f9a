#pragma once

#include "database/definition.hpp"

namespace cesr::detail {

/// The words that a load writes.
struct Image {
    Header header;
    std::vector<Word> tables; ///< From the name table upwards.
    std::vector<Word> data;   ///< From `header.data` to the top.
};

/// The smallest RAM that holds the nodes.
std::uint64_t bytes_needed(const Definitions& nodes);

/// Throws if the nodes do not fit in `size` bytes.
Image build_image(const Definitions& nodes, Address size);

} // namespace cesr::detail
