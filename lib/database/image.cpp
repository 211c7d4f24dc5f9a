// Finds room for a database in the RAM, and builds its tables and element data.
#include "database/image.hpp"

#include "database/channel_table.hpp"
#include "database/command_state.hpp"
#include "database/extension.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <string_view>
#include <utility>

namespace cesr::detail {
namespace {

void append_entry(std::vector<Word>& tables, const Entry& entry) {
    const auto words = std::bit_cast<EntryWords>(entry);
    tables.insert(tables.end(), words.begin(), words.end());
}

void append_system_entries(Image& image, Address channel_table) {
    const Directory& directory = image.directory;
    // These are in the order of system_node_names. The header's node starts at the header's second
    // word, because a pointer of 0 would mean that the node has no `val`.
    const std::array<std::pair<Address, std::size_t>, system_node_names.size()> tables{{
        {word_at(layout::header, 1), layout::header_end / word_bytes - 1},
        {layout::processor_table, port_count * layout::processor_words},
        {layout::packet_address_table, layout::packet_count},
        {layout::lock_table, layout::lock_count * layout::lock_words},
        {layout::packets, layout::packet_count * layout::packet_words},
        {directory.name_table, directory.entry_count * entry_words},
        {directory.hash_table, directory.hash_size},
        {directory.link_table, directory.hash_size},
        {directory.revision_table, directory.entry_count},
    }};
    for (std::size_t index = 0; index < tables.size(); ++index) {
        Entry entry;
        entry.head.name = Name::parse(system_node_names[index]);
        entry.head.first = 1;
        entry.head.last = static_cast<std::int32_t>(tables[index].second);
        entry.head.properties.add(Property::val);
        entry.vectors[slot_of(Property::val)] = tables[index].first;
        entry.head.operations[channel_table_code] = index == 0 ? channel_table : 0;
        append_entry(image.tables, entry);
    }
}

bool is_extended(const NodeDefinition& node) {
    return node.head.is_real() || !node.units.empty() ||
           node.vectors.contains(Property::hysteresis);
}

std::uint64_t extension_words(const NodeDefinition& node) {
    std::uint64_t words = ExtensionWords().size();
    words += node.head.is_real() ? RealVectorsWords().size() : 0;
    words += node.vectors.contains(Property::hysteresis) ? 2 * node.head.count() : 0;
    return words + unit_record_words(node.units);
}

/// Appends the node's entry, puts its data just below `top`, and lowers `top` past that data.
void append_node(Image& image, const NodeDefinition& node, Address& top) {
    const auto claim = [&](std::size_t words) {
        top -= static_cast<Address>(words) * word_bytes;
        return std::span(image.data)
            .subspan((top - image.directory.data_start) / word_bytes, words);
    };
    Entry entry{.head = node.head};
    Extension extension;
    std::vector<std::pair<Property, Address>>& states = image.state_vectors.emplace_back();
    if (has_outputs(node.head)) {
        // The vector of `cmd` is claimed next, so these words follow it.
        std::ranges::copy(node.state_records(), claim(node.head.count()).begin());
        const std::span<Word> mark = claim(1);
        mark.front() = state_mark(top);
    }
    for (const auto& [property, values] : node.vectors) {
        if (slot_of(property) >= property_count) {
            continue;
        }
        std::ranges::copy(values, claim(values.size()).begin());
        entry.vectors[slot_of(property)] = top;
        if (is_state(property)) {
            states.emplace_back(property, top);
        }
    }
    if (const auto found = node.vectors.find(Property::hysteresis); found != node.vectors.end()) {
        std::ranges::copy(found->second, claim(node.head.count()).begin());
        extension.hysteresis = top;
        const std::span<Word> latches = claim(node.head.count());
        for (std::size_t index = 0; index < latches.size(); ++index) {
            latches[index] = node.word(alarm_latch, index);
        }
        extension.alarm_latches = top;
        states.emplace_back(alarm_latch, top);
    }
    if (!node.units.empty()) {
        const std::span<Word> records =
            claim(static_cast<std::size_t>(unit_record_words(node.units)));
        write_unit_records(node.units, top, records);
        extension.units = top;
    }
    if (!node.labels.empty()) {
        const std::span<Word> pointers = claim(node.labels.size());
        entry.vectors[slot_of(Property::label)] = top;
        for (std::size_t index = 0; index < pointers.size(); ++index) {
            pack_text(node.labels[index], '\0', claim(label_words));
            pointers[index] = top;
        }
    }
    if (node.head.is_real()) {
        const RealVectors hidden{std::exchange(entry.head.properties, {}),
                                 std::exchange(entry.vectors, {})};
        std::ranges::copy(std::bit_cast<RealVectorsWords>(hidden),
                          claim(RealVectorsWords().size()).begin());
    }
    if (is_extended(node)) {
        std::ranges::copy(std::bit_cast<ExtensionWords>(extension),
                          claim(ExtensionWords().size()).begin());
        entry.head.processor_mask |= extended_flag;
        image.data[image.tables.size() / entry_words] = top;
    }
    append_entry(image.tables, entry);
}

/// Returns the parts of the RAM that are free for a database, in ascending order.
std::vector<Extent> gaps_between(std::vector<Extent> taken, Address ram_size) {
    std::ranges::sort(taken, {}, &Extent::start);
    taken.push_back({ram_size, ram_size});
    std::vector<Extent> gaps;
    std::uint64_t start = layout::databases;
    for (const Extent& extent : taken) {
        if (extent.start >= start) {
            gaps.push_back({start, extent.start});
        }
        start = std::max(start, extent.end);
    }
    return gaps;
}

/// Returns the lowest place for a channel that is at or above `lowest`, or 0 if there is none.
Address find_room(const std::vector<Extent>& gaps, std::uint64_t bytes, std::uint64_t lowest) {
    for (const Extent& gap : gaps) {
        const std::uint64_t start = ChannelLayout::aligned(std::max(gap.start, lowest));
        if (start + bytes <= gap.end) {
            return static_cast<Address>(start);
        }
    }
    return 0;
}

/// Places the channels that have no place yet, at or above `lowest`. Returns false, and changes
/// nothing, if one does not fit.
bool try_place_channels(ChannelRecords& channels, Address ram_size, std::vector<Extent> taken,
                        std::uint64_t lowest) {
    ChannelRecords placed = channels;
    for (ChannelRecord& channel : placed) {
        if (channel.start == 0) {
            channel.start =
                find_room(gaps_between(taken, ram_size), channel_bytes(channel.definition), lowest);
            if (channel.start == 0) {
                return false;
            }
            taken.push_back(ChannelLayout(channel).extent());
        }
    }
    channels = std::move(placed);
    return true;
}

} // namespace

std::vector<Extent> Placement::extents() const {
    std::vector<Extent> taken{directory.tables(), directory.data()};
    for (const ChannelRecord& channel : channels) {
        taken.push_back(ChannelLayout(channel).extent());
    }
    return taken;
}

ImagePlan::ImagePlan(const Definitions& nodes, ChannelRecords channels)
    : nodes_(nodes), channels_(std::move(channels)) {
    std::vector<Name> names;
    names.reserve(system_node_names.size() + nodes.size());
    for (const std::string_view name : system_node_names) {
        names.push_back(Name::parse(name));
    }
    for (const NodeDefinition& node : nodes) {
        names.push_back(node.head.name);
        data_size_ += data_bytes(node.head);
        data_size_ += has_outputs(node.head) ? (node.head.count() + 1) * word_bytes : 0;
        data_size_ += is_extended(node) ? extension_words(node) * word_bytes : 0;
    }
    // The data starts with the address of each entry's extension.
    data_size_ += std::ranges::any_of(nodes, is_extended) ? names.size() * word_bytes : 0;
    data_size_ += channel_table_words(channels_).size() * word_bytes;
    hash_ = build_hash_table(names);
    sizes_.entry_count = static_cast<Word>(names.size());
    sizes_.hash_size = static_cast<Word>(hash_.links.size());
}

std::uint64_t ImagePlan::bytes_needed() const {
    std::uint64_t bytes = layout::databases + sizes_.tables().end;
    bytes = channels_.empty() ? bytes : ChannelLayout::aligned(bytes);
    for (const ChannelRecord& channel : channels_) {
        bytes += channel_bytes(channel.definition);
    }
    return bytes + data_size_;
}

std::optional<Placement> ImagePlan::place(Address ram_size, std::vector<Extent> taken) const {
    for (const ChannelRecord& channel : channels_) {
        if (channel.start != 0) {
            taken.push_back(ChannelLayout(channel).extent());
        }
    }
    std::vector<Extent> gaps = gaps_between(taken, ram_size);
    const auto holding = [](std::uint64_t bytes) {
        return [bytes](const Extent& gap) { return gap.end - gap.start >= bytes; };
    };
    const auto lowest = std::ranges::find_if(gaps, holding(sizes_.tables().end));
    if (lowest == gaps.end()) {
        return std::nullopt;
    }
    Directory directory = sizes_;
    directory.place_tables(static_cast<Address>(lowest->start));
    lowest->start = directory.tables().end;
    const auto highest = std::find_if(gaps.rbegin(), gaps.rend(), holding(data_size_));
    if (highest == gaps.rend()) {
        return std::nullopt;
    }
    directory.data_start = static_cast<Address>(highest->end - data_size_);
    directory.data_end = static_cast<Address>(highest->end);

    // Channels never move, so they should lie where no later database wants to. That is just above
    // the room for two sets of tables. It matters most for a loader of an earlier release, which
    // takes a channel for free space.
    constexpr std::uint64_t room_to_grow = 0x10000;
    const std::uint64_t above_tables = layout::databases + 2 * sizes_.tables().end + room_to_grow;
    taken.insert(taken.end(), {directory.tables(), directory.data()});
    Placement placement{directory, channels_};
    return try_place_channels(placement.channels, ram_size, taken, above_tables) ||
                   try_place_channels(placement.channels, ram_size, taken, 0)
               ? std::optional(placement)
               : std::nullopt;
}

Image ImagePlan::build(const Placement& placement) const {
    Image image;
    const Directory& directory = image.directory = placement.directory;
    image.channels = placement.channels;
    for (std::size_t index = 0; index < channels_.size(); ++index) {
        if (channels_[index].start == 0) {
            image.new_channels.push_back(placement.channels[index]);
        }
    }
    image.data.resize(static_cast<std::size_t>(data_size_ / word_bytes));
    const auto table_words = static_cast<std::size_t>(sizes_.tables().end / word_bytes);
    image.tables.reserve(table_words);

    const std::vector<Word> channel_table = channel_table_words(image.channels);
    std::ranges::copy_backward(channel_table, image.data.end());
    Address top = directory.data_end - static_cast<Address>(channel_table.size()) * word_bytes;
    append_system_entries(image, channel_table.empty() ? 0 : top);
    for (const NodeDefinition& node : nodes_) {
        append_node(image, node, top);
    }
    for (const auto& index : hash_.names) {
        image.tables.push_back(index ? directory.entry(*index) : 0);
    }
    image.tables.insert(image.tables.end(), hash_.links.begin(), hash_.links.end());
    image.tables.resize(table_words); // The revisions start at 0.
    return image;
}

} // namespace cesr::detail
