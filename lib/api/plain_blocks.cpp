// Carries out the calls on channels that C and Fortran share.
#include "api/plain_blocks.hpp"

#include "api/plain_guard.hpp"
#include "base/process_file.hpp"
#include "channels/channel_end.hpp"

#include <pthread.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <utility>

namespace cesr::detail::plain {
namespace {

/// A call that waited for a block in vain returns this.
constexpr int no_block_came = 0;

struct KnownEnd {
    std::unique_ptr<ChannelEnd> end;
    /// This is the block size when it was last asked for, which takes a gateway a round trip.
    std::optional<Word> block_size{};
};

/// A ChannelEnd serves one thread at a time, so each thread keeps its own.
struct ThreadEnds {
    const Backend* backend = nullptr;
    std::unordered_map<Name, KnownEnd, NameHasher> by_name;
};

/// This is a raw pointer, because a thread may still make calls while its destructors run.
thread_local ThreadEnds* thread_ends = nullptr;
struct ThreadEndsOwner {
    ~ThreadEndsOwner() { close_channels(); }
};

KnownEnd& end_of(Backend& mpm, std::string_view channel) {
    non_null(channel.data());
    const Name name = Name::parse(channel);
    if (thread_ends == nullptr || thread_ends->backend != &mpm) {
        thread_local const ThreadEndsOwner owner;
        close_channels();
        thread_ends = new ThreadEnds{&mpm, {}};
    }
    auto found = thread_ends->by_name.find(name);
    if (found == thread_ends->by_name.end()) {
        found = thread_ends->by_name.emplace(name, KnownEnd{mpm.open_channel(name)}).first;
    }
    return found->second;
}

/// Exactly one of the two pointers is set.
struct HeldBlock {
    std::unique_ptr<BorrowedBlock> borrowed{};
    std::unique_ptr<ReceivedBlock> received{};
    bool is_parents = false; ///< This process is a child of the one that holds the block.
};

/// The blocks that the process holds. A handle's number comes again only after 2^31 others, so a
/// stale one is refused, and does not reach a later block.
class HeldBlocks {
public:
    /// The table is never destroyed, because other threads may make calls while the program exits.
    static HeldBlocks& instance() {
        static auto* const table = new HeldBlocks;
        return *table;
    }

    int add(HeldBlock block) {
        const std::lock_guard lock(fork_mutex());
        do {
            newest_ = newest_ == std::numeric_limits<int>::max() ? 1 : newest_ + 1;
        } while (blocks_.contains(newest_));
        blocks_[newest_] = std::move(block);
        return newest_;
    }

    /// Takes the block out of the table, and clears `block`. If `check` throws, both stay.
    template <typename Check>
    HeldBlock take(cesr_block* block, Check check) {
        const std::lock_guard lock(fork_mutex());
        const auto found = blocks_.find(non_null(block)->handle);
        if (found == blocks_.end() || found->second.is_parents) {
            fail(Status::bad_argument, "this process holds no block with the handle {}",
                 block->handle);
        }
        check(found->second);
        *block = {};
        return std::move(blocks_.extract(found).mapped());
    }

