// Writes a new database into the RAM so that no command is lost, wherever the loader is killed.
//
// The new database is written beside the one in use, and takes its place by one write of the load
// word. If there is no room for both, the loader first switches to a small "parked" database that
// has only the setpoints, and then writes over the old one. A channel that stays is never moved.
#include "database/loader.hpp"

#include "base/errors.hpp"
#include "database/channel_changes.hpp"
#include "database/channel_table.hpp"
#include "database/exclusion.hpp"
#include "database/image.hpp"
#include "database/state_copy.hpp"

#include <array>
#include <chrono>
#include <cstdint>
#include <iterator>
#include <optional>

namespace cesr::detail {
namespace {

/// What the memory holds before a load.
/// Its directory is empty if that is damaged or was never written.
struct OldDatabase : Placement {
    LoadWord load;
    bool formatted = false;
    bool has_state = false; ///< There are commands that the load can keep.
    /// Damage hides where the channels are, so the room that seems free may not be.
    bool may_hide_channels = false;

    explicit OldDatabase(MemoryDevice& device)
        : load(read_load_word(device)), formatted(is_formatted(device)) {
        try {
            directory = read_directory(device, load);
            has_state = formatted && (load.has_whole_database() || load.phase() == Phase::parked);
            channels = has_state ? read_channel_table(device, directory) : ChannelRecords();
        } catch (const MpmError& error) {
            if (error.status() != Status::damaged) {
                throw;
            }
            may_hide_channels = formatted && load.phase() != Phase::writing;
        }
    }

