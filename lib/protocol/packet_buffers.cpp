// Borrows the data areas of free request packets, to carry the words of an instrument.
#include "protocol/packet_buffers.hpp"

#include "base/errors.hpp"

#include <unistd.h>

namespace cesr::detail {

Semaphore try_borrow_packet(MemoryDevice& device, std::size_t packet, Borrower borrower) {
    const PacketLayout words(packet);
    Semaphore held = Semaphore::try_take(device, words.semaphore());
    if (!held) {
        return held;
    }
    // A dead client's put must not be carried out with our words as its values.
    std::array<Word, port_count> starts{};
    device.read_block(words.start(0), starts);
    for (int port = 0; port < port_count; ++port) {
        const StageWord start{starts[static_cast<std::size_t>(port)]};
        if (start.progress() == Progress::posted) {
            device.write(words.start(port), start.with(Progress::withdrawn).bits);
        }
    }
    device.write(words.process(), borrower.number << Borrower::shift | static_cast<Word>(getpid()));
    return held;
}

BufferRing::BufferRing(MemoryDevice& device, const PacketSet& packets, Borrower holder)
    : device_(device), holder_(holder) {
    int first = 0;
    for (Word bits : packets.bits) {
        for (; bits != 0 && count_ < packets_.size(); bits &= bits - 1) {
            packets_[count_++] = static_cast<std::uint8_t>(first + std::countr_zero(bits));
        }
        first += 32;
    }
    if (count_ == 0) {
        fail(Status::damaged, "a request packet is damaged");
    }
}

template <typename Span, typename Visit>
void BufferRing::for_each_part(std::size_t offset, Span words, Visit visit) const {
    while (!words.empty()) {
        const std::size_t packet = packet_at(offset);
        const std::size_t place = offset % buffer_words;
        const std::size_t count = std::min(words.size(), buffer_words - place);
        visit(packet, word_at(PacketLayout(packet).data(), place), words.first(count));
        words = words.subspan(count);
        offset += count;
    }
}

void BufferRing::write(std::size_t offset, std::span<const Word> words) {
    for_each_part(offset, words, [&](std::size_t, Address address, std::span<const Word> part) {
        device_.write_block(address, part);
    });
}

bool BufferRing::try_read(std::size_t offset, std::span<Word> words) const {
    bool is_held = true;
    for_each_part(offset, words, [&](std::size_t packet, Address address, std::span<Word> part) {
        device_.read_block(address, part);
        const Word borrower = device_.read(PacketLayout(packet).process()) >> Borrower::shift;
        const bool is_own = Borrower::client(packet).number == holder_.number;
        is_held = is_held && borrower == (is_own ? 0 : holder_.number);
    });
    return is_held;
}

} // namespace cesr::detail
