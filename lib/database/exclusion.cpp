// Waits for the clients and bus processors that are writing to the database.
#include "database/exclusion.hpp"

#include "base/errors.hpp"

#include <bit>
#include <string_view>

namespace cesr::detail {
namespace {

[[noreturn]] void refuse_for(std::string_view writer, const Deadline& deadline) {
    fail(Status::busy, "nothing was changed: after {} s, {}; is it stopped?", deadline.seconds(),
         writer);
}

} // namespace

Semaphore become_loader(MemoryDevice& device, Deadline& deadline) {
    Semaphore loader = Semaphore::take(device, layout::load_word, deadline);
    if (!loader) {
        fail(Status::busy, "another program has been loading {} for {} s; is it stopped?",
             device.name(), deadline.seconds());
    }
    return loader;
}

void drain_writers(MemoryDevice& device, LoadWord load, const Directory& directory,
                   Deadline& deadline) {
    // The first look at a page of semaphores costs a page fault, which no call should wait for.
    for (std::size_t index = 0; device.is_cached() && index < directory.entry_count; ++index) {
        device.is_taken(directory.entry(index));
    }
    if (load.has_whole_database()) {
        device.write(layout::load_word, load.in(Phase::draining).bits);
    }
    wait_for_running_requests(device, all_ports, deadline);
    for (std::size_t index = 0; index < directory.entry_count; ++index) {
        if (!poll_until(deadline, [&] { return !device.is_taken(directory.entry(index)); })) {
            Name name;
            device.read_block(directory.entry(index), name.words);
            refuse_for("a program is in the middle of writing to " + name.quoted(), deadline);
        }
    }
}

void wait_for_running_requests(MemoryDevice& device, PortMask processors, Deadline& deadline) {
    if (const PortMask running = find_running_requests(device, processors, deadline)) {
        refuse_for(
            fmt::format("processor {} is in the middle of a request", std::countr_zero(running)),
            deadline);
    }
}

PortMask find_running_requests(MemoryDevice& device, PortMask processors, Deadline& deadline) {
    PortMask running = 0;
    // A writer sets its busy word or semaphore, and then reads the word that our caller has just
    // written. With this fence, either the writer sees that word, or we see the writer.
    device.fence();
    for_each_port(processors, [&](int processor) {
        const Address busy = layout::processor_record(processor, layout::ProcessorWord::busy);
        const Word request = device.read(busy);
        if (request != 0 && !poll_until(deadline, [&] {
                return device.read(busy) != request ||
                       !device.is_taken(layout::processor_record(processor));
            })) {
            running |= port_bit(processor);
        }
    });
    return running;
}

} // namespace cesr::detail
