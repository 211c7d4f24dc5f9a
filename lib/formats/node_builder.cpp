// Checks the order of a node's records, and reads the values of its elements.
#include "formats/node_builder.hpp"

#include "base/text.hpp"

#include <algorithm>
#include <span>
#include <string>
#include <string_view>

namespace cesr::detail {

NodeBuilder::NodeBuilder(const NodeRecord& record, Catalog& catalog)
    : record_(record), catalog_(catalog),
      diagnostics_(catalog.diagnostics), listed_{record.head.properties},
      default_columns_(columns_of_masks(listed_.slots)), columns_(default_columns_) {}

void NodeBuilder::add_properties(const Record& record) {
    if (too_late_for_p_record_) {
        diagnostics_.error(record.where,
                           "a node has one p record, straight after its n; move this there");
    }
    columns_ = record.broken || too_late_for_p_record_ ? std::nullopt
                                                       : read_property_list(record, diagnostics_);
    const auto has_slot = [](const Column& column) { return column.property.has_slot(); };
    if (columns_ && !record_.short_form && std::ranges::any_of(*columns_, has_slot)) {
        diagnostics_.error(record.where,
                           "this node's masks name its properties; list only those that have no "
                           "slot, such as unit, or end the n record after the range");
        columns_.reset();
    }
    too_late_for_p_record_ = true;
    p_record_broken_ = !columns_;
    if (columns_) {
        // In the long form, these come after the columns of the masks.
        for (const Column& column : *columns_) {
            default_columns_.push_back(column);
            listed_.add(column.property);
        }
        columns_ = default_columns_;
    }
}

void NodeBuilder::add_format(const Record& record) {
    too_late_for_p_record_ = true;
    columns_ = record.broken || p_record_broken_
                   ? std::nullopt
                   : read_format(record, default_columns_, diagnostics_);
}

NodeDraft& NodeBuilder::draft() {
    return draft_ ? *draft_ : draft_.emplace(record_, listed_, catalog_);
}

void NodeBuilder::add_element(const Record& record) {
    too_late_for_p_record_ = true;
    std::span<const Token> values = record.tokens;
    if (!values.empty() && values.front().text.starts_with('@')) {
        skip_to(values.front());
        values = values.subspan(1);
    }
    const std::size_t index = next_index_++;
    if (record_.has_valid_range && index == record_.head.count()) {
        diagnostics_.error(record.where,
                           "the node ends at element {}; remove this e record, or widen the range "
                           "at {}",
                           record_.head.last, record_.where.text());
    }
    if (record.broken || !columns_) {
        return;
    }
    if (values.size() != columns_->size()) {
        std::string names;
        for (const Column& column : *columns_) {
            names += " " + column.property.name();
        }
        diagnostics_.error(
            record.where, "{} values for {} properties; {}{}", values.size(), columns_->size(),
            names.empty() ? "name them first in a p record" : "give one each for", names);
        return;
    }
    if (!try_read_type(values)) {
        return;
    }
    ElementValues element(record_.head.type());
    bool understood = true;
    for (std::size_t i = 0; i < values.size(); ++i) {
        understood &= try_read_value(values[i], (*columns_)[i], element);
    }
    if (understood) {
        draft().add(index, element, record.where);
    }
}

void NodeBuilder::skip_to(const Token& token) {
    if (!record_.has_valid_range) {
        return;
    }
    const Parsed number = parse_word(token.text.substr(1), Notation::decimal, PropertyKind::count);
    const std::size_t next = static_cast<std::size_t>(record_.head.first) + next_index_;
    if (!number.problem.empty() || number.value < next ||
        number.value > static_cast<Word>(record_.head.last)) {
        diagnostics_.error(token.where,
                           "{} is not an element still to come; they go in order, the next is {} "
                           "and the last {}",
                           quote(token.text), next, record_.head.last);
        return;
    }
    next_index_ += number.value - next;
}

/// The type is read before the other values, because it says what they mean.
bool NodeBuilder::try_read_type(std::span<const Token> values) {
    const auto column =
        std::ranges::find(*columns_, SourceProperty(Trait::type), &Column::property);
    if (column == columns_->end()) {
        return true;
    }
    const Token& token = values[static_cast<std::size_t>(column - columns_->begin())];
    return read_type(token.unquoted(), token.where, record_, diagnostics_);
}

bool NodeBuilder::try_read_value(const Token& token, const Column& column, ElementValues& element) {
    // Most values are numbers, which need no copy.
    const std::string unquoted = token.is_quoted() ? token.unquoted() : std::string();
    const std::string_view text = token.is_quoted() ? unquoted : token.text;
    const bool is_text = column.notation == Notation::text;
    std::string problem;
    if (!is_text && token.is_quoted()) {
        problem = "is in quotes; write a number";
    } else if (column.property == Property::label && !token.is_quoted()) {
        problem = "is not text in quotes, like 'Q01W'";
    } else if (is_text && !token.is_quoted() && looks_like_number(text)) {
        problem = "is a number where text belongs; write '' for none, or put it in quotes";
    } else {
        problem = element.read(column.property, text, column.notation);
    }
    if (problem.empty() && is_text && text.size() > column.width) {
        problem =
            fmt::format("is longer than the format's a{}; shorten it or widen that", column.width);
    }
    if (!problem.empty()) {
        diagnostics_.error(token.where, "{} {} {}", column.property.name(), quote(text), problem);
    }
    return problem.empty();
}

void NodeBuilder::finish() {
    const NodeHead& head = record_.head;
    if (record_.has_valid_range && next_index_ != 0 && next_index_ < head.count()) {
        diagnostics_.warning(record_.where,
                             "{} declares {} elements and its e records end after {}; elements {} "
                             "to {} are holes; add e records or narrow the range",
                             head.name.quoted(), head.count(), next_index_,
                             static_cast<std::size_t>(head.first) + next_index_, head.last);
    }
    draft().finish();
}

} // namespace cesr::detail
