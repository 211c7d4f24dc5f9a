// Checks a node's entry, accesses its vectors, and copies its settings.
#include "database/node_view.hpp"

#include "base/errors.hpp"
#include "database/alarm_levels.hpp"
#include "database/command_state.hpp"
#include "database/extension.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <utility>

namespace cesr::detail {

void check_range(const Name& node, Range elements, Range wanted) {
    if (wanted.first < elements.first || wanted.last > elements.last ||
        wanted.last < wanted.first) {
        fail(Status::bad_range, "{} has elements {} to {}, so {} to {} is a bad range",
             node.quoted(), elements.first, elements.last, wanted.first, wanted.last);
    }
}

NodeView::NodeView(MemoryDevice& device, const Directory& directory, std::size_t entry_index,
                   RegisterFormats formats)
    : device_(device), address_(directory.entry(entry_index)),
      revision_address_(word_at(directory.revision_table, entry_index)),
      is_system_(entry_index < system_node_names.size()),
      bounds_(is_system_ ? Extent{0, device.size()} : directory.data()),
      formats_(std::move(formats)) {
    EntryWords words{};
    device.read_block(address_, words);
    const auto entry = std::bit_cast<Entry>(words);
    head_ = entry.head;
    std::ranges::copy(entry.vectors, vectors_.begin());
    if ((head_.processor_mask & (extended_flag | real_node_flag)) != 0) {
        read_extension(directory, entry_index);
    }
    if (head().first < 0 || head().last < head().first || head().last > highest_element ||
        !is_in_bounds(static_cast<Address>(bounds_.start), head().count())) {
        fail(Status::damaged, "{} is damaged: it claims elements {} to {}; load the database again",
             head().name.quoted(), head().first, head().last);
    }
    // A damaged pointer is only noted here, so that the node's other properties can still be read.
    for (std::size_t slot = 0; slot < property_count && !first_bad_pointer_; ++slot) {
        if (vectors_[slot] != 0 && !is_in_bounds(vectors_[slot], head().count())) {
            first_bad_pointer_ = static_cast<Property>(slot);
        }
    }
    if (const Address commands = vectors_[slot_of(Property::cmd)];
        has_outputs(head()) && is_in_bounds(commands, 2 * head().count() + 1)) {
        const Address mark = word_at(commands, head().count());
        state_records_ = device.read(mark) == state_mark(mark) ? word_at(mark, 1) : 0;
    }
}

void NodeView::read_extension(const Directory& directory, std::size_t entry_index) {
    const auto require_in_bounds = [&](Address start, std::size_t words) {
        if (is_system_ || !is_in_bounds(start, words)) {
            fail(Status::damaged,
                 "{} is damaged: its extension lies outside the memory's element "
                 "data; load the database again",
                 head().name.quoted());
        }
    };
    const auto read_checked = [&](Address start, std::span<Word> words) {
        require_in_bounds(start, words.size());
        device_.read_block(start, words);
    };
    Address start = 0;
    read_checked(word_at(directory.data_start, entry_index), {&start, 1});
    ExtensionWords words{};
    read_checked(start, words);
    const auto extension = std::bit_cast<Extension>(words);
    if (extension.version != Extension::own_version) {
        fail(Status::damaged,
             "{} is damaged, or was loaded by a later release: its extension has "
             "an unknown version; load the database again",
             head().name.quoted());
    }
    head_.processor_mask &= ~extended_flag;
    unit_pointers_ = extension.units;
    if (extension.hysteresis != 0) {
        // These are checked here, because only the properties with slots may be damaged singly.
        for (const Address vector : {extension.hysteresis, extension.alarm_latches}) {
            require_in_bounds(vector, head().count());
        }
        vectors_[slot_of(Property::hysteresis)] = extension.hysteresis;
        vectors_[slot_of(alarm_latch)] = extension.alarm_latches;
    }
    if (head_.is_real()) {
        RealVectorsWords hidden_words{};
        read_checked(word_at(start, words.size()), hidden_words);
        const auto hidden = std::bit_cast<RealVectors>(hidden_words);
        head_.properties = hidden.properties;
        std::ranges::copy(hidden.vectors, vectors_.begin());
    }
}

void NodeView::read_units() const {
    units_ = unit_pointers_ == 0 ? NodeUnits(type(), head().count())
                                 : NodeUnits(type(), units_of(elements()));
}

std::vector<Unit> NodeView::units_of(Range range) const {
    if (unit_pointers_ == 0) {
        return {};
    }
    NodeHead part = head();
    part.first = static_cast<std::int32_t>(range.first);
    part.last = static_cast<std::int32_t>(range.last);
    return read_unit_records(device_, bounds_, part, word_at(unit_pointers_, index_of(range)));
}

void NodeView::update_alarm_latches(std::size_t index, std::span<const Word> values,
                                    bool replaces_reading) const {
    using enum Property;
    const auto vector = [&](Property property) {
        std::vector<Word> words(values.size(), default_value(property, type()));
        if (has(property)) {
            read(property, index, words);
        }
        return words;
    };
    const std::array levels{vector(warn_low), vector(warn_high), vector(alarm_low),
                            vector(alarm_high), vector(hysteresis)};
    const std::vector<Word> replaced = replaces_reading ? vector(val) : std::vector<Word>();
    std::vector<Word> latches = vector(alarm_latch);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const auto number = [&](const auto& words) { return number_in(words[i], type()); };
        const AlarmLevels element{number(levels[0]), number(levels[1]), number(levels[2]),
                                  number(levels[3]), number(levels[4])};
        auto latch = static_cast<AlarmState>(latches[i]);
        // A value that came from a source, or whose levels have changed, is not in the latch yet.
        latch = replaces_reading ? element.state_of(number(replaced), latch) : latch;
        latches[i] = static_cast<Word>(element.state_of(number(values), latch));
    }
    write_if_present(alarm_latch, index, latches);
}

