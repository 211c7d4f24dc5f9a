// Borrows the data areas of free request packets, to carry the words of an instrument.
//
// Whoever sends words holds the packets that carry them, so a late writer can harm no request. A
// reader holds nothing, and so checks afterwards that the packet still had the same holder.
#pragma once

#include "memory/semaphore.hpp"
#include "protocol/packet_layout.hpp"

namespace cesr::detail {

constexpr std::size_t buffer_words = most_elements_in_request;
constexpr std::size_t most_buffers = 32;

struct PacketSet {
    std::array<Word, layout::packet_count / 32> bits{};

    void add(std::size_t packet) { bits[packet / 32] |= 1U << packet % 32; }
};

/// Says who has borrowed a packet. It stands above the process id in the packet's process word,
/// which every new holder writes before it touches the data.
struct Borrower {
    static constexpr int shift = 22;

    Word number = 0;

    static constexpr Borrower client(std::size_t own_packet) {
        return {static_cast<Word>(own_packet + 1)};
    }
    static constexpr Borrower processor(int port) {
        return {static_cast<Word>(layout::packet_count + 1) + static_cast<Word>(port)};
    }
    static constexpr Word process_in(Word process_word) { return process_word % (1U << shift); }
};

/// Takes the packet if it is free, and withdraws any request that its last holder left in it.
Semaphore try_borrow_packet(MemoryDevice& device, std::size_t packet, Borrower borrower);

/// Joins the data areas of some packets into a ring. A word's place in the ring is its `offset` in
/// its structure, modulo the ring's size.
class BufferRing {
public:
    /// A client's own packet may be among `packets`. Throws `damaged` if there are none.
    BufferRing(MemoryDevice& device, const PacketSet& packets, Borrower holder);

    [[nodiscard]] std::size_t size() const { return count_ * buffer_words; }
    /// Hints that this core will soon use these words. Fetching them from the other side's cache
    /// takes longer than copying them.
    void expect_use(std::size_t offset, std::size_t count) const {
        const std::size_t place = offset % buffer_words;
        device_.expect_write(word_at(PacketLayout(packet_at(offset)).data(), place),
                             std::min(count, buffer_words - place));
    }
    void write(std::size_t offset, std::span<const Word> words);
    /// Returns false if the words are worthless, because a packet has another holder now.
    [[nodiscard]] bool try_read(std::size_t offset, std::span<Word> words) const;

private:
    [[nodiscard]] std::size_t packet_at(std::size_t offset) const {
        return packets_[static_cast<Word>(offset / buffer_words) % static_cast<Word>(count_)];
    }
    /// Calls `visit(packet, address, part)` for each part of `words` that lies in one packet.
    template <typename Span, typename Visit>
    void for_each_part(std::size_t offset, Span words, Visit visit) const;

    MemoryDevice& device_;
    Borrower holder_;
    std::array<std::uint8_t, most_buffers> packets_{};
    std::size_t count_ = 0;
};

} // namespace cesr::detail