    void leave_to_parent() {
        for (auto& [handle, block] : blocks_) {
            block.is_parents = true;
        }
    }

private:
    // fork_mutex() guards these.
    std::unordered_map<int, HeldBlock> blocks_;
    int newest_ = 0;
};

[[gnu::constructor]] void leave_blocks_to_parents() {
    HeldBlocks::instance();
    pthread_atfork(nullptr, nullptr, [] { HeldBlocks::instance().leave_to_parent(); });
}

Duration block_wait(int wait_ms) {
    const Duration wait = std::chrono::milliseconds(wait_ms);
    if (wait < Duration::zero() || wait > longest_wait) {
        fail(Status::bad_argument, "a wait of {} ms is not from 0 to a day", wait_ms);
    }
    return wait;
}

std::size_t size_within(int size, std::size_t block_size) {
    if (size < 0 || std::cmp_greater(size, block_size)) {
        fail(Status::bad_argument, "a block holds 0 to {} bytes, and not {}", block_size, size);
    }
    return static_cast<std::size_t>(size);
}

void check_capacity(int capacity, std::size_t block_size) {
    if (std::cmp_less(capacity, block_size)) {
        fail(Status::bad_argument, "the array has room for {} bytes, but a block may have {}",
             capacity, block_size);
    }
}

std::unique_ptr<BorrowedBlock> borrow_in_time(Backend& mpm, std::string_view channel, int wait_ms) {
    auto borrowed = end_of(mpm, channel).end->borrow(block_wait(wait_ms));
    if (!borrowed) {
        fail(Status::busy, "{} stayed full for {} ms", Name::parse(channel).quoted(), wait_ms);
    }
    return borrowed;
}

/// Receives a block, lets `use` see its bytes, and then keeps it under a handle.
template <typename Use>
int receive_and_hold(Backend& mpm, std::string_view channel, int wait_ms, cesr_block& block,
                     Use use) {
    auto received = end_of(mpm, channel).end->receive(block_wait(wait_ms), BlockKind::waiting);
    if (!received) {
        return no_block_came;
    }
    const std::span bytes = received->bytes;
    const int is_repeat = received->is_repeat ? 1 : 0;
    use(bytes);
    block = {const_cast<std::byte*>(bytes.data()), static_cast<int>(bytes.size()), is_repeat,
             HeldBlocks::instance().add({.received = std::move(received)})};
    return success;
}

/// Works like guarded(), and returns the result of `step` unless that throws.
template <typename Step>
int guarded_result(Step step) noexcept {
    int result = 0;
    const int status = guarded([&](Backend& mpm) { result = step(mpm); });
    return status == success ? result : status;
}

} // namespace

int block_size(std::string_view channel) noexcept {
    return guarded_result([&](Backend& mpm) {
        return static_cast<int>(end_of(mpm, channel).end->definition().block_size);
    });
}

int borrow_block(std::string_view channel, int wait_ms, cesr_block* block) noexcept {
    return guarded([&](Backend& mpm) {
        *non_null(block) = {};
        auto borrowed = borrow_in_time(mpm, channel, wait_ms);
        const std::span bytes = borrowed->bytes;
        *block = {bytes.data(), static_cast<int>(bytes.size()), 0,
                  HeldBlocks::instance().add({.borrowed = std::move(borrowed)})};
    });
}

int send_block(cesr_block* block, int size, bool is_repeat) noexcept {
    return guarded([&](Backend& /*mpm*/) {
        const HeldBlock taken = HeldBlocks::instance().take(block, [&](const HeldBlock& held) {
            if (!held.borrowed) {
                fail(Status::bad_argument, "a block that was received cannot be sent");
            }
            size_within(size, held.borrowed->bytes.size());
        });
        taken.borrowed->send(static_cast<std::size_t>(size), is_repeat);
    });
}

int receive_block(std::string_view channel, int wait_ms, cesr_block* block) noexcept {
    return guarded_result([&](Backend& mpm) {
        *non_null(block) = {};
        return receive_and_hold(mpm, channel, wait_ms, *block, [](std::span<const std::byte>) {});
    });
}

int finish_block(cesr_block* block) noexcept {
    return guarded([&](Backend& /*mpm*/) {
        const HeldBlock taken = HeldBlocks::instance().take(block, [](const HeldBlock& held) {
            if (!held.received) {
                fail(Status::bad_argument, "a block that was borrowed cannot be finished");
            }
        });
        taken.received->finish();
    });
}

int drop_block(cesr_block* block) noexcept {
    return guarded(
        [&](Backend& /*mpm*/) { HeldBlocks::instance().take(block, [](const HeldBlock&) {}); });
}

int send_array(std::string_view channel, const void* array, int size, bool is_repeat,
               int wait_ms) noexcept {
    return guarded([&](Backend& mpm) {
        const auto borrowed = borrow_in_time(mpm, channel, wait_ms);
        const std::size_t bytes = size_within(size, borrowed->bytes.size());
        if (bytes != 0) {
            std::memcpy(borrowed->bytes.data(), non_null(array), bytes);
        }
        borrowed->send(bytes, is_repeat);
    });
}

int receive_array(std::string_view channel, void* array, int capacity, int wait_ms,
                  cesr_block* block) noexcept {
    return guarded_result([&](Backend& mpm) {
        *block = {};
        // Putting a block back would count towards setting it aside, so take none that may not fit.
        KnownEnd& known = end_of(mpm, channel);
        if (!known.block_size || std::cmp_less(capacity, *known.block_size)) {
            known.block_size = known.end->definition().block_size;
        }
        check_capacity(capacity, *known.block_size);
        non_null(array);
        return receive_and_hold(
            mpm, channel, wait_ms, *block, [&](std::span<const std::byte> bytes) {
                // A load may have made the blocks larger since.
                known.block_size = std::max(*known.block_size, static_cast<Word>(bytes.size()));
                check_capacity(capacity, bytes.size());
                std::copy_n(bytes.data(), bytes.size(), static_cast<std::byte*>(array));
            });
    });
}

void close_channels() {
    delete std::exchange(thread_ends, nullptr);
}

} // namespace cesr::detail::plain