    void warn_of_lost_channels(std::vector<std::string>& warnings) const {
        if (has_state && may_hide_channels) {
            warnings.emplace_back("the table of channels is damaged, so no block is kept");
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

/// Places the database as if the RAM had only the channels that stay. Throws if it does not fit
/// even then.
Placement place_alone(const MemoryDevice& device, const ImagePlan& plan) {
    const auto placement = plan.place(device.size(), {});
    if (!placement && plan.bytes_needed() <= device.size()) {
        fail(
            Status::does_not_fit,
            "nothing was changed: the channels in {} leave no gap that is large enough, and cannot "
            "move; empty them, and load the database once without them",
            device.name());
    }
    if (!placement) {
        fail(Status::does_not_fit,
             "the database needs {} bytes and the memory has {}; make a larger one with "
             "'mpmctl up --size'",
             plan.bytes_needed(), device.size());
    }
    return *placement;
}

/// Places the database clear of the old one. Returns nothing if there is no room, or no old one.
std::optional<Placement> place_beside(const MemoryDevice& device, const ImagePlan& plan,
                                      const OldDatabase& previous) {
    return previous.has_state && !previous.may_hide_channels
               ? plan.place(device.size(), previous.extents())
               : std::nullopt;
}

/// The two steps of a load whose database does not fit beside the old one.
struct ParkingPlan {
    Image parked; ///< The old nodes with only their setpoints, placed clear of both databases.
    Placement destination;
};

/// The wiring is parked too, because a command is known only for the wiring that it was sent by.
bool is_parked(Property property) {
    using enum Property;
    return property == cmd || property == old || property == val || property == write_raw ||
           std::ranges::find(wiring_properties, property) != wiring_properties.end();
}

ParkingPlan plan_parking(const MemoryDevice& device, const Definitions& nodes,
                         const ChannelRecords& kept, const Placement& from, const ImagePlan& next) {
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
    const ImagePlan plan(parked, kept);
    const Placement to = place_alone(device, next);
    std::vector<Extent> both = from.extents();
    std::ranges::copy(to.extents(), std::back_inserter(both));
    if (const auto aside = plan.place(device.size(), both)) {
        return {plan.build(*aside), to};
    }
    // The old database may lie in the middle of the RAM, where an earlier load put it. So place the
    // parked database first, and the new one around it.
    if (const auto aside = plan.place(device.size(), from.extents())) {
        if (const auto around = next.place(device.size(), aside->extents())) {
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
    for (const ChannelRecord& channel : image.new_channels) {
        device.write_block(channel.start,
                           std::vector<Word>(ChannelLayout(channel).control_words()));
    }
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
                            const OldDatabase& previous, const ChannelChanges& channels,
                            StateFrom state, Deadline& deadline) {
    write_image(device, image);
    std::optional<StateCopy> copy;
    if (state == StateFrom::memory) {
        copy.emplace(device, previous.directory, image, nodes);
    }
    deadline.reset();
    drain_writers(device, previous.load, previous.directory, deadline);
    channels.require_dropped_empty(device);
    if (copy) {
        copy->run();
    }
    switch_to(device, image.directory, previous.load, Phase::ready);
    return copy ? copy->report() : CarryOverReport();
}

/// Writes the new database over the old one, which calls cannot use meanwhile.
CarryOverReport load_in_place(MemoryDevice& device, const ImagePlan& plan, Definitions& nodes,
                              const OldDatabase& previous, const ChannelChanges& channels,
                              StateFrom state, Deadline& deadline) {
    const Placement alone = place_alone(device, plan);
    deadline.reset();
    drain_writers(device, previous.load, previous.directory, deadline);
    channels.require_dropped_empty(device);
    if (previous.may_hide_channels) {
        require_no_block_held(device);
    }

    std::vector<std::string> losses;
    const Definitions before = state == StateFrom::memory
                                   ? previous.read_nodes(device, Labels::without, losses)
                                   : Definitions();
    CarryOverReport kept = carry_over(before, nodes);
    kept.warnings.insert(kept.warnings.begin(), losses.begin(), losses.end());

    if (before.empty() && channels.kept.empty()) {
        const Image image = plan.build(alone);
        install(device, image, discard_old_database(device, previous), Phase::ready);
    } else {
        const ParkingPlan parking = plan_parking(device, before, channels.kept, previous, plan);
        const Image image = plan.build(parking.destination);
        install(device, image, install(device, parking.parked, previous.load, Phase::parked),
                Phase::ready);
    }
    return kept;
}

} // namespace

CarryOverReport load_database(MemoryDevice& device, DatabaseDefinition next, Deadline& deadline,
                              StateFrom state) {
    const Semaphore loader = become_loader(device, deadline);
    const OldDatabase previous(device);
    const ChannelChanges channels(previous.channels, next.channels);
    // This first look spares running programs a drain that would come to nothing.
    channels.require_dropped_empty(device);
    const ImagePlan plan(next.nodes, channels.next);

    const auto beside = place_beside(device, plan, previous);
    CarryOverReport kept =
        beside ? load_beside(device, plan.build(*beside), next.nodes, previous, channels, state,
                             deadline)
               : load_in_place(device, plan, next.nodes, previous, channels, state, deadline);
    previous.warn_of_lost_channels(kept.warnings);
    return kept;
}

DatabaseDefinition preview_load(MemoryDevice& device, const DatabaseDefinition& next,
                                Deadline& deadline, std::vector<std::string>& losses,
                                StateFrom state) {
    for (;;) {
        const OldDatabase previous(device);
        losses.clear();
        DatabaseDefinition before{previous.read_nodes(device, Labels::with, losses)};
        if (read_load_word(device).generation() != previous.load.generation()) {
            Database(device).require_time_left(deadline);
            continue;
        }
        previous.warn_of_lost_channels(losses);
        for (const ChannelRecord& channel : previous.channels) {
            before.channels.push_back(channel.definition);
        }
        const ChannelChanges channels(previous.channels, next.channels);
        channels.require_dropped_empty(device);
        const ImagePlan plan(next.nodes, channels.next);
        if (!place_beside(device, plan, previous)) {
            // Placing and planning throw if there is no room.
            place_alone(device, plan);
            const Definitions none;
            const Definitions& parked = state == StateFrom::memory ? before.nodes : none;
            if (!parked.empty() || !channels.kept.empty()) {
                plan_parking(device, parked, channels.kept, previous, plan);
            }
        }
        return before;
    }
}

std::uint64_t bytes_needed(const DatabaseDefinition& database) {
    return ImagePlan(database.nodes, ChannelChanges({}, database.channels).next).bytes_needed();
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
