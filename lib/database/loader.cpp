// Writes a new database into the RAM so that no command is lost, wherever the loader is killed.
//
// The new database is written beside the one in use, and takes its place by one write of the load
// word. If there is no room for both, the loader first switches to a small "parked" database that
// has only the setpoints, and then writes over the old one.
#include "database/loader.hpp"

#include "base/errors.hpp"
#include "database/exclusion.hpp"
#include "database/image.hpp"
#include "database/state_copy.hpp"

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>

namespace cesr::detail {
namespace {

/// What the memory holds before a load.
struct OldDatabase {
    LoadWord load;
    bool formatted = false;
    Directory directory;    ///< It is empty if the directory is damaged or was never written.
    bool has_state = false; ///< There are commands that the load can keep.

    explicit OldDatabase(MemoryDevice& device)
        : load(read_load_word(device)), formatted(is_formatted(device)) {
        try {
            directory = read_directory(device, load);
            has_state = formatted && (load.has_whole_database() || load.phase() == Phase::parked);
        } catch (const MpmError& error) {
            if (error.status() != Status::damaged) {
                throw;
            }
        }
    }

    /// Returns the nodes that can be read, and adds a warning for whatever is lost.
    Definitions read_nodes(MemoryDevice& device, Labels labels,
                           std::vector<std::string>& warnings) const {
        if (has_state) {
            Definitions nodes;
            for_each_sound_node(device, directory, warnings, [&](const NodeView& node) {
                nodes.push_back(read_definition(node, node.elements(), labels));
            });
            return nodes;
        }
        // A new memory has nothing to lose, nor has one whose loader died while writing. Warn only
        // if there are signs that a database was there.
        if (formatted ? load.phase() != Phase::writing
                      : directory.entry_count != 0 && load.has_whole_database()) {
            warnings.push_back(
                fmt::format("the header of {} is damaged, so no command is kept", device.name()));
        }
        return {};
    }
};

/// Places the database as if the RAM were empty. Throws if it does not fit even then.
Directory place_alone(const MemoryDevice& device, const ImagePlan& plan) {
    const auto directory = plan.place(device.size(), {});
    if (!directory) {
        fail(Status::does_not_fit,
             "the database needs {} bytes and the memory has {}; make a larger one with "
             "'mpmctl up --size'",
             plan.bytes_needed(), device.size());
    }
    return *directory;
}

/// Places the database clear of the old one. Returns nothing if there is no room, or no old one.
std::optional<Directory> place_beside(const MemoryDevice& device, const ImagePlan& plan,
                                      const OldDatabase& previous) {
    return previous.has_state
               ? plan.place(device.size(), {previous.directory.tables(), previous.directory.data()})
               : std::nullopt;
}

/// The two steps of a load whose database does not fit beside the old one.
struct ParkingPlan {
    Image parked; ///< The old nodes with only their setpoints, placed clear of both databases.
    Directory destination;
};

/// The wiring is parked too, because a command is known only for the wiring that it was sent by.
bool is_parked(Property property) {
    using enum Property;
    return property == cmd || property == old || property == val || property == write_raw ||
           std::ranges::find(wiring_properties, property) != wiring_properties.end();
}

ParkingPlan plan_parking(const MemoryDevice& device, const Definitions& nodes,
                         const Directory& from, const ImagePlan& next) {
    Definitions parked(nodes.size());
    for (std::size_t index = 0; index < nodes.size(); ++index) {
        NodeHead& head = parked[index].head = nodes[index].head;
        head.properties = {};
        for (const auto& [property, values] : nodes[index].vectors) {
            if (property == Property::cmd_state) {
                parked[index].vectors[property] = values;
            } else if (is_parked(property)) {
                head.properties.add(property);
                parked[index].vectors[property] = values;
            }
        }
    }
    const ImagePlan plan(parked);
    const Directory to = place_alone(device, next);
    if (const auto aside =
            plan.place(device.size(), {from.tables(), from.data(), to.tables(), to.data()})) {
        return {plan.build(*aside), to};
    }
    // The old database may lie in the middle of the RAM, where an earlier load put it. So place the
    // parked database first, and the new one around it.
    if (const auto aside = plan.place(device.size(), {from.tables(), from.data()})) {
        if (const auto around = next.place(device.size(), {aside->tables(), aside->data()})) {
            return {plan.build(*aside), *around};
        }
    }
    fail(Status::does_not_fit,
         "nothing was changed: {} has no room to keep the commands safe during this load; run "
         "mpmsave, 'mpmload --fresh' and 'mpmrestore --memory'",
         device.name());
}

void write_image(MemoryDevice& device, const Image& image) {
    device.write_block(image.directory.name_table, image.tables);
    device.write_block(image.directory.data_start, image.data);
}

/// Sets the load word. If `mpmctl down` has removed the memory meanwhile, this write may have
/// covered its phase `removed`, so that phase is put back and the function throws.
void publish(MemoryDevice& device, LoadWord load) {
    device.write(layout::load_word, load.bits);
    device.fence();
    if (!exists_or_announce_removal(device)) {
        fail(Status::no_mpm, "the memory {} has been removed", device.name());
    }
}

/// Makes `directory` the one in use, as the generation after `from`. Returns the new load word.
LoadWord switch_to(MemoryDevice& device, const Directory& directory, LoadWord from, Phase phase) {
    const LoadWord load = from.with_other_directory().in(phase);
    write_directory(device, load, directory);
    write_header(device);
    publish(device, load);
    return load;
}

LoadWord install(MemoryDevice& device, const Image& image, LoadWord from, Phase phase) {
    write_image(device, image);
    return switch_to(device, image.directory, from, phase);
}

/// Prepares the fixed tables of a new memory. The processor and lock records are not cleared: they
/// mean something only while their semaphores are held, and a program may be using one already.
void format_memory(MemoryDevice& device) {
    std::array<Word, layout::packet_count> addresses{};
    for (std::size_t number = 0; number < addresses.size(); ++number) {
        addresses[number] = layout::packet(number);
    }
    device.write_block(layout::packet_address_table, addresses);
    device.write_block(layout::packets, std::vector<Word>(addresses.size() * layout::packet_words));
    for_each_port(all_ports, [&](int port) {
        device.write(layout::processor_record(port, layout::ProcessorWord::restarts), 0);
    });
}

/// Tells all programs that there is no database, so that the loader may write over the old one.
LoadWord discard_old_database(MemoryDevice& device, const OldDatabase& previous) {
    LoadWord load = previous.load.with_same_directory();
    if (!previous.formatted || previous.load.phase() == Phase{}) {
        // A memory that was wiped must not repeat a generation that a program remembers, so the
        // first generation comes from the clock.
        const auto now = std::chrono::system_clock::now().time_since_epoch();
        load = {(static_cast<Word>(now / std::chrono::microseconds(1)) | 1) * LoadWord::phases};
    }
    publish(device, load.in(Phase::writing));
    if (!previous.formatted) {
        format_memory(device);
    }
    return load;
}

/// Puts the new database in the place of the old one, which it leaves as it is. Calls wait only
/// from the drain to the switch.
CarryOverReport load_beside(MemoryDevice& device, const Image& image, const Definitions& nodes,
                            const OldDatabase& previous, StateFrom state, Deadline& deadline) {
    write_image(device, image);
    std::optional<StateCopy> copy;
    if (state == StateFrom::memory) {
        copy.emplace(device, previous.directory, image, nodes);
    }
    deadline.reset();
    drain_writers(device, previous.load, previous.directory, deadline);
    if (copy) {
        copy->run();
    }
    switch_to(device, image.directory, previous.load, Phase::ready);
    return copy ? copy->report() : CarryOverReport();
}

} // namespace

CarryOverReport load_database(MemoryDevice& device, Definitions nodes, Deadline& deadline,
                              StateFrom state) {
    const ImagePlan plan(nodes);
    const Directory alone = place_alone(device, plan);
    const Semaphore loader = become_loader(device, deadline);
    const OldDatabase previous(device);

    if (const auto beside = place_beside(device, plan, previous)) {
        return load_beside(device, plan.build(*beside), nodes, previous, state, deadline);
    }
    deadline.reset();
    drain_writers(device, previous.load, previous.directory, deadline);

    std::vector<std::string> losses;
    const Definitions before = state == StateFrom::memory
                                   ? previous.read_nodes(device, Labels::without, losses)
                                   : Definitions();
    CarryOverReport kept = carry_over(before, nodes);
    kept.warnings.insert(kept.warnings.begin(), losses.begin(), losses.end());

    if (before.empty()) {
        const Image image = plan.build(alone);
        install(device, image, discard_old_database(device, previous), Phase::ready);
    } else {
        const ParkingPlan parking = plan_parking(device, before, previous.directory, plan);
        const Image image = plan.build(parking.destination);
        install(device, image, install(device, parking.parked, previous.load, Phase::parked),
                Phase::ready);
    }
    return kept;
}

Definitions preview_load(MemoryDevice& device, const Definitions& nodes, Deadline& deadline,
                         std::vector<std::string>& losses, StateFrom state) {
    const ImagePlan plan(nodes);
    place_alone(device, plan);
    for (;;) {
        const OldDatabase previous(device);
        losses.clear();
        Definitions before = previous.read_nodes(device, Labels::with, losses);
        if (read_load_word(device).generation() != previous.load.generation()) {
            Database(device).require_time_left(deadline);
            continue;
        }
        if (state == StateFrom::memory && !before.empty() &&
            !place_beside(device, plan, previous)) {
            // Planning throws if there is no room.
            plan_parking(device, before, previous.directory, plan);
        }
        return before;
    }
}

bool has_commands_to_keep(MemoryDevice& device) {
    return OldDatabase(device).has_state;
}

void poke_words(MemoryDevice& device, Address address, std::span<const Word> words,
                Deadline& deadline) {
    // Programs keep no copies of the words below the databases, so those need no new generation.
    const bool touches_database =
        address + std::uint64_t{words.size()} * word_bytes > layout::databases;
    if (!touches_database || address <= layout::load_word ||
        !read_load_word(device).has_whole_database()) {
        device.write_block(address, words);
        return;
    }
    std::vector<Word> present(words.size());
    // This read throws for a bad address before any other program is held up.
    device.read_block(address, present);
    const Semaphore loader = become_loader(device, deadline);
    const OldDatabase previous(device);
    drain_writers(device, previous.load, previous.directory, deadline);
    device.write_block(address, words);
    if (previous.load.has_whole_database()) {
        publish(device, previous.load.with_same_directory().in(Phase::ready));
    }
}

bool exists_or_announce_removal(MemoryDevice& device) {
    try {
        device.check();
        return true;
    } catch (const MpmError& error) {
        if (error.status() != Status::no_mpm) {
            throw;
        }
    }
    device.write(layout::load_word, read_load_word(device).in(Phase::removed).bits);
    return false;
}

} // namespace cesr::detail
