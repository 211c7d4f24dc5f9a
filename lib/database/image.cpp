#include "database/image.hpp"

#include "database/hash_table.hpp"
#include "port/fail.hpp"

#include <algorithm>

namespace cesr::detail {
namespace {

/// The sizes of everything, before any word is written.
struct Plan {
    HashTable hash;
    Header header;
    std::uint64_t tables_end = 0;
    std::uint64_t data_size = 0;

    explicit Plan(const Definitions& nodes) {
        std::vector<Name> names;
        names.reserve(system_node_names.size() + nodes.size());
        for (const std::string_view name : system_node_names) {
            names.push_back(Name::parse(name));
        }
        for (const NodeDefinition& node : nodes) {
            names.push_back(node.head.name);
            data_size += data_bytes(node.head);
        }
        hash = build_hash_table(names);
        header.entry_count = static_cast<Word>(names.size());
        header.hash_size = static_cast<Word>(hash.links.size());
        tables_end = header.place_tables();
    }
};

void append(std::vector<Word>& tables, const Entry& entry) {
    const auto words = std::bit_cast<EntryWords>(entry);
    tables.insert(tables.end(), words.begin(), words.end());
}

void append_system_entries(Image& image) {
    const Header& header = image.header;
    // In the order of system_node_names. The header's node starts at its second word, because a
    // pointer of 0 means an absent property.
    const std::array<std::pair<Address, std::size_t>, system_node_names.size()> tables{{
        {word_at(layout::header, 1), HeaderWords().size() - 1},
        {layout::processor_table, port_count * layout::processor_words},
        {layout::packet_address_table, layout::packet_count},
        {layout::lock_table, layout::lock_count * layout::lock_words},
        {layout::packets, layout::packet_count * layout::packet_words},
        {layout::name_table, header.entry_count * entry_words},
        {header.hash_table, header.hash_size},
        {header.link_table, header.hash_size},
        {header.revision_table, header.entry_count},
    }};
    for (std::size_t index = 0; index < tables.size(); ++index) {
        Entry entry;
        entry.head.name = Name::parse(system_node_names[index]);
        entry.head.first = 1;
        entry.head.last = static_cast<std::int32_t>(tables[index].second);
        entry.head.properties.add(Property::val);
        entry.vectors[slot_of(Property::val)] = tables[index].first;
        append(image.tables, entry);
    }
}

/// Puts the node's data just below `top`, and lowers that.
void append_node(Image& image, const NodeDefinition& node, Address& top) {
    const auto claim = [&](std::size_t words) {
        top -= static_cast<Address>(words) * word_bytes;
        return std::span(image.data).subspan((top - image.header.data) / word_bytes, words);
    };
    Entry entry{.head = node.head};
    for (const auto& [property, values] : node.vectors) {
        std::ranges::copy(values, claim(values.size()).begin());
        entry.vectors[slot_of(property)] = top;
    }
    if (!node.labels.empty()) {
        const std::span<Word> pointers = claim(node.labels.size());
        entry.vectors[slot_of(Property::label)] = top;
        for (std::size_t index = 0; index < pointers.size(); ++index) {
            pack_text(node.labels[index], '\0', claim(label_words));
            pointers[index] = top;
        }
    }
    append(image.tables, entry);
}

} // namespace

std::uint64_t bytes_needed(const Definitions& nodes) {
    const Plan plan(nodes);
    return plan.tables_end + plan.data_size;
}

Image build_image(const Definitions& nodes, Address size) {
    const Plan plan(nodes);
    if (plan.tables_end + plan.data_size > size) {
        fail(Status::does_not_fit,
             "the database needs {} bytes and the memory has {}; make a larger one with "
             "'mpmctl up --size'",
             plan.tables_end + plan.data_size, size);
    }
    Image image;
    image.header = plan.header;
    image.header.size = size;
    image.header.data = size - static_cast<Address>(plan.data_size);
    image.data.resize(static_cast<std::size_t>(plan.data_size / word_bytes));
    const auto table_words =
        static_cast<std::size_t>((plan.tables_end - layout::name_table) / word_bytes);
    image.tables.reserve(table_words);

    append_system_entries(image);
    Address top = size;
    for (const NodeDefinition& node : nodes) {
        append_node(image, node, top);
    }
    for (const auto& index : plan.hash.names) {
        image.tables.push_back(index ? image.header.entry(*index) : 0);
    }
    image.tables.insert(image.tables.end(), plan.hash.links.begin(), plan.hash.links.end());
    image.tables.resize(table_words); // The revisions start at 0.
    return image;
}

} // namespace cesr::detail
