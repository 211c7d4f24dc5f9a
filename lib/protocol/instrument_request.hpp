// Describes the words that a request to an instrument has, beside those of every request.
//
// Its Order names one element. A processor may move fewer words than it was asked for, and the
// client then asks for the rest. So a processor keeps nothing of a transfer between requests.
#pragma once

#include "protocol/packet_buffers.hpp"

namespace cesr::detail {

/// Says which words of which structure a request is for.
struct StructureOrder {
    Word tag = 0;
    Word count = 0;
    Word offset = 0;
    Word expected_size = 0; ///< Unless this is 0, a structure of another size is refused.
    PacketSet buffers{};    ///< The packets that hold the words of a write.

    void write(MemoryDevice& device, PacketLayout packet) const {
        Words words{tag << 16 | count, offset, expected_size};
        std::ranges::copy(buffers.bits, &words[3]);
        device.write_block(packet.structure_order(), words);
    }
    static StructureOrder read(MemoryDevice& device, PacketLayout packet) {
        Words words{};
        device.read_block(packet.structure_order(), words);
        StructureOrder order{words[0] >> 16, words[0] & 0xFFFF, words[1], words[2]};
        std::ranges::copy(std::span(words).subspan(3), order.buffers.bits.begin());
        return order;
    }

private:
    using Words = std::array<Word, 8>;
};

/// Gives the addresses at which a processor says what it has done with an instrument.
class InstrumentReport {
public:
    constexpr InstrumentReport(PacketLayout packet, int port)
        : start_(packet.instrument_report(port)) {}

    /// While this word equals the START word of a read, buffers() hold the words that have moved.
    [[nodiscard]] constexpr Address lending() const { return start_; }
    /// The number of words that have moved. During a read, it grows as they arrive.
    [[nodiscard]] constexpr Address moved() const { return word_at(start_, 1); }
    /// The size of the structure, or the word that an address node or a data node has read.
    [[nodiscard]] constexpr Address result() const { return word_at(start_, 2); }
    [[nodiscard]] constexpr Address buffers() const { return word_at(start_, 3); }

private:
    Address start_;
};

static_assert(InstrumentReport(PacketLayout(0), 0).buffers() + sizeof(PacketSet) ==
              PacketLayout(0).reply(1));

/// A request moves at most this many words.
constexpr std::size_t most_words_in_request = most_buffers / 2 * buffer_words;

/// A borrower needs one buffer. More only add speed, and so come from these ranges of packets
/// alone. That leaves the packets below for requests, however many transfers there are.
constexpr std::size_t first_buffer_for_reads = 64;
constexpr std::size_t first_buffer_for_writes = layout::packet_count - most_buffers;

} // namespace cesr::detail
