#include "source/reader.hpp"

#include "source/node_builder.hpp"
#include "source/text_file.hpp"

namespace cesr::detail {
namespace {

constexpr std::size_t most_nodes = 100'000;
/// Leaves the tables of the most nodes their room in the largest memory.
constexpr std::uint64_t most_data_bytes = std::uint64_t{448} << 20;

class SourceReader {
public:
    explicit SourceReader(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

    /// A node ends with its file.
    void read(const SourceText& source) {
        RecordReader records(source.file, source.text, diagnostics_);
        bool in_node = false;
        while (const Record* record = records.next(node_ ? node_->values_wanted() : 0)) {
            if (record->letter == 'n') {
                finish_node();
                if (nodes_.size() == most_nodes) {
                    diagnostics_.error(record->where, "a database has at most {} nodes; use fewer",
                                       most_nodes);
                    return;
                }
                start_node(*record);
                in_node = true;
            } else if (node_) {
                add_to_node(*node_, *record);
            } else if (!std::exchange(in_node, true)) {
                diagnostics_.error(record->where,
                                   "this {} record belongs to no node; put an n record before it",
                                   record->letter);
            }
        }
        finish_node();
    }

    Definitions take_nodes() { return std::move(nodes_); }

private:
    void start_node(const Record& record) {
        const auto head = record.broken ? std::nullopt : read_node_record(record, diagnostics_);
        if (!head) {
            return;
        }
        if (head->named) {
            if (const auto [first, fresh] = defined_at_.emplace(head->head.name, record.where);
                !fresh) {
                diagnostics_.error(record.where,
                                   "{} is already defined at {}; rename or remove one",
                                   head->head.name.quoted(), first->second.text());
            }
        }
        node_.emplace(*head, bytes_left_, diagnostics_);
    }

    static void add_to_node(NodeBuilder& node, const Record& record) {
        if (record.letter == 'p') {
            node.add_properties(record);
        } else if (record.letter == 'f') {
            node.add_format(record);
        } else {
            node.add_element(record);
        }
    }

    void finish_node() {
        if (node_) {
            nodes_.push_back(node_->finish());
            node_.reset();
        }
    }

    Diagnostics& diagnostics_;
    Definitions nodes_;
    std::optional<NodeBuilder> node_;
    std::unordered_map<Name, Location, NameHasher> defined_at_;
    std::uint64_t bytes_left_ = most_data_bytes;
};

} // namespace

Definitions read_sources(std::span<const SourceText> sources, Diagnostics& diagnostics) {
    SourceReader reader(diagnostics);
    for (const SourceText& source : sources) {
        reader.read(source);
    }
    Definitions nodes = reader.take_nodes();
    // An emptied file must not wipe a live database.
    if (nodes.empty() && diagnostics.errors() == 0 && !sources.empty()) {
        diagnostics.file_error(sources.back().file,
                               "there is no node; start one like this: n 'SYN MAILBOX' 1 100");
    }
    return nodes;
}

Definitions read_source_files(std::span<const std::string> paths, Diagnostics& diagnostics) {
    std::vector<SourceText> sources;
    for (const std::string& path : paths) {
        try {
            sources.push_back({path, read_text_file(path)});
        } catch (const Error& error) {
            diagnostics.file_error(path, error.what());
        }
    }
    return read_sources(sources, diagnostics);
}

} // namespace cesr::detail
