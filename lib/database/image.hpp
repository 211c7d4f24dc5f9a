// Lays a database out as the words that a loader writes into the RAM.
#pragma once

#include "database/channel_layout.hpp"
#include "database/definition.hpp"
#include "database/hash_table.hpp"

#include <cstdint>
#include <optional>
#include <vector>

namespace cesr::detail {

/// Says where a database and its channels lie.
struct Placement {
    Directory directory;
    ChannelRecords channels;

    [[nodiscard]] std::vector<Extent> extents() const;
};

/// The words of a database, ready to be written where `directory` says.
struct Image : Placement {
    ChannelRecords new_channels; ///< The loader must clear these before it switches to the image.
    std::vector<Word> tables;
    std::vector<Word> data;
    /// For each node, the addresses of the vectors that a load carries over.
    std::vector<std::vector<std::pair<Property, Address>>> state_vectors;
};

/// Works out how large a database is and where it fits, before any word is written. The nodes must
/// outlive the plan. A channel that has a place keeps it.
class ImagePlan {
public:
    explicit ImagePlan(const Definitions& nodes, ChannelRecords channels = {});

    /// Returns the size of the smallest RAM that holds the database.
    [[nodiscard]] std::uint64_t bytes_needed() const;

    /// Places the tables as low in the RAM as they fit, the data as high, and new channels between
    /// them, avoiding the extents in `taken`. Returns nothing if there is no room.
    [[nodiscard]] std::optional<Placement> place(Address ram_size, std::vector<Extent> taken) const;

    /// Builds the image from the values that the nodes have at the time of this call.
    [[nodiscard]] Image build(const Placement& placement) const;

private:
    const Definitions& nodes_;
    ChannelRecords channels_;
    HashTable hash_;
    Directory sizes_; ///< Its tables start at address 0, so their end is their size.
    std::uint64_t data_size_ = 0;
};

} // namespace cesr::detail
