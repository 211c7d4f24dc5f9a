// Runs the soak's senders and receivers, which check each block against the ledger.
#include "faults/soak/ledger.hpp"

#include "channels/channel_end.hpp"
#include "client/local_backend.hpp"

#include <unistd.h>

#include <cstring>
#include <map>
#include <random>

namespace cesr::test {

using namespace detail;
using namespace std::chrono_literals;

namespace {

/// These words start each block.
struct BlockLabel {
    Word number = 0;
    Word sender = 0; ///< The process id.
};

std::size_t size_of_block(Word number) {
    return sizeof(BlockLabel) + std::size_t{number} * 7919 % (soak_block_size - sizeof(BlockLabel));
}

std::byte byte_of_block(Word number, std::size_t index) {
    return static_cast<std::byte>((number + index) * 2654435761U >> 24);
}

/// Checks a block that has arrived, and notes that it has.
BlockLabel check_block(Ledger& ledger, std::span<const std::byte> bytes, bool is_repeat) {
    BlockLabel label;
    std::memcpy(&label, bytes.data(), std::min(sizeof label, bytes.size()));
    bool is_whole = bytes.size() == size_of_block(label.number);
    for (std::size_t index = sizeof label; index < bytes.size(); ++index) {
        is_whole &= bytes[index] == byte_of_block(label.number, index);
    }
    ledger.require(is_whole, "a block arrives whole");
    const int before = ledger.blocks.at(label.number).fetch_or(BlockFate::arrived);
    ledger.require((before & BlockFate::filled) != 0, "a half-filled block is never delivered");
    ledger.require(is_repeat || (before & BlockFate::arrived) == 0,
                   "a block arrives twice only if it is marked");
    ledger.require((before & BlockFate::finished) == 0, "a finished block never comes again");
    ledger.repeats += is_repeat ? 1 : 0;
    return label;
}

/// Runs `call` again and again. Only a load may hold it up.
[[noreturn]] void repeat_for_ever(Ledger& ledger, const std::function<void()>& call) {
    for (;;) {
        const Failure failure = failure_of(call);
        ledger.require(failure.status == Status::ok || failure.status == Status::busy,
                       failure.message);
    }
}

} // namespace

bool be_sender(const Ring& ring, Ledger& ledger, unsigned seed) {
    Channel channel = ring.open().channel("BLOCKS");
    std::minstd_rand random(seed);
    std::optional<OutgoingBlock> spare;
    repeat_for_ever(ledger, [&] {
        auto block = channel.borrow(50ms);
        if (random() % 8 == 0) {
            std::swap(block, spare);
        }
        if (random() % 8 == 0 || ledger.blocks_begun + soak_senders >= ledger.blocks.size()) {
            std::this_thread::sleep_for(1ms);
        } else if (block) {
            const BlockLabel label{ledger.blocks_begun++, static_cast<Word>(getpid())};
            const auto bytes = block->bytes().first(size_of_block(label.number));
            std::memcpy(bytes.data(), &label, sizeof label);
            for (std::size_t index = sizeof label; index < bytes.size(); ++index) {
                bytes[index] = byte_of_block(label.number, index);
            }
            ledger.blocks.at(label.number) |= BlockFate::filled;
            block->send(bytes.size());
            ledger.blocks.at(label.number) |= BlockFate::sent;
        }
    });
}

bool be_receiver(const Ring& ring, Ledger& ledger, unsigned seed) {
    Channel channel = ring.open().channel("BLOCKS");
    std::minstd_rand random(seed);
    std::map<Word, Word> latest_by_sender;
    std::optional<std::pair<IncomingBlock, Word>> spare;
    repeat_for_ever(ledger, [&] {
        std::optional<std::pair<IncomingBlock, Word>> held;
        if (auto block = channel.receive(50ms)) {
            const BlockLabel label = check_block(ledger, block->bytes(), block->is_repeat());
            if (!block->is_repeat()) {
                ledger.require(std::exchange(latest_by_sender[label.sender], label.number) <=
                                   label.number,
                               "a sender's blocks arrive in order");
            }
            held.emplace(std::move(*block), label.number);
        }
        if (random() % 8 == 0) {
            std::swap(held, spare);
        }
        if (held) {
            held->first.finish();
            ledger.blocks.at(held->second) |= BlockFate::finished;
        }
    });
}

void require_all_blocks_arrive(const Ring& ring, Ledger& ledger) {
    const auto client = make_local_backend([&] { return ring.device(); }, ample_time);
    const auto channel = client->open_channel(Name::parse("BLOCKS"));
    for (const BlockKind kind : {BlockKind::waiting, BlockKind::set_aside}) {
        while (const auto block = channel->receive(0s, kind)) {
            check_block(ledger, block->bytes, block->is_repeat);
            block->finish();
        }
    }
    for (const auto& fate : std::span(ledger.blocks).first(ledger.blocks_begun)) {
        ledger.require((fate & BlockFate::sent) == 0 || (fate & BlockFate::arrived) != 0,
                       "every block that was sent arrives");
    }
    std::array<std::unique_ptr<BorrowedBlock>, soak_blocks> all;
    for (auto& block : all) {
        ledger.require((block = channel->borrow(0s)) != nullptr, "the dead hold no block");
    }
}

} // namespace cesr::test
