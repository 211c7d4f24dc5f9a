// Describes a call that moves words to or from a structure in an instrument's memory.
#pragma once

#include "database/entry.hpp"

#include <span>

namespace cesr::detail {

/// A call names its own place in the structure, so no processor or gateway keeps a cursor.
struct StructureCall {
    Operation operation = Operation::get; ///< It is `get` or `put`.
    Name node;
    std::int64_t element = 0;
    Word tag = 0;
    Word offset = 0; ///< The first word to move, counted from the start of the structure.
    /// Unless this is 0, the call moves nothing and fails if the structure has another size.
    Word expected_size = 0;
    /// A get fills this, or as much of it as the structure has words for. An empty one only asks
    /// for the size.
    std::span<Word> results{};
    /// A put writes these in ascending order. It writes none if they pass the structure's end.
    std::span<const Word> values{};
    /// If this is given, the call stores the instrument's bus address there. If that word is not 0,
    /// the call moves nothing and fails unless the element still has that address.
    Word* bus_address = nullptr;
};

} // namespace cesr::detail
