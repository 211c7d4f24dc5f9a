// Shows the list of nodes, or the elements of one node, for mpmdump.
#include "mpmdump/nodes.hpp"

#include "base/errors.hpp"
#include "cli/inside.hpp"
#include "cli/value_text.hpp"
#include "mpmdump/memory.hpp"
#include "mpmdump/node_reader.hpp"

#include <algorithm>
#include <functional>
#include <set>

namespace cesr::tools {

using namespace detail;

namespace {

/// Returns the default table, which has the properties that an operator looks at first.
Report overview(const NodeReader& reader) {
    using enum Property;
    const Terms terms = reader.has_physical_terms() ? Terms::named : Terms::stored;
    Report report{reader.elements()};
    const auto add = [&](std::initializer_list<Property> properties) {
        for (const Property property : properties) {
            if (reader.has(property)) {
                reader.add_marked_to(report, property, terms);
            }
        }
    };
    add({label, cmd, val, old});
    if (terms == Terms::stored) {
        add({low_limit, high_limit});
    } else if (reader.has(low_limit) || reader.has(high_limit)) {
        reader.add_physical_limits_to(report);
    }
    add({in_address, out_address});
    if (reader.has(status)) {
        report.push_back(reader.statuses_in_words());
    }
    if (reader.has(time)) {
        report.push_back(reader.local_times());
    }
    return report;
}

/// Returns a single column. It has no room for the quality, so this warns on standard error if
/// any value is stale or failed, or any command unknown.
Report bare_values(const NodeReader& reader, SourceProperty property, Terms terms) {
    if (property == Property::cmd) {
        if (const auto count = std::ranges::count_if(reader.states(), std::not_fn(is_known))) {
            print_warnings({fmt::format("{} of these commands: unknown", count)});
        }
    }
    Report report;
    reader.add_to(report, property, terms);
    for (const char* quality : {"stale", "failed"}) {
        if (const auto count = std::ranges::count(report.back().texts, quality);
            count != 0 && property == Property::val) {
            print_warnings({fmt::format("{} of these values: {}", count, quality)});
        }
    }
    return {report.front()};
}

Report report_for(const NodeReader& reader, const NodeQuery& query) {
    const Terms terms = query.physical ? Terms::physical : Terms::stored;
    if (query.format == Format::values) {
        return bare_values(reader, query.property.value_or(Property::val), terms);
    }
    if (query.format == Format::table && query.property) {
        Report report{reader.elements()};
        reader.add_marked_to(report, *query.property, query.physical ? Terms::named : terms);
        return report;
    }
    if (query.format == Format::table) {
        return overview(reader);
    }
    const std::vector<CommandState> states = reader.states();
    Report report{reader.names(), reader.elements()};
    for (const SourceProperty property :
         query.property ? std::vector{*query.property} : reader.properties()) {
        reader.add_to(report, property, terms);
    }
    if (query.format == Format::json && reader.has(Property::out_address) &&
        reader.has(Property::cmd) && query.property.value_or(Property::cmd) == Property::cmd) {
        ReportColumn& column = report.emplace_back(ReportColumn{"cmd_state", PropertyKind::label});
        for (const CommandState state : states) {
            column.texts.emplace_back(state_name(state));
        }
    }
    return report;
}

void print_node(const MemoryOptions& memory_options, const NodeReader& reader,
                const NodeQuery& query) {
    if (query.format == Format::csv && !query.property) {
        show_csv(memory_options, reader.name(), reader.range());
        return;
    }
    print_report(report_for(reader, query), query.format);
    if (query.format == Format::table) {
        show_locks_of(memory_options, reader.name(), reader.range());
    }
}

} // namespace

void list_nodes(const MemoryOptions& memory_options, Format format) {
    const Listing listing = open_reader(memory_options)->list();
    ReportColumn names{"node", PropertyKind::label};
    ReportColumn firsts{"first", PropertyKind::integer};
    ReportColumn lasts{"last", PropertyKind::integer};
    ReportColumn processors{"processors", PropertyKind::label};
    ReportColumn types{"type", PropertyKind::label};
    std::set<std::string> seen;
    for (const NodeHead& node : listing.nodes) {
        names.texts.push_back(node.name.text());
        firsts.words.push_back(static_cast<Word>(node.first));
        lasts.words.push_back(static_cast<Word>(node.last));
        std::string& ports = processors.texts.emplace_back(port_list(node.processors()));
        std::erase(ports, ',');
        types.texts.emplace_back(SourceType::of(node).name());
        if (!seen.insert(node.name.text()).second) {
            print_warnings({node.name.quoted() + " is served twice, and so cannot be used"});
        }
    }
    Report report{names, firsts, lasts, processors};
    if (std::ranges::any_of(types.texts,
                            [](const std::string& type) { return type != "integer"; })) {
        report.push_back(types);
    }
    print_report(format == Format::values ? Report{names} : report, format);
    if (listing.why_incomplete) {
        std::rethrow_exception(listing.why_incomplete);
    }
}

void show_node(const MemoryOptions& memory_options, const NodeQuery& query) {
    const NodeReader reader(memory_options, query);
    try {
        if (query.read_hardware) {
            reader.read_hardware();
        }
    } catch (const TransferError&) {
        if (query.format != Format::values) {
            print_node(memory_options, reader, query);
        }
        throw;
    }
    print_node(memory_options, reader, query);
}

} // namespace cesr::tools
