#include "database/name.hpp"

#include "port/fail.hpp"
#include "port/text.hpp"

namespace cesr::detail {

Name Name::parse(std::string_view text) {
    text = without_trailing_blanks(text);
    if (text.empty() || text.size() > longest) {
        fail(Status::unknown_node, "{} is not a node name: names have 1 to {} characters",
             quote(text), longest);
    }
    std::array<char, longest> upper{};
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char letter = text[i];
        if (letter < ' ' || letter > '~') {
            fail(Status::unknown_node, "{} is not a node name: names are printable ASCII",
                 quote(text));
        }
        upper[i] = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
    }
    Name name;
    pack_text({upper.data(), text.size()}, ' ', name.words);
    return name;
}

std::string Name::text() const {
    return std::string(without_trailing_blanks(unpack_text(words)));
}

std::string Name::quoted() const {
    return quote(text());
}

void pack_text(std::string_view text, char padding, std::span<Word> words) {
    std::size_t next = 0;
    for (Word& word : words) {
        for (Address byte = 0; byte < word_bytes; ++byte, ++next) {
            word =
                word << 8 | static_cast<unsigned char>(next < text.size() ? text[next] : padding);
        }
    }
}

std::string unpack_text(std::span<const Word> words) {
    std::string text;
    for (const Word word : words) {
        for (int shift = 24; shift >= 0; shift -= 8) {
            text += static_cast<char>(word >> shift);
        }
    }
    return text;
}

} // namespace cesr::detail
