#include "source/node_builder.hpp"

#include "port/text.hpp"
#include "source/derive.hpp"

namespace cesr::detail {
namespace {

const std::array<Word, property_count>& default_words() {
    static const auto words = [] {
        std::array<Word, property_count> defaults{};
        for (std::size_t slot = 0; slot < property_count; ++slot) {
            defaults[slot] = default_value(static_cast<Property>(slot));
        }
        return defaults;
    }();
    return words;
}

} // namespace

NodeBuilder::NodeBuilder(const NodeRecord& record, std::uint64_t& bytes_left,
                         Diagnostics& diagnostics)
    : record_(record), bytes_left_(bytes_left), diagnostics_(diagnostics),
      listed_(record.head.properties), default_columns_(columns_of_masks(listed_)),
      columns_(default_columns_), list_closed_(!record.short_form) {
    node_.head = record.head;
}

void NodeBuilder::add_properties(const Record& record) {
    if (list_closed_) {
        diagnostics_.error(record.where, "{}",
                           record_.short_form
                               ? "a node has one p record, straight after its n; move this there"
                               : "this node's masks name its properties; remove this p record, or "
                                 "end the n record after the range");
    }
    columns_ =
        record.broken || list_closed_ ? std::nullopt : read_property_list(record, diagnostics_);
    list_closed_ = true;
    list_broken_ = !columns_;
    if (columns_) {
        default_columns_ = *columns_;
        for (const Column& column : default_columns_) {
            listed_.add(column.property);
        }
    }
}

void NodeBuilder::add_format(const Record& record) {
    list_closed_ = true;
    columns_ = record.broken || list_broken_ ? std::nullopt
                                             : read_format(record, default_columns_, diagnostics_);
}

void NodeBuilder::allocate() {
    if (std::exchange(allocated_, true)) {
        return;
    }
    list_closed_ = true;
    NodeHead& head = node_.head;
    head.properties =
        record_.short_form ? short_form_properties(listed_) : with_milliseconds(listed_);
    if (record_.short_form) {
        head.operations = short_form_operations(head.properties);
    }
    if (data_bytes(head) > bytes_left_) {
        diagnostics_.error(record_.where, "with this node the database outgrows the largest "
                                          "memory; give it fewer elements or properties");
    } else if (record_.ranged) {
        bytes_left_ -= data_bytes(head);
        node_.fill_defaults();
        storing_ = true;
    }
}

void NodeBuilder::add_element(const Record& record) {
    allocate();
    std::span<const Token> values = record.tokens;
    if (!values.empty() && values.front().text.starts_with('@')) {
        skip_to(values.front());
        values = values.subspan(1);
    }
    const std::size_t index = next_index_++;
    if (record_.ranged && index == node_.head.count()) {
        diagnostics_.error(record.where,
                           "the node ends at element {}; remove this e record, or widen the range "
                           "at {}",
                           node_.head.last, record_.where.text());
    }
    if (record.broken || !columns_) {
        return;
    }
    if (values.size() != columns_->size()) {
        std::string names;
        for (const Column& column : *columns_) {
            names += " " + property_name(column.property);
        }
        diagnostics_.error(
            record.where, "{} values for {} properties; {}{}", values.size(), columns_->size(),
            names.empty() ? "name them first in a p record" : "give one each for", names);
        return;
    }
    Element element{default_words(), {}};
    bool understood = true;
    for (std::size_t i = 0; i < values.size(); ++i) {
        understood &= read_value(values[i], (*columns_)[i], element);
    }
    if (understood) {
        check(element, record.where);
    }
    if (storing_ && index < node_.head.count()) {
        store(element);
    }
}

void NodeBuilder::skip_to(const Token& token) {
    if (!record_.ranged) {
        return;
    }
    const Parsed number = parse_word(token.text.substr(1), Notation::decimal, PropertyKind::count);
    const std::size_t next = static_cast<std::size_t>(node_.head.first) + next_index_;
    if (!number.problem.empty() || number.value < next ||
        number.value > static_cast<Word>(node_.head.last)) {
        diagnostics_.error(token.where,
                           "{} is not an element still to come; they go in order, the next is {} "
                           "and the last {}",
                           quote(token.text), next, node_.head.last);
        return;
    }
    next_index_ += number.value - next;
}

bool NodeBuilder::read_value(const Token& token, const Column& column, Element& element) {
    const auto complain = [&](std::string_view problem) {
        const std::string shown = quote(token.is_quoted() ? token.unquoted() : token.text);
        diagnostics_.error(token.where, "{} {} {}", property_name(column.property), shown, problem);
        return false;
    };
    std::string_view rule;
    if (column.notation == Notation::text && token.is_quoted()) {
        element.label = token.unquoted();
        rule = label_problem(element.label);
        if (rule.empty() && element.label.size() > column.width) {
            return complain(fmt::format("is longer than the format's a{}; shorten it or widen that",
                                        column.width));
        }
    } else {
        const Parsed parsed = parse_word(token.text, column.notation, kind_of(column.property));
        if (!parsed.problem.empty()) {
            return complain(token.is_quoted() ? "is in quotes; write a number" : parsed.problem);
        }
        element[column.property] = parsed.value;
        rule = value_problem(column.property, parsed.value);
    }
    return rule.empty() || complain(fmt::format("cannot be: {}", rule));
}

void NodeBuilder::check(Element& element, const Location& where) {
    using enum Property;
    const auto low = static_cast<std::int32_t>(element[low_limit]);
    const auto high = static_cast<std::int32_t>(element[high_limit]);
    if (low > high) {
        diagnostics_.error(where, "low_limit {} is above high_limit {}; swap them", low, high);
    }
    for (const auto& [mask, shift] :
         {std::pair(read_mask, read_shift), std::pair(write_mask, write_shift)}) {
        if (!Field(element[mask], element[shift], std::nullopt, 32).valid()) {
            diagnostics_.error(where, "{} {:X} shifted by {} passes bit 31; make one smaller",
                               property_name(mask), element[mask], element[shift]);
        }
    }
    for (const Property address : {in_address, out_address}) {
        const PortMask processor = processor_of(element[address]);
        if (!record_.short_form && (processor & ~node_.head.processors()) != 0) {
            diagnostics_.error(where,
                               "{} {:06X} is on processor {}, which the node's processor mask "
                               "lacks; mend the address, or make the mask {:X}",
                               property_name(address), element[address],
                               std::countr_zero(processor),
                               node_.head.processor_mask | processor << processor_mask_shift);
        }
    }
}

void NodeBuilder::store(Element& element) {
    using enum Property;
    const std::size_t index = next_index_ - 1;
    if (!listed_.has(val) && element[in_address] == 0 && element[out_address] == 0) {
        element[val] = element[cmd]; // As if it had been put.
    }
    for (auto& [property, values] : node_.vectors) {
        values[index] = element[property];
    }
    if (!node_.labels.empty()) {
        node_.labels[index] = std::move(element.label);
    }
}

NodeDefinition NodeBuilder::finish() {
    allocate();
    NodeHead& head = node_.head;
    if (storing_ && next_index_ != 0 && next_index_ < head.count()) {
        diagnostics_.warning(record_.where,
                             "{} declares {} elements and its e records end after {}; elements {} "
                             "to {} are holes; add e records or narrow the range",
                             head.name.quoted(), head.count(), next_index_,
                             static_cast<std::size_t>(head.first) + next_index_, head.last);
    }
    if (record_.short_form) {
        head.processor_mask = node_.addressed_processors() << processor_mask_shift;
    }
    return std::move(node_);
}

} // namespace cesr::detail
