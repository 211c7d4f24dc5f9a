// Shows the memory itself for mpmdump.
#include "mpmdump/memory.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "channels/channel_status.hpp"
#include "cli/inside.hpp"
#include "formats/csv_writer.hpp"
#include "formats/writer.hpp"
#include "protocol/inspect.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

/// Returns the node and the elements of a packet's last request, or dashes if that request was made
/// before the last load.
std::pair<std::string, std::string> subject_of(Database& database, const PacketState& packet) {
    if (packet.load != database.load().bits) {
        return {"-", "-"};
    }
    try {
        const NodeHead& head = database.at(packet.entry).head();
        const Word first = static_cast<Word>(head.first) + packet.index;
        return {head.name.text(), fmt::format("{} to {}", first, first + packet.count - 1)};
    } catch (const MpmError&) {
        return {"damaged", "-"};
    }
}

/// Returns the nodes that a program is in the middle of writing to.
std::vector<NodeHead> nodes_being_written(MemoryDevice& device) {
    std::vector<NodeHead> heads;
    try {
        const Directory directory = read_directory(device, read_load_word(device));
        for (std::size_t index = 0; index < directory.entry_count; ++index) {
            if (device.is_taken(directory.entry(index))) {
                heads.push_back(NodeView(device, directory, index).head());
            }
        }
    } catch (const MpmError& error) {
        if (error.status() != Status::damaged) {
            throw;
        }
    }
    return heads;
}

} // namespace

void show_source(const MemoryOptions& memory_options, Format format) {
    const auto reader = open_reader(memory_options);
    DatabaseDefinition database{reader->definitions()};
    try {
        for (const ChannelStatus& channel : reader->channels()) {
            database.channels.push_back(channel.definition);
        }
    } catch (const Error& error) {
        if (error.status() != Status::wrong_version) {
            throw;
        }
        print_warnings({"a gateway is of an earlier release, so any channels are left out"});
    }
    if (format == Format::csv && !database.channels.empty()) {
        print_warnings({"CSV cannot declare channels, so they are left out; --source has them"});
    }
    fmt::print("{}", format == Format::csv ? write_csv(database.nodes) : write_source(database));
}

void show_csv(const MemoryOptions& memory_options, const Name& name, Range range) {
    fmt::print("{}", write_csv({open_reader(memory_options)->definition(name, range)}));
}

void show_locks(const MemoryOptions& memory_options, Format format) {
    using enum PropertyKind;
    Report table{{"kind", label}, {"node", label},   {"first", count},
                 {"last", count}, {"holder", label}, {"process", count}};
    const auto add = [&](std::string kind, const std::string& node, Range range,
                         const std::string& holder, Word process) {
        auto column = table.begin();
        (column++)->texts.push_back(std::move(kind));
        (column++)->texts.push_back(node);
        (column++)->words.push_back(static_cast<Word>(range.first));
        (column++)->words.push_back(static_cast<Word>(range.last));
        (column++)->texts.push_back(holder);
        (column++)->words.push_back(process);
    };
    for (const LockRecord& lock : open_reader(memory_options)->holders(std::nullopt)) {
        const std::string kind = lock.kind == LockKind::reservation ? "reservation" : "lock";
        add(lock.stage == LockStage::held ? kind : "claim to a " + kind, lock.name.text(),
            lock.range(), lock.holder(), lock.process);
    }
    if (!is_tango_address(memory_options.address())) {
        const auto device = open_device(memory_options, MemoryAccess::read_only);
        for (const NodeHead& head : nodes_being_written(*device)) {
            add("write under way", head.name.text(), {head.first, head.last}, "", 0);
        }
        if (device->is_taken(layout::load_word)) {
            add("load under way", "", {}, "", 0);
        }
    }
    print_report(table, format);
}

void show_locks_of(const MemoryOptions& memory_options, const Name& name, Range range) {
    for (const LockRecord& lock : open_reader(memory_options)->holders(name)) {
        if (lock.range().overlaps(range)) {
            fmt::print("{}\n", lock.in_words());
        }
    }
}

void show_packets(const MemoryOptions& memory_options, Format format) {
    const auto device = open_device(memory_options, MemoryAccess::read_only);
    Database database(*device);
    Deadline deadline = memory_options.deadline();
    database.refresh(Database::Intent::read, deadline);

    using enum PropertyKind;
    Report report{{"packet", count}, {"process", count},  {"holder", label},
                  {"node", label},   {"elements", label}, {"code", count},
                  {"start", bits},   {"done", bits},      {"error", bits}};
    for (const PacketState& packet : inspect_packets(*device)) {
        const auto [node, elements] = subject_of(database, packet);
        auto column = report.begin();
        (column++)->words.push_back(static_cast<Word>(packet.number));
        (column++)->words.push_back(packet.process);
        (column++)->texts.emplace_back(packet.held ? "alive" : "gone");
        (column++)->texts.push_back(node);
        (column++)->texts.push_back(elements);
        (column++)->words.push_back(packet.routine);
        for (const PortMask mask : {packet.not_started, packet.unfinished, packet.error}) {
            (column++)->words.push_back(mask << processor_mask_shift);
        }
    }
    print_report(report, format);
    if (const PortMask waiting = device->fifos_not_empty(); format == Format::table) {
        fmt::print("FIFOs with messages: {}\n", waiting != 0 ? port_list(waiting) : "none");
    }
}

void show_words(const MemoryOptions& memory_options, Address address, Word count, Format format) {
    const auto device = open_device(memory_options, MemoryAccess::read_only);
    if (count > device->size() / word_bytes) {
        fail(Status::bad_range, "{} has only {} words", device->name(),
             device->size() / word_bytes);
    }
    std::vector<Word> words(count);
    device->read_block(address, words);

    constexpr std::size_t words_in_line = 4;
    for (std::size_t start = 0; start < words.size();) {
        if (format == Format::values) {
            fmt::print("0x{:08X}\n", words[start++]);
            continue;
        }
        const auto line =
            std::span(words).subspan(start, std::min(words_in_line, words.size() - start));
        std::string hex;
        for (const Word word : line) {
            hex += fmt::format(" {:08X}", word);
        }
        std::string text = unpack_text(line);
        std::ranges::replace_if(
            text, [](char byte) { return byte < ' ' || byte > '~'; }, '.');
        fmt::print("0x{:08X} {:<36}  {}\n", word_at(address, start), hex, text);
        start += line.size();
    }
}

} // namespace cesr::tools