NodeHead NodeView::current_head() const {
    NodeHead current = head();
    current.processor_mask =
        (device_.read(processor_mask_address()) & all_ports << processor_mask_shift) |
        (head_.processor_mask & real_node_flag);
    return current;
}

bool NodeView::is_in_bounds(Address start, std::size_t words) const {
    return start % word_bytes == 0 && start >= bounds_.start &&
           start + std::uint64_t{words} * word_bytes <= bounds_.end;
}

std::size_t NodeView::index_of(Range range) const {
    check_range(head().name, elements(), range);
    return static_cast<std::size_t>(range.first - head().first);
}

std::string NodeView::describe(std::size_t index) const {
    return fmt::format("{} element {}", head().name.quoted(),
                       static_cast<std::size_t>(head().first) + index);
}

void NodeView::check_property(Property property) const {
    const Address vector = vectors_[slot_of(property)];
    if (vector == 0) {
        fail(Status::missing_property, "{} has no property {}", head().name.quoted(),
             property_name(property));
    }
    if (first_bad_pointer_ && !is_in_bounds(vector, head().count())) {
        fail(Status::damaged,
             "{} is damaged: its pointer to {}, {:#x}, leads outside the memory's element data; "
             "load the database again",
             head().name.quoted(), property_name(property), vector);
    }
}

void NodeView::require_sound_pointers() const {
    if (first_bad_pointer_) {
        require(*first_bad_pointer_);
    }
}

void NodeView::read(Property property, std::size_t index, std::span<Word> values) const {
    require(property);
    device_.read_block(word_at(vectors_[slot_of(property)], index), values);
}

Word NodeView::read(Property property, std::size_t index) const {
    Word value = 0;
    read(property, index, {&value, 1});
    return value;
}

void NodeView::write_if_present(Property property, std::size_t index,
                                std::span<const Word> values) const {
    if (has(property)) {
        require(property);
        device_.write_block(word_at(vectors_[slot_of(property)], index), values);
    }
}

void NodeView::fill(Property property, std::size_t index, std::size_t count, Word value) const {
    if (has(property)) {
        require(property);
        device_.fill_block(word_at(vectors_[slot_of(property)], index), count, value);
    }
}

void NodeView::expect_write(Property property, std::size_t index, std::size_t count) const {
    device_.expect_write(word_at(vectors_[slot_of(property)], index), count);
}

