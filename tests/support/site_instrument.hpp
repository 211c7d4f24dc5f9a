// Gives tests an instrument on a bus of a site's own, whose memory they can see and set.
#pragma once

#include "support/ring.hpp"
#include "support/shared.hpp"

#include <numeric>

namespace cesr::test {

/// Element 0 of PKT, ADR and DAT is the instrument 110100, and element 1 is 110200. Element 2 of
/// PKT is a hole. MAGNET has an output on processor 1, and one on processor 2.
inline constexpr const char* instrument_ring = R"(
n 'PKT' 0 3
p type in_address
e packet 110100
e packet 110200
e @3 packet 210100
n 'ADR' 0 1
p type in_address
e address 110100
e address 110200
n 'DAT' 0 1
p type in_address
e data 110100
e data 110200
n 'MAGNET' 1 2
p in_address out_address
e 120000 120000
e 220000 220000
)";

inline Values counting_from(std::int32_t first, std::size_t count) {
    Values values(count);
    std::iota(values.begin(), values.end(), first);
    return values;
}

inline Values get_structure(const Node& node, int element, int tag) {
    Values words(node.structure_size(element, tag));
    node.get_structure(element, tag, words);
    return words;
}

/// Its memory outlives a processor in a child. Word N of it starts as 5,000,000 + N. Structure 1
/// has 7 words from 100 on, 2 has 1280 from 1000 on, 3 has 1322 from 3000 on, and 4 has 20,000
/// from 5000 on.
class SiteInstrument final : public InstrumentBus {
public:
    struct Memory {
        std::array<Word, 1401> starts;
        std::array<Word, 1401> sizes;
        std::array<std::int32_t, 25'000> words;
    };

    SiteInstrument() {
        memory->starts = {0, 100, 1000, 3000, 5000};
        memory->sizes = {0, 7, 1280, 1322, 20'000};
        reset_words();
    }
    void reset_words() { std::iota(memory->words.begin(), memory->words.end(), 5'000'000); }
    [[nodiscard]] Values held(std::size_t address, std::size_t count) const {
        const auto part = std::span(memory->words).subspan(address, count);
        return {part.begin(), part.end()};
    }

    void read_memory(Word /*instrument*/, Word address, std::span<Word> words) override {
        if (address >= 0x10001000 && address <= 0x10010000 + 1400) {
            words[0] = address >= 0x10010000 ? memory->sizes.at(address - 0x10010000)
                                             : memory->starts.at(address - 0x10001000);
            return;
        }
        std::ranges::copy(reach(address, words.size()), words.begin());
        after_packet(address);
    }
    void write_memory(Word /*instrument*/, Word address, std::span<const Word> words) override {
        std::ranges::copy(words, reach(address, words.size()).begin());
        after_packet(address);
    }
    void write(std::span<BusTransfer> /*transfers*/) override { after_magnet(); }

    Shared<Memory> memory;
    /// The processor calls this when words have moved, with the address of the first.
    std::function<void(Word)> after_packet = [](Word) {};
    std::function<void()> after_magnet = [] {};

private:
    std::span<std::int32_t> reach(Word address, std::size_t count) const {
        if (count > 256 || address > memory->words.size() - count) {
            throw RefusedError(Status::bus_error, "no memory there");
        }
        return std::span(memory->words).subspan(address, count);
    }
};

} // namespace cesr::test
