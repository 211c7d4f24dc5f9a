#pragma once

#include "database/name.hpp"

#include <vector>

namespace cesr::detail {

/// The hash and link tables for a list of names.
struct HashTable {
    std::vector<std::optional<std::size_t>> names; ///< Indices into the list.
    std::vector<Word> links;                       ///< The next place to try; 0 for none.
};

/// The hash is fixed, so this searches for a size at which nine names in ten are found at the
/// first try and all by the third. Failing that it takes the best it saw.
HashTable build_hash_table(std::span<const Name> names);

} // namespace cesr::detail
