// Reads and checks a node's name, range, masks and operation codes.
#include "formats/node_record.hpp"

#include "base/text.hpp"
#include "formats/numbers.hpp"
#include "formats/source_property.hpp"

#include <cesr/error.hpp>

#include <algorithm>
#include <cstdint>

namespace cesr::detail {
namespace {

// These are the positions of the values among the record's tokens.
constexpr std::size_t first_at = 1;
constexpr std::size_t last_at = 2;
constexpr std::size_t processors_at = 3;
constexpr std::size_t masks_at = 4;
constexpr std::size_t codes_at = 7;
constexpr std::size_t short_form_values = 3;
constexpr std::size_t long_form_values = 14;

bool try_read_range(const Record& record, NodeHead& head, Diagnostics& diagnostics) {
    Word first = 0;
    Word last = 0;
    const auto read = [&](std::size_t at, std::string_view what, Word& word) {
        return read_word(record.tokens[at], what, PropertyKind::count, word, diagnostics);
    };
    const bool first_read = read(first_at, "the first element", first);
    if (!read(last_at, "the last element", last) || !first_read) {
        return false;
    }
    return set_range(first, last, record.tokens[last_at].where, head, diagnostics);
}

void read_processors(const Token& token, NodeHead& head, Diagnostics& diagnostics) {
    if (!read_word(token, "the processor mask", PropertyKind::bits, head.processor_mask,
                   diagnostics)) {
        // Allow every processor, so that this one mistake does not cause an error for each address.
        head.processor_mask = 0xFFFF0000;
    } else if ((head.processor_mask & 0xFFFF) != 0) {
        diagnostics.error(token.where,
                          "the processor mask {:X} has bits below 16; processor N is bit 16 + N, "
                          "so processor 1 is 20000",
                          head.processor_mask);
        head.processor_mask = 0xFFFF0000;
    }
}

} // namespace

bool read_name(std::string_view text, const Location& where, Name& name, Diagnostics& diagnostics) {
    try {
        name = Name::parse(text);
    } catch (const ArgumentError& error) {
        diagnostics.error(where, "{}; choose another", error.what());
        return false;
    }
    if (std::ranges::count(system_node_names, name.text()) != 0) {
        diagnostics.error(where, "{} is a table of the memory itself; choose another name",
                          name.quoted());
        return false;
    }
    return true;
}

bool set_range(Word first, Word last, const Location& where, NodeHead& head,
               Diagnostics& diagnostics) {
    if (last < first || last - first >= most_elements_in_node || last > Word{highest_element}) {
        diagnostics.error(where,
                          "elements {} to {} are no range for a node; give the first, then the "
                          "last, with at most {} elements and none numbered above {}",
                          first, last, most_elements_in_node, highest_element);
        return false;
    }
    head.first = static_cast<std::int32_t>(first);
    head.last = static_cast<std::int32_t>(last);
    return true;
}

bool read_type(std::string_view text, const Location& where, NodeRecord& node,
               Diagnostics& diagnostics) {
    const auto type = find_type(text);
    if (!type) {
        diagnostics.error(
            where,
            "type {} is neither integer nor real, nor an instrument's packet, address "
            "or data; write one of them, or start the name of a CSV column that "
            "means something else with #",
            quote(text));
        return false;
    }
    if (!node.type_at) {
        node.type_at = where;
        node.head.processor_mask |= type->values == NodeType::real ? real_node_flag : 0;
        node.access = type->access;
    } else if (const SourceType before{node.head.type(), node.access}; type != before) {
        diagnostics.error(where,
                          "this node has the type {} here and {} at {}; a type is for a whole "
                          "node, so make them the same, or make two nodes",
                          type->name(), before.name(), node.type_at->text());
        return false;
    }
    return true;
}

void read_operations(std::span<const Token> codes, NodeHead& head, Diagnostics& diagnostics) {
    for (std::size_t place = 0; place < head.operations.size(); ++place) {
        read_word(codes[place], "the operation code", PropertyKind::count, head.operations[place],
                  diagnostics);
    }
    const InstrumentAccess access = instrument_access(head);
    const auto check = [&](Operation operation, std::string_view choices) {
        const Routine routine = routine_for(head.operations, operation);
        const bool fits = access == InstrumentAccess::none
                              ? operation_of(routine) == operation
                              : routine == routine_for(operations_for(access), operation);
        if (routine != Routine::none && !fits) {
            diagnostics.error(codes[static_cast<std::size_t>(operation)].where,
                              "operation code {} is no routine for {}, or 0 to forbid it",
                              static_cast<Word>(routine), choices);
        }
    };
    if (access != InstrumentAccess::none) {
        const Routine write = routine_for(operations_for(access), Operation::put);
        check(Operation::put, fmt::format("this node's put; write {}", static_cast<Word>(write)));
        check(Operation::increment, "an instrument, which takes no increment; leave the codes out");
        return;
    }
    check(Operation::get, "a get; write 5");
    check(Operation::put, "a put; write 6 or 7");
    check(Operation::increment, "an increment; write 11 or 12");
}

std::optional<NodeRecord> read_node_record(const Record& record, Diagnostics& diagnostics) {
    const std::size_t values = record.tokens.size();
    if (values == 0 || !record.tokens.front().is_quoted()) {
        diagnostics.error(record.where,
                          "a node starts with its name in quotes, as in n 'CSR QUAD CUR' 1 98");
        return std::nullopt;
    }
    if (values != short_form_values && values != long_form_values) {
        diagnostics.error(record.where,
                          "the name is followed by {} values; give 2 (first, last), or 13 (those, "
                          "a processor mask, 3 property masks and 7 operation codes)",
                          values - 1);
        return std::nullopt;
    }
    NodeRecord node;
    node.where = record.where;
    node.short_form = values == short_form_values;
    node.has_valid_name = read_name(record.tokens.front().unquoted(), record.tokens.front().where,
                                    node.head.name, diagnostics);
    node.has_valid_range = try_read_range(record, node.head, diagnostics);
    if (node.short_form) {
        return node;
    }
    read_processors(record.tokens[processors_at], node.head, diagnostics);
    bool masks_read = true;
    for (std::size_t mask = 0; mask < node.head.properties.masks.size(); ++mask) {
        masks_read &= read_word(record.tokens[masks_at + mask], "the property mask",
                                PropertyKind::bits, node.head.properties.masks[mask], diagnostics);
    }
    read_operations(std::span(record.tokens).subspan(codes_at), node.head, diagnostics);
    return masks_read ? std::optional(node) : std::nullopt;
}

} // namespace cesr::detail
