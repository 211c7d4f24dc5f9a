// Reads the `n` record, which starts a node and gives its name and range.
#pragma once

#include "database/instrument_node.hpp"
#include "formats/records.hpp"

#include <optional>
#include <span>
#include <string_view>

namespace cesr::detail {

constexpr std::size_t most_elements_in_node = 1'000'000;

/// What a source says about a node as a whole. The CSV reader fills one in too.
struct NodeRecord {
    NodeHead head;
    Location where;
    /// In the short form, `head` has only the name and the range, and the rest is derived.
    bool short_form = false;
    bool has_valid_name = false;
    bool has_valid_range = false;
    /// `head` has operation codes in spite of the short form, from a CSV column.
    bool has_operations = false;
    /// Where the source first gives the node's type, if it has done so.
    std::optional<Location> type_at;
    InstrumentAccess access = InstrumentAccess::none; ///< What that type says of instruments.
};

// These four fill in a part of a node's head, for records and for CSV. They report any mistake,
// and the first three then return false.

bool read_name(std::string_view text, const Location& where, Name& name, Diagnostics& diagnostics);
bool set_range(Word first, Word last, const Location& where, NodeHead& head,
               Diagnostics& diagnostics);
/// Any element may give the node's type, but all that do must agree.
bool read_type(std::string_view text, const Location& where, NodeRecord& node,
               Diagnostics& diagnostics);
void read_operations(std::span<const Token> codes, NodeHead& head, Diagnostics& diagnostics);

/// Reads an `n` record, and reports its mistakes. Returns nothing if they are so bad that the
/// node's other records cannot be understood.
std::optional<NodeRecord> read_node_record(const Record& record, Diagnostics& diagnostics);

} // namespace cesr::detail
