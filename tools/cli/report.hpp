// Prints rows of values as a table, as JSON or as CSV.
#pragma once

#include "database/properties.hpp"

#include <algorithm>
#include <string>
#include <vector>

namespace cesr::tools {

enum class Format { table, values, json, csv };

/// A column has its cells in `texts` if it is of the kind `label` or holds doubles, and else in
/// `words`. In a table, any column may have `texts`, which are then shown instead.
struct ReportColumn {
    std::string name;
    detail::PropertyKind kind;
    std::vector<detail::Word> words{};
    std::vector<std::string> texts{};

    [[nodiscard]] std::size_t rows() const { return std::max(words.size(), texts.size()); }
    /// Returns a cell, with any control characters spelled out.
    [[nodiscard]] std::string text(std::size_t row) const;
};

/// All the columns have the same number of rows.
using Report = std::vector<ReportColumn>;

/// JSON is an array with an object for each row. Format::values prints the last column alone. A
/// number that is not finite is null in JSON, and an empty cell in CSV.
void print_report(const Report& report, Format format);

} // namespace cesr::tools
