// Prints rows of values as a table, as JSON or as CSV.
#include "cli/report.hpp"

#include "base/text.hpp"
#include "cli/table.hpp"
#include "formats/csv_cells.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <optional>

namespace cesr::tools {

using namespace detail;

namespace {

using Json = nlohmann::ordered_json;

/// Returns a cell of the kind `real`, unless it is not finite. A single goes through its shortest
/// text, so that 0.1 does not become 0.10000000149.
std::optional<double> finite_number(const std::string& text) {
    double number = 0;
    return parse_double(text, number).empty() ? std::optional(number) : std::nullopt;
}

void print_table(const Report& report) {
    Table table;
    for (const ReportColumn& column : report) {
        table.add_column(column.name, column.kind == PropertyKind::label ? Table::Align::left
                                                                         : Table::Align::right);
    }
    for (std::size_t row = 0; row < report.front().rows(); ++row) {
        std::vector<std::string> cells;
        for (const ReportColumn& column : report) {
            cells.push_back(column.text(row));
        }
        table.add_row(std::move(cells));
    }
    table.print();
}

Json json_at(const ReportColumn& column, std::size_t row) {
    std::string text = column.text(row);
    switch (column.kind) {
    case PropertyKind::integer:
        return static_cast<std::int32_t>(column.words[row]);
    case PropertyKind::count:
        return column.words[row];
    case PropertyKind::real: {
        const std::optional<double> number = finite_number(text);
        return number ? Json(*number) : Json();
    }
    default:
        return text;
    }
}

void print_json(const Report& report) {
    fmt::print("[");
    for (std::size_t row = 0; row < report.front().rows(); ++row) {
        Json object;
        for (const ReportColumn& column : report) {
            object[column.name] = json_at(column, row);
        }
        fmt::print("{}\n  {}", row == 0 ? "" : ",", object.dump());
    }
    fmt::print("\n]\n");
}

std::string csv_at(const ReportColumn& column, std::size_t row) {
    if (column.kind == PropertyKind::real) {
        const std::string text = column.text(row);
        return finite_number(text) ? text : "";
    }
    return column.kind == PropertyKind::label ? text_cell(column.texts[row])
                                              : number_cell(column.words[row], column.kind);
}

void print_csv(const Report& report) {
    const auto print_line = [&](auto cell) {
        for (const ReportColumn& column : report) {
            fmt::print("{}{}", cell(column), &column == &report.back() ? '\n' : ',');
        }
    };
    print_line([](const ReportColumn& column) { return column.name; });
    for (std::size_t row = 0; row < report.front().rows(); ++row) {
        print_line([row](const ReportColumn& column) { return csv_at(column, row); });
    }
}

} // namespace

std::string ReportColumn::text(std::size_t row) const {
    return !texts.empty() ? printable(texts[row]) : format_word(words[row], kind);
}

void print_report(const Report& report, Format format) {
    switch (format) {
    case Format::table:
        return print_table(report);
    case Format::json:
        return print_json(report);
    case Format::csv:
        return print_csv(report);
    case Format::values:
        for (std::size_t row = 0; row < report.back().rows(); ++row) {
            fmt::print("{}\n", report.back().text(row));
        }
    }
}

} // namespace cesr::tools
