// Finds out who holds each semaphore that is taken, and clears the strays.
#include "diagnosis/taken_semaphores.hpp"

#include "base/errors.hpp"
#include "database/channel_table.hpp"
#include "database/header.hpp"
#include "database/image.hpp"
#include "diagnosis/crate.hpp"
#include "memory/vme/vme_memory.hpp"
#include "protocol/farm_layout.hpp"
#include "protocol/packet_layout.hpp"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <map>
#include <optional>

namespace cesr::detail {
namespace {

using SemaphoreHolder = TakenSemaphore::Holder;

struct Listing {
    int port = 0;
    bool is_held = false; ///< Otherwise the entry is in doubt.
};

/// Returns what all the ledgers list, by address. A holder outranks those who are trying to take
/// the same semaphore.
std::map<Address, Listing> read_ledgers(MemoryDevice& device) {
    constexpr Word marks = 3;
    std::map<Address, Listing> listed;
    for (int port = 0; port < port_count; ++port) {
        const Address ledger = ledger_address(port);
        if (device.read(ledger) != CESR_MPM_LEDGER_MAGIC) {
            continue;
        }
        std::vector<Word> entries(
            std::min<Word>(device.read(word_at(ledger, 1)) & 0xFFFF, CESR_MPM_LEDGER_ENTRIES));
        device.read_block(word_at(ledger, 2), entries);
        for (const Word entry : entries) {
            if ((entry & marks) != 0 && !listed[entry & ~marks].is_held) {
                listed[entry & ~marks] = {port, (entry & marks) == CESR_MPM_ENTRY_HELD};
            }
        }
    }
    return listed;
}

/// Returns as much of the database's place as is not damaged.
Placement find_database(MemoryDevice& device) {
    Placement found;
    try {
        const LoadWord load = read_load_word(device);
        if (is_formatted(device) && load.has_whole_database()) {
            found.directory = read_directory(device, load);
            found.channels = read_channel_table(device, found.directory);
        }
    } catch (const MpmError& error) {
        if (error.status() != Status::damaged && error.status() != Status::wrong_version) {
            throw;
        }
    }
    return found;
}

/// Tests each semaphore that the library uses, once.
std::vector<TakenSemaphore> test_all_semaphores(MemoryDevice& device) {
    std::vector<TakenSemaphore> taken;
    const auto test = [&](Address address, std::string_view purpose, auto number) {
        if (device.is_taken(address)) {
            taken.push_back({address, fmt::format(fmt::runtime(purpose), number)});
        }
    };
    test(layout::load_word, "loading the database", 0);
    for (int port = 0; port < port_count; ++port) {
        test(layout::processor_record(port), "processor {}", port);
        test(layout::processor_record(port, layout::ProcessorWord::controller),
             "the controller at port {}", port);
    }
    for (std::size_t number = 0; number < layout::packet_count; ++number) {
        test(PacketLayout(number).semaphore(), "request packet {}", number);
    }
    for (std::size_t number = 0; number < layout::worker_count; ++number) {
        test(layout::worker_semaphore(number), "worker {}", number);
    }
    test(layout::worker_table_semaphore, "changing the workers' records", 0);
    for (std::size_t number = 0; number < layout::errand_count; ++number) {
        test(layout::errand_record(number), "asking for errand {}", number);
        test(layout::errand_record(number, layout::ErrandWord::answer), "running errand {}",
             number);
    }
    for (std::size_t number = 0; number < layout::scan_semaphore_count; ++number) {
        test(word_at(layout::scan_semaphores, number), "scan {}", number);
    }
    for (std::size_t number = 0; number < layout::lock_count; ++number) {
        test(layout::lock_record(number), "lock record {}", number);
    }
    const Placement database = find_database(device);
    const Directory& directory = database.directory;
    for (std::size_t index = 0; index < directory.entry_count; ++index) {
        Name name;
        device.read_block(directory.entry(index), name.words);
        test(directory.entry(index), "writing to {}", name.quoted());
    }
    for (std::size_t number = 0; number < layout::channel_bell_count; ++number) {
        test(word_at(layout::channel_bells, number), "channel bell {}", number);
    }
    for (const ChannelRecord& channel : database.channels) {
        const ChannelLayout words(channel);
        for (Word block = 0; block < words.blocks(); ++block) {
            test(words.header(block), "a block of {}", channel.definition.name.quoted());
            test(words.overtaken(block), "overtaking in {}", channel.definition.name.quoted());
        }
    }
    return taken;
}

/// Sets each semaphore's holder, and drops those that turn out to be free. A semaphore can be given
/// back between our test and our reading of the ledgers, so one look does not prove it a stray.
void find_holders(MemoryDevice& device, std::vector<TakenSemaphore>& taken) {
    constexpr int most_looks = 8;
    const auto is_open = [](const TakenSemaphore& semaphore) {
        return semaphore.holder != SemaphoreHolder::ledger;
    };
    for (TakenSemaphore& semaphore : taken) {
        semaphore.holder = SemaphoreHolder::in_doubt;
    }
    for (int look = 0; look < most_looks && std::ranges::any_of(taken, is_open); ++look) {
        pause_for(std::chrono::milliseconds(look == 0 ? 0 : 10));
        const auto listed = read_ledgers(device);
        for (TakenSemaphore& semaphore : taken) {
            if (!is_open(semaphore)) {
                continue;
            }
            const auto found = listed.find(semaphore.address);
            if (found == listed.end()) {
                // It stays so if it is in doubt later: that is then a program waiting for a stray.
                semaphore.holder = SemaphoreHolder::nobody;
            } else {
                semaphore.port = found->second.port;
                semaphore.holder =
                    found->second.is_held ? SemaphoreHolder::ledger : semaphore.holder;
            }
        }
        std::erase_if(taken, [&](const TakenSemaphore& semaphore) {
            return is_open(semaphore) && !device.is_taken(semaphore.address);
        });
    }
}

/// Throws if the module has refused to clear a semaphore for a reason that will last.
void refuse_if_held(MemoryDevice& device, Address address, bool is_last_try) {
    if (address >= ledger_address(0) && address < ledger_address(port_count)) {
        fail(Status::denied, "{:#08x} was not cleared: the module of port {} uses it itself",
             address, (address - ledger_address(0)) / CESR_MPM_LEDGER_SIZE);
    }
    const auto listed = read_ledgers(device);
    const auto found = listed.find(address);
    if (found != listed.end() && (found->second.is_held || is_last_try)) {
        fail(Status::denied,
             "{:#08x} was not cleared: the ledger of port {} lists it; end the program that holds "
             "it, or if that port's computer is dead, load the module with that port",
             address, found->second.port);
    }
}

} // namespace

bool can_have_strays(const MemoryDevice& device) {
    return is_vme_address(device.name());
}

std::vector<TakenSemaphore> find_taken_semaphores(MemoryDevice& device) {
    std::vector<TakenSemaphore> taken = test_all_semaphores(device);
    if (can_have_strays(device)) {
        find_holders(device, taken);
    } else {
        for (TakenSemaphore& semaphore : taken) {
            semaphore.holder = SemaphoreHolder::program;
        }
    }
    // A memory that was lost meanwhile reads as zeros, in which every semaphore would seem a stray.
    device.check();
    return taken;
}

void require_clearable(const MemoryDevice& device, Address address) {
    if (!can_have_strays(device)) {
        fail(Status::denied,
             "nothing was cleared: {} has no strays, since it frees what a program held when that "
             "program ends",
             device.name());
    }
    if (address % word_bytes != 0 || address >= device.size()) {
        fail(Status::bad_argument,
             "nothing was cleared: a semaphore's address is a multiple of 4 below {:#x}, and "
             "{:#x} is not",
             device.size(), address);
    }
}

bool clear_stray(MemoryDevice& device, Address address, Deadline& deadline) {
    require_clearable(device, address);
    if (!device.is_taken(address)) {
        return false;
    }
    const ModuleFile semaphores(device.name(), "sem", MemoryAccess::read_write);
    const auto try_clear = [&] {
        cesr_mpm_semaphore request{address, 0, {}};
        if (ioctl(semaphores.get(), CESR_MPM_CLEAR_STRAY, &request) == 0) {
            return true;
        }
        if (errno == ENOTTY) {
            fail(Status::wrong_version, "the loaded module cesr_mpm is of an older release, which "
                                        "cannot clear a stray; unload it, and load this release's");
        }
        if (errno != EBUSY && errno != EAGAIN) {
            semaphores.fail_with_errno();
        }
        // A program that is waiting for the stray lists it for a moment at each try.
        refuse_if_held(device, address, false);
        return false;
    };
    if (!poll_until(deadline, try_clear)) {
        refuse_if_held(device, address, true);
        fail(Status::busy, "{:#08x} was not cleared: the ledgers kept changing for {} s", address,
             deadline.seconds());
    }
    return true;
}

} // namespace cesr::detail
