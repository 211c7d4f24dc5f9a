// Checks and collects the nodes and elements that have been read, from records or from CSV.
#pragma once

#include "database/definition.hpp"
#include "formats/element_values.hpp"
#include "formats/node_record.hpp"
#include "formats/output_bits.hpp"

#include <cstdint>
#include <unordered_map>

namespace cesr::detail {

enum class Admission { admitted, too_many_nodes };

/// The nodes and channels that have been read so far, from all sources.
class Catalog {
public:
    static constexpr std::size_t most_nodes = 100'000;

    Catalog(Diagnostics& reports, std::uint64_t most_bytes)
        : diagnostics(reports), bytes_left(most_bytes) {}

    /// Counts a new node, and reports an error if its name is already defined. After
    /// `too_many_nodes`, the caller must stop reading.
    Admission admit(const NodeRecord& node);
    /// Reports an error if a node or a channel has this name already.
    void claim_name(const Name& name, const Location& where);

    Diagnostics& diagnostics;
    std::uint64_t bytes_left; ///< How much more element data the database may have.
    Definitions nodes;
    ChannelDefinitions channels;
    OutputBits outputs;

private:
    std::size_t admitted_ = 0;
    std::unordered_map<Name, Location, NameHasher> defined_at_;
};

/// A node that is being filled with elements.
class NodeDraft {
public:
    NodeDraft(const NodeRecord& record, const ListedProperties& listed, Catalog& catalog);

    /// Returns the number of elements, or 0 if the node's range is invalid or its data is too
    /// large.
    [[nodiscard]] std::size_t size() const { return size_; }
    /// Checks the element, and stores it if the node has that index.
    void add(std::size_t index, ElementValues& element, const Location& where);
    /// Moves the node to the catalog.
    void finish();

private:
    /// Takes `bytes` from what the database may have. Returns false after reporting too few left.
    bool try_claim(std::uint64_t bytes, const Location& where);
    void check_processors(const ElementValues& element, const Location& where);

    Catalog& catalog_;
    bool short_form_;
    bool lists_val_;
    std::size_t size_ = 0;
    NodeDefinition node_;
};

} // namespace cesr::detail
