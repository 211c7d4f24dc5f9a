// Checks the semaphore board, with semaphores that nothing else uses.
#include "diagnosis/semaphore_check.hpp"

#include "base/errors.hpp"
#include "base/mapping.hpp"

#include <endian.h>

#include <algorithm>
#include <atomic>
#include <optional>
#include <tuple>
#include <vector>

namespace cesr::detail {
namespace {

/// Reaches the spare semaphore and its neighbours through a mapping, because the module answers
/// for a semaphore that it holds without asking the board. A selftest that is killed leaves some of
/// them set, which harms nobody, so each selftest starts by clearing them.
class SpareSemaphores {
public:
    explicit SpareSemaphores(const Crate& crate)
        : crate_(crate), mapping_(crate.semaphores.get(), mapped_bytes, true, crate.address) {
        // Each neighbour differs from the spare word in another address line. The highest comes
        // first, so that a read which fetches ahead cannot hide what an earlier read did.
        for (Address distance = 256; distance >= word_bytes; distance /= 2) {
            neighbours_.push_back(crate.spare_word() + distance);
        }
        neighbours_.push_back(crate.spare_word() - word_bytes);
        clear_all();
    }
    SpareSemaphores(const SpareSemaphores&) = delete;
    SpareSemaphores& operator=(const SpareSemaphores&) = delete;
    ~SpareSemaphores() { clear_all(); }

    /// Sets a semaphore, and returns the word that the board gave for it.
    Word read(Address word) {
        const Word value = be32toh(*mapping_.at<volatile Word>(word));
        if (value == ~Word{0} || mapping_.is_lost()) {
            std::ignore = crate_.ram.info(); // If we have lost our place, this says so.
            fail(Status::crate_error, "the semaphore board has stopped answering; look at "
                                      "semaphore_base, and at the board's jumpers");
        }
        return value;
    }
    /// Sets a semaphore, and returns whether it was set already.
    bool was_set(Address word) { return (read(word) & 1) != 0; }

    void clear(Address word) {
        *mapping_.at<volatile Word>(word) = 0;
        // PowerPC would let a later read of device memory overtake this write.
        std::atomic_thread_fence(std::memory_order_seq_cst);
    }

    /// Sets all the neighbours, and returns the first that was not as `expected`.
    std::optional<Address> find_neighbour_unlike(bool expected) {
        const auto found = std::ranges::find_if(
            neighbours_, [&](Address word) { return was_set(word) != expected; });
        return found != neighbours_.end() ? std::optional(*found) : std::nullopt;
    }
    [[nodiscard]] std::size_t neighbour_count() const { return neighbours_.size(); }

private:
    static constexpr std::size_t mapped_bytes = 0x10000;

    void clear_all() {
        clear(crate_.spare_word());
        for (const Address word : neighbours_) {
            clear(word);
        }
    }

    const Crate& crate_;
    Mapping mapping_;
    std::vector<Address> neighbours_;
};

/// Returns whether the semaphore of `word` is really the spare one. Programs may be using `word`,
/// so the module tests it, and it must follow the spare one several times.
bool follows_spare(const Crate& crate, SpareSemaphores& spare, Address word) {
    for (int round = 0; round < 8; ++round) {
        spare.was_set(crate.spare_word());
        const bool follows_set = crate.is_taken(word);
        spare.clear(crate.spare_word());
        if (!follows_set || crate.is_taken(word)) {
            return false;
        }
    }
    return true;
}

} // namespace

Verdict check_semaphores(const Crate& crate) {
    constexpr std::string_view is_it_the_board =
        "look at semaphore_base, which may lead to another board";
    constexpr std::string_view is_it_the_bridge =
        "look at the bridge's prefetch for the window, and at the board's address lines";
    const Address word = crate.spare_word();
    SpareSemaphores spare(crate);
    if (spare.was_set(word)) {
        return Verdict::failure("a semaphore that was cleared reads as set; {}", is_it_the_board);
    }
    if (!spare.was_set(word)) {
        return Verdict::failure(
            "a semaphore could be taken twice; {}, and at the bridge's prefetch", is_it_the_board);
    }
    if (const auto other = spare.find_neighbour_unlike(false)) {
        return Verdict::failure("taking the semaphore {:#x} took {:#x} too; {}", word, *other,
                                is_it_the_bridge);
    }
    spare.clear(word);
    if (spare.was_set(word)) {
        return Verdict::failure("a semaphore cannot be cleared; {}", is_it_the_board);
    }
    if (const auto other = spare.find_neighbour_unlike(true)) {
        return Verdict::failure("clearing the semaphore {:#x} cleared {:#x} too; {}", word, *other,
                                is_it_the_bridge);
    }
    for (Address distance = 0x10000; word + distance < crate.ram_size; distance *= 2) {
        if (follows_spare(crate, spare, word + distance)) {
            return Verdict::failure("the semaphores repeat themselves after {} KiB; look at "
                                    "ram_size, and at the semaphore board's jumpers for its size",
                                    distance / 1024);
        }
    }
    return Verdict::pass("a semaphore is taken only once, and {} of its neighbours are untouched",
                         spare.neighbour_count());
}

Word read_set_semaphore(const Crate& crate) {
    SpareSemaphores spare(crate);
    spare.read(crate.spare_word());
    return spare.read(crate.spare_word());
}

} // namespace cesr::detail
