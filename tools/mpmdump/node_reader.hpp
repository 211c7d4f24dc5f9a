// Reads the chosen elements of a node, as the columns of a report.
#pragma once

#include "cli/report.hpp"
#include "database/definition.hpp"
#include "mpmdump/nodes.hpp"

#include <optional>
#include <vector>

namespace cesr::tools {

/// How a column gives the properties that have a physical value.
enum class Terms {
    stored,   ///< As the counts or singles in the memory.
    physical, ///< As bare numbers.
    named,    ///< With their units, or as the names of states. This suits only a table.
};

class NodeReader {
public:
    NodeReader(const MemoryOptions& memory_options, const NodeQuery& query);

    [[nodiscard]] detail::Name name() const { return detail::Name::parse(info_.name); }
    [[nodiscard]] detail::Range range() const { return {first_, last_}; }
    [[nodiscard]] bool has(Property property) const;
    /// Returns whether the node is real or has units, so that it is not made of plain integers.
    [[nodiscard]] bool has_physical_terms() const;
    /// Returns all the properties that the node has.
    [[nodiscard]] detail::SourceProperties properties() const;
    [[nodiscard]] std::vector<CommandState> states() const;

    void read_hardware() const;

    [[nodiscard]] ReportColumn names() const;
    [[nodiscard]] ReportColumn elements() const;
    [[nodiscard]] ReportColumn statuses_in_words() const;
    [[nodiscard]] ReportColumn local_times() const;
    /// Adds the property's column, and after `val` its quality as of the same moment.
    void add_to(Report& report, detail::SourceProperty property, Terms terms) const;
    /// Adds a column for a person to read, in which an unknown command has a question mark.
    void add_marked_to(Report& report, detail::SourceProperty property, Terms terms) const;
    /// Adds the lowest and the highest physical command, whichever limit each comes from.
    void add_physical_limits_to(Report& report) const;

private:
    [[nodiscard]] std::size_t count() const { return range().count(); }
    /// It is read when first needed, since it costs as much as all the properties together.
    [[nodiscard]] const detail::NodeDefinition& definition() const;

    [[nodiscard]] ReportColumn words(Property property) const;
    [[nodiscard]] ReportColumn trait(detail::SourceProperty property) const;
    [[nodiscard]] ReportColumn numbers(Property property, const std::vector<double>& stored,
                                       Terms terms) const;
    void add_readings_to(Report& report, Terms terms) const;

    const MemoryOptions& memory_options_;
    Node node_;
    NodeInfo info_;
    detail::NodeType type_;
    int first_;
    int last_;
    mutable std::optional<detail::NodeDefinition> definition_;
    /// The words that read_hardware() got from instruments, which have no `val` to keep them in.
    mutable std::vector<std::int32_t> instrument_words_;
};

} // namespace cesr::tools
