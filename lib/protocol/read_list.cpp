// Packs the items of a request that reads several nodes, and unpacks them.
#include "protocol/read_list.hpp"

#include <optional>

namespace cesr::detail {
namespace {

// A number is written seven bits at a time, the lowest first. Each byte but the last has this bit.
constexpr Word more_bit = 0x80;
constexpr Word longest_number = 5;
// An item's first number is the distance from the last item's entry, above these two flags.
constexpr Word range_flag = 1;
constexpr Word backward_flag = 2;
constexpr int flag_bits = 2;

constexpr Word shift_of(std::size_t byte) {
    return 24 - 8 * static_cast<Word>(byte % word_bytes);
}

std::optional<Word> take_number(std::span<const Word> words, std::size_t bytes, std::size_t& next) {
    Word number = 0;
    for (Word shift = 0; shift < 7 * longest_number && next < bytes; shift += 7) {
        const Word byte = words[next / word_bytes] >> shift_of(next);
        ++next;
        number |= byte % more_bit << shift;
        if ((byte & more_bit) == 0) {
            return number;
        }
    }
    return std::nullopt;
}

} // namespace

void PackedList::add_number(Word number) {
    for (bool more = true; more; number /= more_bit, ++bytes_) {
        more = number >= more_bit;
        Word& word = words_[bytes_ / word_bytes];
        word = (bytes_ % word_bytes == 0 ? 0 : word) | (number % more_bit | (more ? more_bit : 0))
                                                           << shift_of(bytes_);
    }
}

bool PackedList::try_add(const ListItem& item) {
    if (bytes_ + 3 * longest_number > most_bytes) {
        return false;
    }
    const bool is_backward = item.entry_index < last_entry_index_;
    const Word distance =
        is_backward ? last_entry_index_ - item.entry_index : item.entry_index - last_entry_index_;
    add_number(distance << flag_bits | (is_backward ? backward_flag : 0) |
               (item.count != 0 ? range_flag : 0));
    if (item.count != 0) {
        add_number(item.index);
        add_number(item.count);
    }
    last_entry_index_ = item.entry_index;
    return true;
}

bool PackedList::unpack(std::span<const Word> words, std::size_t bytes,
                        std::vector<ListItem>& items) {
    items.clear();
    if (bytes > words.size_bytes()) {
        return false;
    }
    Word entry_index = 0;
    for (std::size_t next = 0; next < bytes;) {
        const auto first = take_number(words, bytes, next);
        const bool has_range = first && (*first & range_flag) != 0;
        const auto index = has_range ? take_number(words, bytes, next) : 0;
        const auto count = has_range ? take_number(words, bytes, next) : 0;
        if (!first || !index || !count) {
            return false;
        }
        const Word distance = *first >> flag_bits;
        entry_index =
            (*first & backward_flag) != 0 ? entry_index - distance : entry_index + distance;
        items.push_back({entry_index, *index, *count});
    }
    return true;
}

} // namespace cesr::detail
