// Checks node names, and packs text into words.
#include "database/name.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

#include <endian.h>

#include <cstring>

namespace cesr::detail {

namespace {

/// Returns the four characters from position 4 × `index` on, as one word.
inline Word word_of(std::string_view text, std::size_t index, char padding) {
    const std::size_t start = index * word_bytes;
    Word word = 0;
    if (start + word_bytes <= text.size()) {
        std::memcpy(&word, text.data() + start, word_bytes);
        return be32toh(word);
    }
    for (std::size_t at = start; at < start + word_bytes; ++at) {
        word = word << 8 | static_cast<unsigned char>(at < text.size() ? text[at] : padding);
    }
    return word;
}

} // namespace

Name Name::parse(std::string_view text) {
    text = without_trailing_blanks(text);
    if (text.empty() || text.size() > longest) {
        fail(Status::unknown_node, "{} is not a node name: names have 1 to {} characters",
             quote(text), longest);
    }
    // Every call by name comes through here, so each step works on four characters at once. In the
    // result of at_least(c), the top bit of a byte is set if that character is c or above. Shifted
    // down by two, that bit is 0x20, which turns a lower-case letter into upper case.
    constexpr Word each_byte = 0x01010101;
    constexpr Word top_bits = 0x80 * each_byte;
    Name name;
    Word unprintable = 0;
    for (std::size_t index = 0; index < name.words.size(); ++index) {
        const Word word = word_of(text, index, ' ');
        const auto at_least = [word](Word letter) { return word + (0x80 - letter) * each_byte; };
        unprintable |= word | ~at_least(' ') | at_least('~' + 1);
        name.words[index] = word ^ (at_least('a') & ~at_least('z' + 1) & top_bits) >> 2;
    }
    if ((unprintable & top_bits) != 0) {
        fail(Status::unknown_node, "{} is not a node name: names are printable ASCII", quote(text));
    }
    return name;
}

std::string Name::text() const {
    return std::string(without_trailing_blanks(unpack_text(words)));
}

std::string Name::quoted() const {
    return quote(text());
}

void pack_text(std::string_view text, char padding, std::span<Word> words) {
    for (std::size_t index = 0; index < words.size(); ++index) {
        words[index] = word_of(text, index, padding);
    }
}

std::string unpack_text(std::span<const Word> words) {
    std::string text(words.size_bytes(), '\0');
    for (std::size_t index = 0; index < words.size(); ++index) {
        const Word bytes = htobe32(words[index]);
        std::memcpy(&text[index * word_bytes], &bytes, word_bytes);
    }
    return text;
}

} // namespace cesr::detail
