// Arranges the settings of a node's elements so that a call can handle many elements at a time.
#pragma once

#include "database/settings.hpp"

#include <cstdint>
#include <span>
#include <vector>

namespace cesr::detail {

/// Neighbouring elements that are wired alike, from index `start` up to, but not including, `end`.
struct ElementGroup {
    std::size_t start = 0;
    std::size_t end = 0;
    PortMask reader = 0; ///< The processor that reads the elements, or 0 if they have no hardware.
    PortMask writer = 0; ///< The processor that writes the elements, or 0 if they have no output.
    bool has_input = false;
    /// The group is a single element that has a delay, or shares its output register.
    bool needs_own_transfer = false;

    [[nodiscard]] PortMask processor_for(Operation operation) const {
        return operation == Operation::get ? reader : writer;
    }
};

/// Scales many values at once, in one direction: commands or readings. For each element it knows a
/// range of values that are sure to pass every check. Any other value is left to the slower
/// ElementSettings, which defines the right result. For a real node, that is every value.
class QuickScaling {
public:
    /// Appends an element, whose values from `low` to `high` are safe to scale without checks.
    void add(const Scaling& scaling, std::int64_t low, std::int64_t high);

    /// Returns whether each value is in the safe range of its element, counting from `index`.
    [[nodiscard]] bool covers(std::size_t index, std::span<const Word> values) const;
    /// Scales the values into `results` if covers() is true. Otherwise it writes nothing, and
    /// returns false.
    bool apply(std::size_t index, std::span<const Word> values, Word* results) const;
    /// Hints that apply() will soon be called for these elements.
    void expect_use(std::size_t index, std::size_t count) const;

private:
    std::vector<std::int32_t> lows_;
    std::vector<std::int32_t> highs_;
    std::vector<float> scales_;
    std::vector<std::int32_t> offsets_;
};

/// A process's copy of the settings of all elements of one node.
class NodeSettings {
public:
    NodeSettings() = default;
    /// `elements` has `count` items, or is empty if the node is an integer node without settings.
    NodeSettings(std::vector<ElementSettings> elements, std::size_t count);

    [[nodiscard]] const ElementSettings& operator[](std::size_t index) const {
        static constexpr ElementSettings plain_memory;
        return elements_.empty() ? plain_memory : elements_[index];
    }

    /// Returns the groups that hold any of the `count` elements from `index` on. The first and the
    /// last group may reach beyond those elements.
    [[nodiscard]] std::span<const ElementGroup> groups(std::size_t index, std::size_t count) const;

    /// Returns true only if a put would accept all these commands unchanged. After false, the
    /// caller must check them one by one.
    [[nodiscard]] bool surely_accepts_unchanged(std::size_t index,
                                                std::span<const Word> commands) const {
        return elements_.empty() || commands_.covers(index, commands);
    }

    /// Hints that these elements will soon be read from the hardware. A bad range is ignored.
    void expect_read(std::size_t index, std::size_t count) const;

    // The functions below are only for nodes that have hardware.

    [[nodiscard]] const QuickScaling& commands() const { return commands_; }
    [[nodiscard]] const QuickScaling& readings() const { return readings_; }
    [[nodiscard]] std::span<const Word> in_addresses() const { return in_addresses_; }
    [[nodiscard]] std::span<const Word> out_addresses() const { return out_addresses_; }
    /// Returns each element's state record for CommandState::sent.
    [[nodiscard]] std::span<const Word> sent_records() const { return sent_records_; }
    /// Returns whether every element's reading is all 32 bits of its register, as a signed number.
    [[nodiscard]] bool reads_whole_words() const { return reads_whole_words_; }

private:
    void add_to_groups(const ElementSettings& element, std::size_t index);

    std::vector<ElementSettings> elements_;
    std::vector<ElementGroup> groups_;
    QuickScaling commands_;
    QuickScaling readings_;
    std::vector<Word> in_addresses_;
    std::vector<Word> out_addresses_;
    std::vector<Word> sent_records_;
    bool reads_whole_words_ = true;
};

} // namespace cesr::detail
