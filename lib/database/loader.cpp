#include "database/loader.hpp"

#include "database/image.hpp"
#include "port/fail.hpp"

namespace cesr::detail {
namespace {

Semaphore become_loader(Port& port, Deadline& deadline) {
    Semaphore loader = Semaphore::take(port, layout::load_word, deadline);
    if (!loader) {
        fail(Status::busy, "another program has been loading {} for {} s; is it stopped?",
             port.name(), deadline.seconds());
    }
    return loader;
}

/// Who is still writing through pointers into the database; empty for nobody.
std::string remaining_writer(Port& port, Deadline& deadline) {
    for (int processor = 0; processor < port_count; ++processor) {
        if (!poll_until(deadline, [&] {
                return port.read(layout::processor_busy(processor)) == 0 ||
                       !port.is_taken(layout::processor_record(processor));
            })) {
            return fmt::format("processor {} is in the middle of a request", processor);
        }
    }
    Header header;
    try {
        header = read_header(port);
    } catch (const MemoryError& error) {
        if (error.status() == Status::crate_error || error.status() == Status::no_memory) {
            throw;
        }
        return {}; // There is no name table to be found, and loading is the cure.
    }
    for (std::size_t index = 0; index < header.entry_count; ++index) {
        if (!poll_until(deadline, [&] { return !port.is_taken(header.entry(index)); })) {
            Name name;
            port.read_block(header.entry(index), name.words);
            return fmt::format("a program is in the middle of writing to {}", name.quoted());
        }
    }
    return {};
}

/// Makes the database usable, unless `mpmctl down` came first.
void publish(Port& port, LoadWord load) {
    port.write(layout::load_word, load.in(Phase::ready).bits);
    port.fence();
    if (!is_still_there(port)) {
        fail(Status::no_memory, "the memory {} has been removed", port.name());
    }
}

bool is_whole(LoadWord load) {
    return load.phase() == Phase::ready || load.phase() == Phase::draining;
}

void drain(Port& port, LoadWord load, Deadline& deadline) {
    if (is_whole(load)) {
        port.write(layout::load_word, load.in(Phase::draining).bits);
    }
    // Either a writer sees the phase, or we see its busy word or semaphore.
    port.fence();
    if (const std::string writer = remaining_writer(port, deadline); !writer.empty()) {
        if (is_whole(load)) {
            publish(port, load);
        }
        fail(Status::busy, "nothing was changed: after {} s, {}; is it stopped?",
             deadline.seconds(), writer);
    }
}

/// Processor and lock records count only under their semaphores, and may be in use.
void format_packets(Port& port) {
    std::array<Word, layout::packet_count> addresses{};
    for (std::size_t number = 0; number < addresses.size(); ++number) {
        addresses[number] = layout::packet(number);
    }
    port.write_block(layout::packet_address_table, addresses);
    port.write_block(layout::packets, std::vector<Word>(addresses.size() * layout::packet_words));
}

/// A memory that was wiped must not repeat a generation that a program remembers.
LoadWord fresh_generation() {
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return {static_cast<Word>(now / std::chrono::microseconds(1)) * LoadWord::phases};
}

} // namespace

void load_database(Port& port, const Definitions& nodes, Deadline& deadline) {
    Image image = build_image(nodes, port.size());
    const Semaphore loader = become_loader(port, deadline);
    const bool formatted = is_formatted(port);
    const LoadWord earlier = read_load_word(port);
    drain(port, earlier, deadline);

    const bool counted = formatted && earlier.phase() != Phase{};
    image.header.load = (counted ? earlier.next() : fresh_generation()).in(Phase::writing);
    port.write(layout::load_word, image.header.load.bits);
    if (!formatted) {
        format_packets(port);
    }
    port.write_block(layout::name_table, image.tables);
    port.write_block(image.header.data, image.data);
    // The magic goes last, so that it never stands before a version that is not yet written.
    const auto header = std::bit_cast<HeaderWords>(image.header);
    port.write_block(word_at(layout::header, 1), std::span(header).subspan(1));
    port.write(layout::header, layout::magic);
    publish(port, image.header.load);
}

void poke_words(Port& port, Address address, std::span<const Word> words, Deadline& deadline) {
    // Nobody keeps copies of what lies below the name table.
    const bool copied = address + std::uint64_t{words.size()} * word_bytes > layout::name_table;
    if (!copied || address <= layout::load_word || !is_whole(read_load_word(port))) {
        port.write_block(address, words);
        return;
    }
    std::vector<Word> earlier(words.size());
    port.read_block(address, earlier); // Refuses a bad address before anyone is held up.
    const Semaphore loader = become_loader(port, deadline);
    const LoadWord load = read_load_word(port);
    drain(port, load, deadline);
    port.write_block(address, words);
    if (is_whole(load)) {
        publish(port, load.next());
    }
}

bool is_still_there(Port& port) {
    try {
        port.check();
        return true;
    } catch (const MemoryError& error) {
        if (error.status() != Status::no_memory) {
            throw;
        }
    }
    port.write(layout::load_word, read_load_word(port).in(Phase::removed).bits);
    return false;
}

} // namespace cesr::detail
