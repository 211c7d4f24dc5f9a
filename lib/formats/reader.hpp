// Reads source files, the text that describes a database, into node definitions.
//
// A source is either CSV or a series of records, each of which starts with a letter: `n` starts a
// node, `p` lists its properties, `f` gives their notations, `e` gives an element's values, `q`
// declares a channel, and `c` is a comment. docs/source-format.md has the rules. In this folder:
// - text_file and encodings decode a file, token and numbers read its words, and diagnostics
//   collects errors.
// - records cuts text into records, which node_record, columns, node_builder and channel_record
// interpret.
// - csv_cells, csv_header and csv_reader do the same for CSV. csv_numbers, csv_extra_rows and
//   similar_names deal with what people and spreadsheets add to a list.
// - source_property names what both forms can give, and element_values reads its values.
// - node_draft checks and stores the nodes of both forms; implied_properties completes them.
// - element_checks and output_bits warn of values that are allowed, but cannot be what was meant.
// - writer and csv_writer turn nodes back into text.
// - changes compares two databases, and summary sums one up.
// - The other files read configurations, save sets and the tools' arguments.
#pragma once

#include "database/definition.hpp"
#include "formats/text_file.hpp"

#include <cstdint>
#include <span>
#include <string>

namespace cesr::detail {

/// The limit on a database's element data. In the largest memory it leaves room for the tables of
/// the greatest number of nodes.
constexpr std::uint64_t most_data_bytes = std::uint64_t{448} << 20;

/// Returns the database that the sources, records or CSV, describe together. The result is usable
/// only if `diagnostics` has no errors afterwards.
DatabaseDefinition read_sources(std::span<const SourceText> sources, Diagnostics& diagnostics,
                                std::uint64_t most_bytes = most_data_bytes);

/// Reads the files, and then works like read_sources().
DatabaseDefinition read_source_files(std::span<const std::string> paths, Diagnostics& diagnostics);

} // namespace cesr::detail
