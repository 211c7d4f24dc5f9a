// Sends each source to the reader for its form, and each record to the node that it belongs to.
#include "formats/reader.hpp"

#include "formats/channel_record.hpp"
#include "formats/csv_reader.hpp"
#include "formats/node_builder.hpp"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace cesr::detail {
namespace {

void add_to_node(NodeBuilder& node, const Record& record) {
    if (record.letter == 'p') {
        node.add_properties(record);
    } else if (record.letter == 'f') {
        node.add_format(record);
    } else {
        node.add_element(record);
    }
}

/// Reads a source that consists of records. A node cannot continue into the next file.
void read_records(const SourceText& source, Catalog& catalog) {
    Diagnostics& diagnostics = catalog.diagnostics;
    RecordReader records(source.file, source.text, diagnostics);
    std::optional<NodeBuilder> node;
    const auto finish_node = [&] {
        if (node) {
            node->finish();
            node.reset();
        }
    };
    // Records with no node are reported only once, and not at all after a bad `n` record.
    bool skip_stray_records = false;
    while (const Record* record = records.next(node ? node->values_wanted() : 0)) {
        if (record->letter == 'n') {
            finish_node();
            skip_stray_records = true;
            const auto head =
                record->broken ? std::nullopt : read_node_record(*record, diagnostics);
            if (head && catalog.admit(*head) == Admission::too_many_nodes) {
                return;
            }
            if (head) {
                node.emplace(*head, catalog);
            }
        } else if (record->letter == 'q') {
            finish_node();
            skip_stray_records = false;
            if (!record->broken) {
                read_channel_record(*record, catalog);
            }
        } else if (node) {
            add_to_node(*node, *record);
        } else if (!std::exchange(skip_stray_records, true)) {
            diagnostics.error(record->where,
                              "this {} record belongs to no node; put an n record before it",
                              record->letter);
        }
    }
    finish_node();
}

/// Text that may be garbled does no harm in a comment, but must not become a name or a unit. The
/// first release loaded any label that it could read as Latin-1, so those get only the warning.
void refuse_garbled_text(const SourceText& source, std::span<const NodeDefinition> nodes,
                         Diagnostics& diagnostics) {
    const auto is_ascii = [](char byte) { return static_cast<unsigned char>(byte) < 0x80; };
    const SourceProperties texts{Property::label, Trait::unit, Trait::states};
    for (const NodeDefinition& node : nodes) {
        const std::size_t count = std::max(node.labels.size(), node.units.size());
        for (std::size_t index = 0; index < count; ++index) {
            const auto garbled = std::ranges::find_if(texts, [&](SourceProperty property) {
                return !(source.passes_for_latin1 && property == SourceProperty(Property::label)) &&
                       !std::ranges::all_of(value_text(node, property, index), is_ascii);
            });
            if (garbled != texts.end()) {
                diagnostics.file_error(
                    source.file,
                    fmt::format("the {} of {} element {} would be garbled, because GBK, Shift-JIS "
                                "and cp949 cannot be told apart; save the file as UTF-8",
                                garbled->name(), node.head.name.quoted(),
                                static_cast<std::size_t>(node.head.first) + index));
                return;
            }
        }
    }
}

} // namespace

DatabaseDefinition read_sources(std::span<const SourceText> sources, Diagnostics& diagnostics,
                                std::uint64_t most_bytes) {
    Catalog catalog(diagnostics, most_bytes);
    for (const SourceText& source : sources) {
        const std::size_t earlier_nodes = catalog.nodes.size();
        const std::size_t earlier_channels = catalog.channels.size();
        const std::size_t earlier_errors = diagnostics.errors();
        if (source.text.find_first_not_of(" \t\n") == std::string::npos) {
            diagnostics.file_error(source.file, "the file is empty, so there is no node; save it "
                                                "again, or leave it out");
        } else if (!try_read_as_csv(source, catalog)) {
            read_records(source, catalog);
        }
        if (source.is_garbled) {
            refuse_garbled_text(source, std::span(catalog.nodes).subspan(earlier_nodes),
                                diagnostics);
        }
        // A file that declares nothing is an error. It may have been emptied by accident, and
        // loading it would take its nodes, and their commands, out of a live database.
        if (catalog.nodes.size() == earlier_nodes && catalog.channels.size() == earlier_channels &&
            diagnostics.errors() == earlier_errors) {
            diagnostics.file_error(source.file, "there is no node; add one, or leave the file out");
        }
    }
    catalog.outputs.warn_of_shared_bits(diagnostics);
    return {std::move(catalog.nodes), std::move(catalog.channels)};
}

DatabaseDefinition read_source_files(std::span<const std::string> paths, Diagnostics& diagnostics) {
    std::vector<SourceText> sources;
    for (const std::string& path : paths) {
        if (auto source = read_text_file(path, diagnostics)) {
            sources.push_back(std::move(*source));
        }
    }
    return read_sources(sources, diagnostics);
}

} // namespace cesr::detail
