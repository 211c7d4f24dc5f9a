// Plans the block copies that carry the state over in a load, and makes them.
#include "database/state_copy.hpp"

#include "base/errors.hpp"
#include "database/command_state.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>

namespace cesr::detail {
namespace {

/// Returns whether the old node's words mean the same in the new one. Among other things, what a
/// state record means depends on whether the node has `write_raw`.
bool keeps_form(const NodeView& before, const NodeHead& after) {
    using enum Property;
    return before.type() == after.type() &&
           (!has_outputs(after) || before.state_records_address() != 0) &&
           std::ranges::all_of(std::array{cmd, val, write_raw}, [&](Property property) {
               return before.head().properties.has(property) == after.properties.has(property);
           });
}

NodeDefinition settings_of(const NodeView& node) {
    NodeDefinition settings;
    settings.head = node.head();
    for (const Property property : node.head().properties.list()) {
        if (is_setting(property)) {
            std::vector<Word>& values = settings.vectors[property];
            values.resize(node.head().count());
            node.read(property, 0, values);
        }
    }
    return settings;
}

NodeDefinition wiring_of(const NodeDefinition& node) {
    NodeDefinition wiring;
    wiring.head = node.head;
    for (const Property setting : wiring_properties) {
        if (const auto values = node.vectors.find(setting); values != node.vectors.end()) {
            wiring.vectors.insert(*values);
        }
    }
    return wiring;
}

/// Makes `seen` equal to `now`. `changed` is kept sorted, and gains the offsets at which they
/// differed, unless it has them.
void take_changes(const std::vector<Word>& now, std::vector<Word>& seen,
                  std::vector<std::size_t>& changed) {
    if (now == seen) {
        return;
    }
    for (std::size_t offset = 0; offset < now.size(); ++offset) {
        if (std::exchange(seen[offset], now[offset]) != now[offset]) {
            changed.push_back(offset);
        }
    }
    std::ranges::sort(changed);
    changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
}

Address records_after(Address commands, const NodeHead& head) {
    return word_at(commands, head.count() + 1);
}

void write_state(MemoryDevice& device, const NodeDefinition& node,
                 std::span<const std::pair<Property, Address>> state_vectors) {
    for (const auto& [property, address] : state_vectors) {
        if (const auto values = node.vectors.find(property); values != node.vectors.end()) {
            device.write_block(address, values->second);
        }
        if (property == Property::cmd && has_outputs(node.head)) {
            device.write_block(records_after(address, node.head), node.state_records());
        }
    }
}

} // namespace

StateCopy::StateCopy(MemoryDevice& device, const Directory& from, const Image& image,
                     const Definitions& nodes)
    : device_(device), from_(from), image_(image), nodes_(nodes), is_unplanned_(nodes.size()) {
    const NameIndex by_name = index_by_name(nodes);
    std::vector<bool> has_source(nodes.size());
    for_each_sound_node(device, from, losses_, [&](const NodeView& before) {
        const auto found = by_name.find(before.head().name);
        if (found == by_name.end()) {
            return;
        }
        const std::size_t target = found->second;
        const Word revision = device.read(before.revision_address());
        sources_.push_back(
            {(before.address() - from.name_table) / sizeof(Entry), target, revision});
        // An odd revision means that the settings are being changed. A name that comes twice means
        // that the old database is damaged.
        if (revision % 2 != 0 || has_source[target] || !keeps_form(before, nodes[target].head)) {
            is_unplanned_[target] = true;
        } else {
            plan_node(before, sources_.back());
        }
        has_source[target] = true;
    });
}

void StateCopy::plan_node(const NodeView& before, Source& source) {
    const std::size_t target = source.target;
    const NodeDefinition& after = nodes_[target];
    const NodeDefinition settings = settings_of(before);
    const SharedElements shared(settings, after);
    if (after.head.properties.has(Property::cmd)) {
        source.commands = word_at(before.vector_address(Property::cmd), shared.from);
    }
    source.to = shared.to;
    source.count = shared.count;
    source.has_rewired = std::ranges::count(shared.is_rewired, true) != 0;
    for (const auto& [property, address] : image_.state_vectors[target]) {
        const Block vector{target, word_at(before.vector_address(property), shared.from),
                           word_at(address, shared.to), shared.count};
        if (property == Property::cmd && has_outputs(after.head)) {
            plan_records(before, settings, target, shared, address);
        }
        const bool is_time_of_reading = property == Property::read_time;
        for (std::size_t offset = 0; is_time_of_reading && offset < shared.count; ++offset) {
            if (shared.is_read_otherwise[offset]) {
                device_.write(word_at(vector.to, offset), 0);
            }
        }
        if (property != alarm_latch && !before.head().properties.has(property)) {
            continue;
        }
        if (is_time_of_reading) {
            add_blocks(vector, shared.is_read_otherwise);
        } else if (before.has(property)) {
            add_block(vector);
        }
    }
}

void StateCopy::plan_records(const NodeView& before, const NodeDefinition& settings,
                             std::size_t target, const SharedElements& shared, Address commands) {
    const NodeDefinition& after = nodes_[target];
    const auto first_shared = [&](Property property) -> Address {
        return before.has(property) ? word_at(before.vector_address(property), shared.from) : 0;
    };
    Records records{.target = target,
                    .shared = shared,
                    .before = wiring_of(settings),
                    .has_same_wiring = false,
                    .from = {word_at(before.state_records_address(), shared.from),
                             first_shared(Property::cmd), first_shared(Property::write_raw)},
                    .seen = {},
                    .to = word_at(records_after(commands, after.head), shared.to)};
    records.has_same_wiring =
        shared.from == shared.to && records.before.vectors == wiring_of(after).vectors;
    for (std::size_t kind = 0; kind < records.from.size() && records.from[kind] != 0; ++kind) {
        records.seen[kind].resize(shared.count);
        device_.read_block(records.from[kind], records.seen[kind]);
    }
    std::vector<Word> words(shared.count);
    for (std::size_t offset = 0; offset < shared.count; ++offset) {
        words[offset] = new_record(records, offset);
    }
    device_.write_block(records.to, words);
    records_.push_back(std::move(records));
}

Word StateCopy::new_record(const Records& records, std::size_t offset) const {
    const Word record = records.seen[0][offset];
    const Word command = records.seen[1][offset];
    const auto written =
        records.seen[2].empty() ? std::nullopt : std::optional(records.seen[2][offset]);
    const ElementSettings was = records.before.settings(records.shared.from + offset);
    const ElementSettings is =
        records.has_same_wiring ? was : nodes_[records.target].settings(records.shared.to + offset);
    CommandState state = is.out_address != 0 ? CommandState::unset : CommandState::assumed;
    if (!records.shared.is_rewired[offset]) {
        state = state_in(record, was, [&](Property property) {
            return property == Property::cmd ? std::optional(command) : written;
        });
    }
    return loaded_record(state, command, is);
}

void StateCopy::update_records() {
    std::vector<Word> now;
    std::vector<std::size_t> changed;
    for (Records& records : records_) {
        if (is_unplanned_[records.target]) {
            continue;
        }
        changed.clear();
        now.resize(records.shared.count);
        for (std::size_t kind = 0; kind < records.from.size() && records.from[kind] != 0; ++kind) {
            device_.read_block(records.from[kind], now);
            take_changes(now, records.seen[kind], changed);
        }
        for (const std::size_t offset : changed) {
            device_.write(word_at(records.to, offset), new_record(records, offset));
        }
    }
}

void StateCopy::add_blocks(Block vector, const std::vector<bool>& left_out) {
    for (std::size_t start = 0, end = 0; start < vector.words; start = end + 1) {
        for (end = start; end < vector.words && !left_out[end];) {
            ++end;
        }
        add_block(
            {vector.target, word_at(vector.from, start), word_at(vector.to, start), end - start});
    }
}

void StateCopy::add_block(const Block& block) {
    // A node's vectors lie one below the other, so several of them often make one block.
    if (!blocks_.empty() && blocks_.back().target == block.target &&
        blocks_.back().from == word_at(block.from, block.words) &&
        blocks_.back().to == word_at(block.to, block.words)) {
        blocks_.back() = {block.target, block.from, block.to, block.words + blocks_.back().words};
    } else if (block.words != 0) {
        blocks_.push_back(block);
    }
}

void StateCopy::run() {
    for (const Source& source : sources_) {
        if (device_.read(word_at(from_.revision_table, source.entry_index)) != source.revision) {
            is_unplanned_[source.target] = true;
        }
    }
    copy_blocks();
    update_records();
    // This comes last, because it replaces all that was written for those nodes.
    carry_unplanned_nodes();
}

void StateCopy::copy_blocks() {
    std::vector<Word> buffer(1024);
    for (const Block& block : blocks_) {
        for (std::size_t done = 0; !is_unplanned_[block.target] && done < block.words;
             done += buffer.size()) {
            const auto words = std::span(buffer).first(std::min(buffer.size(), block.words - done));
            device_.read_block(word_at(block.from, done), words);
            device_.write_block(word_at(block.to, done), words);
        }
    }
}

void StateCopy::carry_unplanned_nodes() {
    std::map<std::size_t, std::vector<std::size_t>> entries_by_target;
    for (const Source& source : sources_) {
        if (is_unplanned_[source.target]) {
            entries_by_target[source.target].push_back(source.entry_index);
        } else {
            carried_elements_ += source.count;
        }
    }
    for (const auto& [target, entries] : entries_by_target) {
        Definitions earlier;
        for (const std::size_t entry_index : entries) {
            earlier.push_back(read_old_node(entry_index));
        }
        Definitions carried = copy_of_new_node(target);
        carried_elements_ += carry_over(earlier, carried).elements;
        write_state(device_, carried.front(), image_.state_vectors[target]);
    }
}

NodeDefinition StateCopy::read_old_node(std::size_t entry_index) const {
    const NodeView node(device_, from_, entry_index);
    return read_definition(node, node.elements(), Labels::without);
}

Definitions StateCopy::copy_of_new_node(std::size_t target) const {
    Definitions copy(1);
    copy.front().head = nodes_[target].head;
    copy.front().vectors = nodes_[target].vectors;
    return copy;
}

bool StateCopy::may_warn(const Source& source) const {
    if (is_unplanned_[source.target] || source.has_rewired) {
        return true;
    }
    if (source.commands == 0 || source.count == 0) {
        return false;
    }
    std::vector<Word> commands(source.count);
    device_.read_block(source.commands, commands);
    return !are_within_limits(commands, nodes_[source.target], source.to);
}

CarryOverReport StateCopy::report() const {
    CarryOverReport kept{carried_elements_, losses_};
    try {
        for (const Source& source : sources_) {
            if (!may_warn(source)) {
                continue;
            }
            Definitions carried = copy_of_new_node(source.target);
            const CarryOverReport node = carry_over({read_old_node(source.entry_index)}, carried);
            kept.warnings.insert(kept.warnings.end(), node.warnings.begin(), node.warnings.end());
        }
    } catch (const Error& error) {
        kept.warnings.push_back(fmt::format("the load is done, but the kept commands could not be "
                                            "checked against the new settings: {}",
                                            error.what()));
    }
    return kept;
}

} // namespace cesr::detail
