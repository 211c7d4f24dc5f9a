#pragma once

#include "database/definition.hpp"
#include "database/hash_table.hpp"

namespace cesr::detail {

/// The words that a load writes.
struct Image {
    Directory directory;
    std::vector<Word> tables;
    std::vector<Word> data;

    /// Of the node with that index among the definitions.
    [[nodiscard]] Address vector_address(std::size_t node, Property property) const;
};

/// The sizes of a database's parts, before any word is written. The nodes must outlive it.
class ImagePlan {
public:
    explicit ImagePlan(const Definitions& nodes);

    /// The smallest RAM that holds it.
    [[nodiscard]] std::uint64_t bytes_needed() const;

    /// The tables as low in the RAM as they fit, and the data as high, clear of what is `taken`.
    [[nodiscard]] std::optional<Directory> place(Address ram_size, std::vector<Extent> taken) const;

    /// With the values that the nodes have now.
    [[nodiscard]] Image build(const Directory& directory) const;

private:
    const Definitions& nodes_;
    HashTable hash_;
    Directory sizes_; ///< With the tables at address 0.
    std::uint64_t data_size_ = 0;
};

} // namespace cesr::detail
