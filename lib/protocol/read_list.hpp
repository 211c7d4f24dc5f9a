// Describes a request that reads several nodes: its order, its list, and its progress word.
#pragma once

#include "protocol/packet_layout.hpp"

#include <vector>

namespace cesr::detail {

/// Some elements of one node, at most as many as one request may have.
struct ListItem {
    Word entry_index = 0; ///< The node's place in the name table.
    Word index = 0;
    Word count = 0; ///< 0 stands for the whole node, which takes less room in the list.
};

/// The word in which a processor says how far it has come with a list.
struct ListProgress {
    static constexpr Word tag_step = 1U << 16;
    static constexpr Word declined_bit = 1U << 15;

    Word bits = 0;

    /// The client chooses a tag that the word does not hold yet. A processor of an earlier release
    /// never writes the word, so the tag also tells whether the list was understood.
    [[nodiscard]] Word tag() const { return bits / tag_step * tag_step; }
    /// Returns how many items have been read without any failure.
    [[nodiscard]] std::size_t finished() const { return bits % declined_bit; }
    /// Returns whether the processor wants a list for each device, so that they work side by side.
    [[nodiscard]] bool is_declined() const { return (bits & declined_bit) != 0; }
};

/// What the words of an Order mean for Routine::read_list. Its `entry` is 0, which a processor of
/// an earlier release refuses.
struct ListOrder {
    LoadWord load;
    Address name_table = 0;
    Word tag = 0;
    bool is_divided = false; ///< The items use the same devices, so the list may not be declined.
    Word bytes = 0;          ///< The size of the list.

    [[nodiscard]] Order order() const {
        return {.load = load,
                .revision = tag | (is_divided ? 1 : 0),
                .routine = Routine::read_list,
                .index = name_table,
                .count = bytes};
    }
    static ListOrder from(const Order& order) {
        return {order.load, order.index, ListProgress{order.revision}.tag(),
                (order.revision & 1) != 0, order.count};
    }
};

/// The items as a packet's data holds them. A whole node takes one byte if it lies near the item
/// before it in the name table, so that a request has room for about 2,000 nodes.
class PackedList {
public:
    static constexpr std::size_t most_bytes = most_elements_in_request * word_bytes;

    void clear() { bytes_ = last_entry_index_ = 0; }
    /// Returns false, and adds nothing, if the list is full.
    bool try_add(const ListItem& item);
    [[nodiscard]] Word bytes() const { return bytes_; }
    [[nodiscard]] std::span<const Word> words() const {
        return std::span(words_).first(words_for(bytes_));
    }

    static std::size_t words_for(std::size_t bytes) {
        return (std::min(bytes, most_bytes) + word_bytes - 1) / word_bytes;
    }
    /// Fills in `items` from a list of `bytes` bytes. Returns false if the list is malformed.
    static bool unpack(std::span<const Word> words, std::size_t bytes,
                       std::vector<ListItem>& items);

private:
    void add_number(Word number);

    std::array<Word, most_elements_in_request> words_{};
    Word bytes_ = 0;
    Word last_entry_index_ = 0;
};

} // namespace cesr::detail
