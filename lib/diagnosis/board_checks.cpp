// Checks that the memory's boards answer where the module expects them, in the right byte order.
#include "diagnosis/board_checks.hpp"

#include "base/errors.hpp"
#include "database/layout.hpp"
#include "diagnosis/semaphore_check.hpp"

#include <byteswap.h>

#include <bit>
#include <functional>
#include <tuple>

namespace cesr::detail {
namespace {

/// The boards' sizes and addresses are multiples of this.
constexpr Address board_step = 0x10000;

bool meets_bus_error(const std::function<void()>& cycles) {
    try {
        cycles();
        return false;
    } catch (const MpmError& error) {
        if (error.status() != Status::crate_error) {
            throw;
        }
        return true;
    }
}

/// Returns whether our ledger shows again `distance` bytes above itself. A mere copy of it must not
/// count, so we make the ledger's count of changes move, and see whether the copy keeps up.
bool ledger_shows_again(const Crate& crate, Address distance) {
    const Address ledger = ledger_address(crate.home_port);
    if (ledger + distance >= crate.ram_size ||
        crate.read(ledger + distance) != CESR_MPM_LEDGER_MAGIC) {
        return false;
    }
    const auto changes_at = [&](Address start) { return crate.read(word_at(start, 1)) >> 16; };
    for (int round = 0; round < 3; ++round) {
        std::ignore = crate.is_taken(crate.spare_word());
        const Word before = changes_at(ledger);
        const Word seen = changes_at(ledger + distance);
        const Word after = changes_at(ledger);
        if (((seen - before) & 0xFFFF) > ((after - before) & 0xFFFF)) {
            return false;
        }
    }
    return true;
}

Verdict check_ram_size(const Crate& crate) {
    for (Address distance = board_step; distance < crate.ram_size; distance *= 2) {
        if (ledger_shows_again(crate, distance)) {
            return Verdict::failure("the RAM repeats itself after {} KiB; look at ram_size, and at "
                                    "the RAM board's jumpers for its size",
                                    distance / 1024);
        }
    }
    // The header's third word is the RAM's size on the computer that loaded the database.
    const Word needed = crate.read(word_at(layout::header, 2));
    if (crate.read(layout::header) == layout::magic && needed > crate.ram_size) {
        return Verdict::failure("the database was loaded into {} KiB of RAM, and this computer "
                                "sees {} KiB; give every computer the same ram_size",
                                needed / 1024, crate.ram_size / 1024);
    }
    return Verdict::pass("all three answer, and the RAM has {} KiB that do not repeat",
                         crate.ram_size / 1024);
}

/// Returns whether `seen` is `expected` with its bytes, its halves or both swapped.
bool is_swapped(Word seen, Word expected) {
    return seen == bswap_32(expected) || seen == std::rotl(expected, 16) ||
           seen == bswap_32(std::rotl(expected, 16));
}

Verdict swapped_word(std::string_view what, Word seen, Word expected) {
    return Verdict::failure("{} reads as {:#010x} and not {:#010x}; look at the byte swapping of "
                            "each computer's VME bridge, which its firmware or a jumper sets",
                            what, seen, expected);
}

} // namespace

Verdict check_boards(const Crate& crate) {
    const auto silent = [&](std::string_view board, std::string_view base, Address offset,
                            std::string_view others) {
        return Verdict::failure("the {} board does not answer at {:#x}; look at {}, {}, "
                                "address_bits and address_modifier, and at the board's jumpers",
                                board, module_number(crate.address, base) + offset, base, others);
    };
    for (Address end = board_step; end <= crate.ram_size; end += board_step) {
        if (meets_bus_error([&] { std::ignore = crate.read(end - word_bytes); })) {
            return silent("RAM", "ram_base", end - word_bytes, "ram_size");
        }
    }
    for (const Address word : {crate.spare_word(), crate.ram_size - word_bytes}) {
        if (meets_bus_error([&] { std::ignore = crate.is_taken(word); })) {
            return silent("semaphore", "semaphore_base", word, "ram_size");
        }
    }
    if (meets_bus_error([&] { std::ignore = crate.ram.info(); })) {
        return silent("FIFO", "fifo_base", 0, "fifo_status");
    }
    return check_ram_size(crate);
}

Verdict check_byte_order(const Crate& crate) {
    // A swap cancels out in the words that we wrote ourselves, so only others' words can show one.
    const Word first_word = crate.read(layout::header);
    if (is_swapped(first_word, layout::magic)) {
        return swapped_word("the database's first word", first_word, layout::magic);
    }
    PortMask agreeing = 0;
    for (int port = 0; port < port_count; ++port) {
        const Word magic = crate.read(ledger_address(port));
        if (is_swapped(magic, CESR_MPM_LEDGER_MAGIC)) {
            return swapped_word(fmt::format("the ledger of port {}", port), magic,
                                CESR_MPM_LEDGER_MAGIC);
        }
        agreeing |= magic == CESR_MPM_LEDGER_MAGIC ? port_bit(port) & ~crate.ports : 0;
    }
    const Word set = read_set_semaphore(crate);
    if (is_swapped(set, 1)) {
        return swapped_word("a set semaphore", set, 1);
    }
    if ((set & 1) == 0) {
        return Verdict::untried("the semaphore board gave no word of known value to compare");
    }
    return Verdict::pass("a semaphore shows in the lowest bit{}; {}",
                         first_word == layout::magic ? ", and the database starts with CESR" : "",
                         agreeing != 0 ? "the ledgers of other ports agree: " + port_list(agreeing)
                                       : "no other computer has a ledger to compare");
}

} // namespace cesr::detail