void NodeView::expect_reading(std::size_t index, std::size_t count) const {
    using enum Property;
    settings_.expect_read(index, count);
    for (const Property property :
         {val, read_raw, read_time, read_time_ms, time, time_ms, status}) {
        if (has(property)) {
            expect_write(property, index, count);
        }
    }
}

void NodeView::record_commands(std::size_t index, std::span<const Word> commands,
                               std::span<Word> scratch) const {
    if (has(Property::cmd) && has(Property::old)) {
        read(Property::cmd, index, scratch);
        write_if_present(Property::old, index, scratch);
    }
    write_if_present(Property::cmd, index, commands);
}

void NodeView::read_state_records(std::size_t index, std::span<Word> records) const {
    if (state_records_ != 0) {
        device_.read_block(word_at(state_records_, index), records);
        std::atomic_thread_fence(std::memory_order_acquire);
    } else {
        std::ranges::fill(records, 0);
    }
}

CommandState NodeView::command_state(std::size_t index) const {
    Word record = 0;
    read_state_records(index, {&record, 1});
    return state_in(record, settings_[index], [&](Property property) {
        return has(property) ? std::optional(read(property, index)) : std::nullopt;
    });
}

void NodeView::set_command_state(std::size_t index, CommandState state) const {
    if (state_records_ != 0) {
        std::atomic_thread_fence(std::memory_order_release);
        device_.write(word_at(state_records_, index), state_record(state, settings_[index]));
    }
}

void NodeView::doubt_command(std::size_t index) const {
    if (command_state(index) != CommandState::unset) {
        set_command_state(index, CommandState::doubtful);
        // Whoever sees a command that is written next must also see that it is not known.
        std::atomic_thread_fence(std::memory_order_release);
    }
}

void NodeView::mark_sent(std::size_t index, std::size_t count) const {
    if (state_records_ != 0) {
        std::atomic_thread_fence(std::memory_order_release);
        device_.write_block(word_at(state_records_, index),
                            settings_.sent_records().subspan(index, count));
    }
}

Address NodeView::label_address(std::size_t index) const {
    const Address text = read(Property::label, index);
    if (!is_in_bounds(text, label_words)) {
        fail(Status::damaged,
             "{} is damaged: its pointer to a label, {:#x}, leads outside the memory's element "
             "data; load the database again",
             describe(index), text);
    }
    return text;
}

std::string NodeView::read_label(std::size_t index) const {
    std::array<Word, label_words> words{};
    device_.read_block(label_address(index), words);
    const std::string padded = unpack_text(words);
    return padded.substr(0, padded.find('\0'));
}

void NodeView::end_abandoned_change() const {
    if (const Word revision = device_.read(revision_address_); revision % 2 != 0) {
        device_.write(revision_address_, revision + 1);
    }
}

bool NodeView::try_update_settings() {
    const Word revision = device_.read(revision_address_);
    if (revision == revision_) {
        return true;
    }
    revision_.reset();
    if (revision % 2 != 0) {
        return false;
    }
    read_settings();
    // The copy is consistent only if no change began while it was being read.
    if (device_.read(revision_address_) == revision) {
        revision_ = revision;
    }
    return revision_.has_value();
}

void NodeView::read_settings() {
    require_sound_pointers();
    std::array<std::vector<Word>, property_count> vectors;
    std::vector<ElementSettings> elements(head().is_real() ? head().count() : 0);
    for (std::size_t slot = 0; slot < property_count; ++slot) {
        const auto property = static_cast<Property>(slot);
        if (has(property) && is_setting(property)) {
            vectors[slot].resize(head().count());
            read(property, 0, vectors[slot]);
            elements.resize(head().count());
        }
    }
    for (std::size_t index = 0; index < elements.size(); ++index) {
        const auto word = [&](Property property) {
            return has(property) ? std::optional(vectors[slot_of(property)][index]) : std::nullopt;
        };
        elements[index] = ElementSettings::from(word, type(), formats_);
    }
    settings_ = NodeSettings(std::move(elements), head().count());
}

} // namespace cesr::detail
