// Reads and writes the property vectors of one node, through checked pointers.
#pragma once

#include "database/header.hpp"
#include "database/node_settings.hpp"
#include "database/units.hpp"

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cesr::detail {

/// The element numbers from `first` to `last`, inclusive, as a caller gave them.
struct Range {
    std::int64_t first = 0;
    std::int64_t last = 0;

    [[nodiscard]] std::size_t count() const { return static_cast<std::size_t>(last - first + 1); }
    [[nodiscard]] bool overlaps(const Range& other) const {
        return first <= other.last && other.first <= last;
    }
};

/// Throws `bad_range` unless `wanted` is a range within the node's `elements`.
void check_range(const Name& node, Range elements, Range wanted);

/// A process's checked copy of one name table entry, valid for one generation of the database. An
/// `index` here counts from 0, whatever the node's first element number is; see index_of().
class NodeView {
public:
    /// Copies the entry. Throws `damaged` if its range of elements is impossible.
    [[gnu::noinline]] NodeView(MemoryDevice& device, const Directory& directory,
                               std::size_t entry_index, RegisterFormats formats = {});

    [[nodiscard]] MemoryDevice& device() const { return device_; }
    [[nodiscard]] const NodeHead& head() const { return head_; }
    [[nodiscard]] NodeType type() const { return head_.type(); }
    [[nodiscard]] Range elements() const { return {head().first, head().last}; }
    /// Returns the head with the processor mask read afresh, because the mask grows when an element
    /// is given a new address.
    [[nodiscard]] NodeHead current_head() const;
    [[nodiscard]] Address processor_mask_address() const {
        return address_ + offsetof(NodeHead, processor_mask);
    }
    /// Returns the address of the node's entry, whose semaphore a writer of the node holds.
    [[nodiscard]] Address address() const { return address_; }
    /// Returns whether the node stands for one of the memory's own tables.
    [[nodiscard]] bool is_system() const { return is_system_; }

    /// Returns the index of the range's first element. Throws unless the node has the whole range.
    [[nodiscard]] std::size_t index_of(Range range) const;
    /// Returns text such as "'CSR QUAD CUR' element 5", for messages.
    [[nodiscard]] std::string describe(std::size_t index) const;

    [[nodiscard]] bool has(Property property) const { return vectors_[slot_of(property)] != 0; }
    /// These are for a loader. Each returns 0 if the node lacks those words.
    [[nodiscard]] Address vector_address(Property property) const {
        return vectors_[slot_of(property)];
    }
    [[nodiscard]] Address state_records_address() const { return state_records_; }
    /// Throws if the node lacks the property, or the pointer to its vector is damaged.
    void require(Property property) const {
        if (!has(property) || first_bad_pointer_) [[unlikely]] {
            check_property(property);
        }
    }
    /// Returns the address of an element's word of a property that require() has passed.
    [[nodiscard]] Address address_of(Property property, std::size_t index) const {
        return word_at(vectors_[slot_of(property)], index);
    }
    [[nodiscard]] bool has_sound_pointers() const { return !first_bad_pointer_; }
    /// Throws if any pointer is damaged. Call it first, so that a write cannot fail halfway.
    void require_sound_pointers() const;

    void read(Property property, std::size_t index, std::span<Word> values) const;
    [[nodiscard]] Word read(Property property, std::size_t index) const;
    /// write_if_present() and fill() write to a property's vector, or do nothing if the node lacks
    /// it.
    void write_if_present(Property property, std::size_t index, std::span<const Word> values) const;
    void fill(Property property, std::size_t index, std::size_t count, Word value) const;
    /// Stores `values` in `val`, and notes which of them are in a warning or an alarm.
    /// `replaces_reading` says whether the values that they replace have been readings too.
    void write_values(std::size_t index, std::span<const Word> values,
                      bool replaces_reading = true) const {
        if (has(alarm_latch)) [[unlikely]] {
            update_alarm_latches(index, values, replaces_reading);
        }
        write_if_present(Property::val, index, values);
    }
    /// Hints that these words will soon be written; see MemoryDevice::expect_write().
    void expect_write(Property property, std::size_t index, std::size_t count) const;
    /// Hints that a processor will soon read these elements from the hardware, and store them.
    void expect_reading(std::size_t index, std::size_t count) const;
    /// Copies `cmd` to `old`, and then stores `commands` in `cmd`. It overwrites `scratch`, which
    /// must be as long as `commands`.
    void record_commands(std::size_t index, std::span<const Word> commands,
                         std::span<Word> scratch) const;

    /// Reads the state records, which are 0 if the node has none. A command is written before its
    /// record says that it is known, so read the records before the commands.
    void read_state_records(std::size_t index, std::span<Word> records) const;
    /// The four functions below need settings that are up to date.
    [[nodiscard]] CommandState command_state(std::size_t index) const;
    void set_command_state(std::size_t index, CommandState state) const;
    /// Makes the command doubtful, unless it is unset and so means nothing.
    void doubt_command(std::size_t index) const;
    void mark_sent(std::size_t index, std::size_t count) const;

    /// Returns the address of an element's label. Throws if the pointer to the label is damaged.
    [[nodiscard]] Address label_address(std::size_t index) const;
    [[nodiscard]] std::string read_label(std::size_t index) const;

    /// Returns the elements' units, which it reads from the memory at the first call.
    [[nodiscard]] const NodeUnits& units() const {
        if (!units_) [[unlikely]] {
            read_units();
        }
        return *units_;
    }
    /// Reads the units of some elements, and keeps no copy. Returns none if the node has no units.
    [[nodiscard]] std::vector<Unit> units_of(Range range) const;

    /// Returns the address of the node's revision, a word that grows when a setting changes or a
    /// reservation is made. The word is odd while a change is in progress.
    [[nodiscard]] Address revision_address() const { return revision_address_; }
    /// Makes an odd revision even. The caller holds the node's semaphore, so whoever began the
    /// change has died.
    void end_abandoned_change() const;
    /// Brings the copy of the settings up to date. Returns false, without waiting, if another
    /// program is changing them.
    bool try_update_settings();
    [[nodiscard]] bool has_current_settings() const {
        return device_.read(revision_address_) == revision_;
    }
    /// revision() and settings() are valid only after try_update_settings() has returned true.
    [[nodiscard]] Word revision() const { return revision_.value_or(1); }
    [[nodiscard]] const NodeSettings& settings() const { return settings_; }

    /// A cache of the elements that other programs have reserved. It holds for one revision of the
    /// node, because each new reservation changes the revision.
    struct Reserved {
        std::optional<Word> revision;
        std::vector<Range> ranges;
    };
    Reserved& reserved() { return reserved_; }

private:
    [[nodiscard]] bool is_in_bounds(Address start, std::size_t words) const;
    [[gnu::noinline]] void check_property(Property property) const;
    void read_extension(const Directory& directory, std::size_t entry_index);
    [[gnu::noinline]] void read_units() const;
    [[gnu::noinline]] void update_alarm_latches(std::size_t index, std::span<const Word> values,
                                                bool replaces_reading) const;
    void read_settings();

    MemoryDevice& device_;
    Address address_;
    Address revision_address_;
    bool is_system_;
    Extent bounds_; ///< The part of the RAM that the entry's pointers may lead to.
    RegisterFormats formats_;
    NodeHead head_;
    std::array<Address, vector_count> vectors_{}; ///< The address of each property's vector, or 0.
    Address unit_pointers_ = 0;                   ///< It is 0 if no element has a unit.
    mutable std::optional<NodeUnits> units_;
    Address state_records_ = 0; ///< It is 0 if the node has none.
    std::optional<Property> first_bad_pointer_;
    std::optional<Word> revision_;
    NodeSettings settings_;
    Reserved reserved_;
};

} // namespace cesr::detail
