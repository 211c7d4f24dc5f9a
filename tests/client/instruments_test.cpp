// Reads and writes the structures and the single words of instruments.
#include "support/check.hpp"
#include "support/site_instrument.hpp"

#include "formats/csv_writer.hpp"
#include "formats/reader.hpp"
#include "formats/writer.hpp"
#include "protocol/inspect.hpp"
#include "protocol/packet.hpp"

#include <future>
#include <list>

using namespace cesr;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Returns what the manual says that a simulated instrument's structure holds after a boot.
Values booted_words(Word instrument, Word tag, std::size_t size) {
    Values words;
    for (std::uint64_t index = 0; index < size; ++index) {
        words.push_back(static_cast<std::int32_t>(
            ((tag * std::uint64_t{1'000'000} + index) * 2'654'435'761U + instrument) & 0xFFFFFFFF));
    }
    return words;
}

struct SiteRing : Ring {
    SiteRing() : Ring(instrument_ring) {}

    SiteInstrument bus;
    RunningProcessor processor{*this, 1, bus};
    Node packets = node("PKT");
};

/// Reads records or CSV, whichever the text is, and throws if it has an error.
detail::Definitions read_any(const std::string& text) {
    detail::Diagnostics diagnostics(false);
    const detail::SourceText source{"source", text};
    detail::DatabaseDefinition database = detail::read_sources({&source, 1}, diagnostics);
    if (diagnostics.errors() != 0) {
        throw std::runtime_error(diagnostics.lines().front());
    }
    return std::move(database.nodes);
}

bool is_fifo_waiting(const TestMemory& memory) {
    return (memory.device()->fifos_not_empty() & detail::port_bit(1)) != 0;
}

} // namespace

TEST_CASE("a structure of any size is read and written whole") {
    const auto [tag, size] =
        GENERATE(table<Word, std::size_t>({{2, 1}, {3, 256}, {4, 257}, {5, 1322}, {6, 327'680}}));
    const LiveRing ring(instrument_ring);
    const Node node = ring.node("PKT");
    const int number = static_cast<int>(tag);
    CHECK(node.structure_size(0, number) == size);
    CHECK((get_structure(node, 0, number) == booted_words(0x110100, tag, size)));
    node.put_structure(1, number, counting_from(-9, size));
    CHECK((get_structure(node, 1, number) == counting_from(-9, size)));
    // The neighbours on either side, and the other instrument, are as they were.
    CHECK((get_structure(node, 0, number) == booted_words(0x110100, tag, size)));
    CHECK(get_structure(node, 1, 1).back() == 3);
    CHECK(get_structure(node, 1, tag == 5 ? 4 : 5).front() ==
          booted_words(0x110200, tag == 5 ? 4 : 5, 1).front());
}

TEST_CASE("a site's own bus is given each word at its address, in ascending packets") {
    SiteRing ring;
    Words addresses;
    ring.bus.after_packet = [&](Word address) { addresses.push_back(address); };
    CHECK(get_structure(ring.packets, 0, 3) == counting_from(5'003'000, 1322));
    addresses.clear();
    ring.packets.put_structure(0, 3, counting_from(1, 1322));
    CHECK(addresses == Words{3000, 3256, 3512, 3768, 4024, 4280});
    CHECK(ring.bus.held(3000, 1322) == counting_from(1, 1322));
    CHECK(ring.bus.held(2999, 1)[0] == 5'002'999);
    CHECK(ring.bus.held(4322, 1)[0] == 5'004'322);

    ring.packets.put_structure(0, 1, std::vector<float>{1.5F, -2, 0, 0, 0, 0, 0});
    CHECK(ring.bus.held(100, 2) == Values{0x3FC00000, -0x40000000});
    std::vector<float> singles(7);
    ring.packets.get_structure(0, 1, singles);
    CHECK(singles[0] == 1.5F);
}

TEST_CASE("the simulated mailbox takes its time, and can reboot its instrument") {
    const Ring ring(instrument_ring);
    const Node node = ring.node("PKT");
    SimulatedBus bus;
    std::optional<RunningProcessor> processor;
    const auto restart_with = [&](Duration mailbox_time) {
        processor.reset();
        bus.instruments().set_mailbox_time(mailbox_time);
        processor.emplace(ring, 1, bus);
    };
    restart_with(1h);
    const auto start = detail::Clock::now();
    node.put_structure(0, 1, Values{7, 0, 1, 20, 300, 4000, 1});
    const auto end = detail::Clock::now();
    CHECK(get_structure(node, 0, 1) == Values{7, 0, 1, 20, 300, 4000, 1});
    // Half of this time passes after 50 ms. The test goes on if it is too slow to see the 2.
    const Duration time = 2 * (detail::Clock::now() - start + 50ms);
    restart_with(time);
    std::this_thread::sleep_until(end + time / 2);
    const std::int32_t handshake = get_structure(node, 0, 1).back();
    CHECK((handshake == 2 || detail::Clock::now() >= start + time));
    restart_with(0s);
    CHECK(get_structure(node, 0, 1) == Values{7, 4321, 1, 20, 300, 4000, 3});
    node.put_structure(0, 1, Values{0, 0, 0, 0, 0, 0, 1});
    CHECK(get_structure(node, 0, 1).back() == 4);

    restart_with(1h);
    node.put_structure(0, 2, Values{5});
    node.put_structure(0, 1, Values{-1, 0, 0, 0, 0, 0, 1});
    CHECK_FAILS(node.structure_size(0, 2), Status::bus_error, "is booting");
    CHECK(node.structure_size(1, 2) == 1);
    restart_with(0s);
    CHECK(get_structure(node, 0, 2) == booted_words(0x110100, 2, 1));
}

TEST_CASE("a bad call on an instrument says why, and writes nothing") {
    SiteRing ring;
    Values words(7);
    CHECK_FAILS(ring.packets.get_structure(0, 2, words), Status::bad_argument,
                "'PKT' element 0: structure 2 has 1280 words, not 7");
    CHECK_FAILS(ring.packets.put_structure(0, 3, Values(1321)), Status::bad_argument,
                "has 1322 words, not 1321");
    CHECK_FAILS(ring.packets.put_structure(0, 1, Values()), Status::bad_argument, "not 0");
    CHECK_FAILS(ring.packets.structure_size(0, 9), Status::bad_argument, "has no structure 9");
    CHECK_FAILS(ring.packets.structure_size(0, 1401), Status::bad_argument, "1 to 1400, not 1401");
    CHECK_FAILS(ring.packets.structure_size(0, -1), Status::bad_argument, "not -1");
    CHECK_FAILS(ring.packets.structure_size(4, 1), Status::bad_range, "elements 0 to 3");
    CHECK_FAILS(ring.packets.structure_size(2, 1), Status::missing_property, "is no instrument");
    CHECK_FAILS(ring.packets.structure_size(3, 1), Status::no_processor, "processor 2");
    CHECK_FAILS(ring.node("MAGNET").structure_size(1, 1), Status::bad_argument,
                "not a packet node");
    CHECK_FAILS(ring.node("DAT").structure_size(1, 1), Status::bad_argument, "not a packet node");
    CHECK_FAILS(ring.packets.put(0, Values{1}), Status::bad_argument, "is a packet node");
    CHECK_FAILS(ring.node("DAT").increment(0, Values{1}), Status::denied, "does not allow");
    CHECK_FAILS(ring.node("DAT").put_physical(0, std::vector{1.0}), Status::bad_argument, "raw");
    const Node read_only = ring.open(ample_time, Mpm::Access::read_only).node("PKT");
    CHECK(failure_of([&] { read_only.put_structure(0, 1, words); }).status == Status::denied);
    CHECK((ring.bus.held(0, 25'000) == counting_from(5'000'000, 25'000)));
}

TEST_CASE("nonsense in an instrument's tables is refused, and not followed") {
    const auto [start, size] = GENERATE(table<Word, Word>(
        {{100, 0xFFFFFFFF}, {100, 0x1000001}, {0, 7}, {0xFFFFFFFE, 7}, {0x10000FFE, 7}}));
    SiteRing ring;
    ring.bus.memory->starts[1] = start;
    ring.bus.memory->sizes[1] = size;
    CHECK_FAILS(ring.packets.structure_size(0, 1), Status::bus_error, "tables make no sense");
    CHECK_FAILS(ring.packets.put_structure(0, 1, Values(7)), Status::bus_error, "make no sense");
    CHECK(ring.bus.held(0, 200) == counting_from(5'000'000, 200));
}

TEST_CASE("a transfer that fails halfway says how far it came") {
    SiteRing ring;
    ring.bus.memory->starts[3] = 24'400;
    Values words(1322, 1);
    CHECK_FAILS(ring.packets.put_structure(0, 3, words), Status::partial,
                "no memory there; 512 of 1322 words had been written");
    CHECK_FAILS(ring.packets.get_structure(0, 3, words), Status::bus_error, "no memory there");
    CHECK(words == Values(1322));
    ring.bus.after_packet = [](Word) { throw std::runtime_error("the link broke"); };
    CHECK_FAILS(ring.packets.put_structure(0, 1, Values(7)), Status::uncertain, "the link broke");
}

TEST_CASE("a processor whose bus has no instruments refuses them") {
    struct Registers final : FieldBus {
        void read(std::span<BusTransfer> /*transfers*/) override { ++calls; }
        void write(std::span<BusTransfer> /*transfers*/) override { ++calls; }
        int calls = 0;
    } bus;
    const Ring ring(instrument_ring);
    const RunningProcessor processor(ring, 1, bus);
    CHECK_FAILS(ring.node("PKT").structure_size(0, 1), Status::bus_error, "no InstrumentBus");
    CHECK_FAILS(ring.node("DAT").put(0, Values{1}), Status::bus_error, "no InstrumentBus");
    CHECK(bus.calls == 0);
}

TEST_CASE("the address and data nodes reach the same memory as the structures") {
    const LiveRing ring(instrument_ring);
    const Node address = ring.node("ADR");
    const Node data = ring.node("DAT");
    CHECK_FAILS(data.put(0, Values{1}), Status::bus_error, "no word has been chosen");
    address.put(0, Values{0x10010005, 0x10001005});
    CHECK(get(address, 0, 2) == Values{0x10010005, 0x10001005});
    const Values found = get(data, 0, 2);
    CHECK(found[0] == 1322);
    address.put(1, Values{found[1] + 1321});
    CHECK(get(data, 1, 1)[0] == booted_words(0x110200, 5, 1322).back());
    data.start_put(1, Values{-77}).wait();
    CHECK(get_structure(ring.node("PKT"), 1, 5).back() == -77);

    address.put(0, Values{4});
    Values words{1, 1};
    const Failure failure = failure_of([&] { data.get(0, words); });
    CHECK(failure.elements == std::vector{0});
    CHECK_THAT(failure.message, ContainsSubstring("has no word 0x4"));
    CHECK(words == Values{0, -77});
}

TEST_CASE("a reservation of an instrument stops other programs' writes, and not their reads") {
    const SiteRing ring;
    const Mpm holder = ring.open();
    holder.node("PKT").reserve(0, 0, "orbit");
    holder.node("DAT").reserve(1, 1, "orbit");
    CHECK_FAILS(ring.packets.put_structure(0, 1, Values(7)), Status::reserved, "orbit");
    ring.node("ADR").put(0, Values{100, 101});
    CHECK_FAILS(ring.node("DAT").put(0, Values{1, 1}), Status::reserved, "orbit");
    CHECK(get_structure(ring.packets, 0, 1) == counting_from(5'000'100, 7));
    holder.node("PKT").put_structure(0, 1, Values(7, 4));
    CHECK(ring.bus.held(100, 7) == Values(7, 4));
}

TEST_CASE("a magnet waits for one packet of a long transfer") {
    const bool writes = GENERATE(false, true);
    SiteRing ring;
    const Node magnet = ring.node("MAGNET");
    const Values five{5};
    std::optional<Request> request;
    Word last_packet = 0;
    Word packet_before_magnet = 0;
    ring.bus.after_magnet = [&] { packet_before_magnet = last_packet; };
    ring.bus.after_packet = [&](Word address) {
        if ((last_packet = address) == 5000 + 3 * 256) {
            request.emplace(magnet.start_put(1, five));
        }
    };
    Values words = counting_from(1, 20'000);
    writes ? ring.packets.put_structure(0, 4, words) : ring.packets.get_structure(0, 4, words);
    request->wait();
    CHECK(packet_before_magnet == 5000 + 3 * 256);
    CHECK((words == ring.bus.held(5000, 20'000)));
}

TEST_CASE("a load, a halt or a reservation in mid-transfer takes effect after a packet") {
    enum class Event { same_load, moving_load, halt, reservation };
    const Event event =
        GENERATE(Event::same_load, Event::moving_load, Event::halt, Event::reservation);
    const bool writes = event == Event::reservation || GENERATE(false, true);
    CAPTURE(event, writes);
    SiteRing ring;
    const Mpm other = ring.open();
    const auto device = ring.device();
    std::string moved = instrument_ring;
    moved.replace(moved.find("110100"), 6, "110300");
    const auto happen = [&] {
        detail::Deadline deadline(ample_time);
        if (event == Event::halt) {
            detail::Packet packet(*device, deadline);
            packet.post({.load = {}, .routine = detail::Routine::halt}, {}, detail::port_bit(1),
                        {});
            packet.await(deadline);
        } else if (event == Event::reservation) {
            other.node("PKT").reserve(0, 0, "orbit");
        } else {
            ring.load(event == Event::same_load ? instrument_ring : moved);
        }
    };
    std::future<void> happening;
    ring.bus.after_packet = [&](Word address) {
        if (address == 5256) {
            happening = std::async(std::launch::async, happen);
            eventually([&] {
                return is_fifo_waiting(ring) ||
                       detail::read_load_word(*device).phase() != detail::Phase::ready;
            });
        }
    };
    Values words = counting_from(1, 20'000);
    const Failure failure = failure_of([&] {
        writes ? ring.packets.put_structure(0, 4, words) : ring.packets.get_structure(0, 4, words);
    });
    happening.get();
    if (event == Event::same_load) {
        CHECK(failure.message.empty());
        CHECK((words == ring.bus.held(5000, 20'000)));
        return;
    }
    CHECK_THAT(failure.message, ContainsSubstring(event == Event::halt          ? "is halted"
                                                  : event == Event::reservation ? "orbit"
                                                                                : "to 110300"));
    CHECK_THAT(failure.message, ContainsSubstring("512 of 20000 words"));
    CHECK((failure.status == Status::partial) == writes);
    CHECK(ring.bus.held(5511, 2) == Values{writes ? 512 : 5'005'511, 5'005'512});
}

TEST_CASE("many programs read and write one instrument at once") {
    const LiveRing ring(instrument_ring);
    const Values waveform = booted_words(0x110100, 6, 327'680);
    ring.node("PKT").put_structure(0, 3, Values(256));
    std::vector<std::future<bool>> programs;
    // They are more than the processor has buffers for, if each has its share.
    for (std::int32_t program = 1; program <= 10; ++program) {
        programs.push_back(std::async(std::launch::async, [&, program] {
            const Node node = ring.node("PKT");
            bool is_right = get_structure(node, 0, 6) == waveform;
            for (int turn = 0; turn < 20; ++turn) {
                // A structure of one packet is always one program's, whole.
                node.put_structure(0, 3, Values(256, program));
                const Values found = get_structure(node, 0, 3);
                is_right = is_right && found == Values(256, found.front());
            }
            return is_right;
        }));
    }
    for (auto& program : programs) {
        CHECK(program.get());
    }
    CHECK(eventually([&] { return detail::inspect_packets(*ring.device()).empty(); }));
}

TEST_CASE("however many programs read instruments, the lowest packets are left for requests") {
    constexpr int processors = 5;
    constexpr int programs = 27;
    const Ring ring("n 'PKT' 1 5\np type in_address\ne packet 110100\ne packet 210100\n"
                    "e packet 310100\ne packet 410100\ne packet 510100\n");
    std::array<SimulatedBus, processors> buses;
    std::list<RunningProcessor> running;
    for (SimulatedBus& bus : buses) {
        running.emplace_back(ring, static_cast<int>(running.size()) + 1, bus);
    }
    std::list<Node> readers;
    for (int program = 0; program < programs; ++program) {
        readers.push_back(ring.node("PKT"));
    }
    Values words(256);
    for (const Node& reader : readers) {
        for (int element = 1; element <= processors; ++element) {
            reader.get_structure(element, 3, words);
        }
    }
    const auto device = ring.device();
    int held = 0;
    for (std::size_t packet = 0; packet < 64; ++packet) {
        held += device->is_taken(detail::PacketLayout(packet).semaphore()) ? 1 : 0;
    }
    CHECK(held == programs);
}

TEST_CASE("the nodes of instruments come back from a dump, as records and as CSV") {
    const detail::Definitions nodes = parse(std::string(instrument_ring) + R"(
n 'READ ONLY' 1 2 20000 12000000 0 0 0 262 0 0 0 0 0
e 'B01W' 110100
e '' 0
n 'HOLES' 1 1
p type in_address
e data 0
)");
    REQUIRE(nodes.size() == 6);
    CHECK(nodes[0].head.operations == detail::OperationCodes{0, 262, 263});
    CHECK(nodes[0].head.properties.list() == std::vector{Property::in_address});
    CHECK(nodes[0].head.processors() == 0b110);
    CHECK((parse(detail::write_source(nodes)) == nodes));
    CHECK((read_any(detail::write_csv(nodes)) == nodes));
}

TEST_CASE("a source cannot give an instrument what only a register has") {
    const auto [source, complaint] = GENERATE(table<std::string, std::string>({
        {"n 'A' 1 1\np type in_address out_address\ne packet 110100 110100", "remove: out_address"},
        {"n 'A' 1 1\np type in_address unit\ne data 110100 A", "remove: units"},
        {"n 'A' 1 1\np type\ne packet", "give each its bus address"},
        {"n 'A' 1 2\np type in_address\ne packet 1\ne data 2", "type data here and packet at"},
        {"node,element,type,in_address,operations\nA,1,packet,0x110100,0 5 6 0 0 0 0",
         "not go with"},
        {"node,element,type,in_address,operations\nA,1,real,0x110100,0 262 0 0 0 0 0",
         "not go with"},
        {"node,element,in_address,operations\nA,1,0x110100,0 262 6 0 0 0 0", "write 263"},
        {"node,element,in_address,operations\nA,1,0x110100,0 266 267 11 0 0 0", "no increment"},
        {"node,element,out_address,operations\nA,1,0x110100,0 5 267 0 0 0 0", "write 6 or 7"},
    }));
    CHECK_THROWS_WITH(read_any(source), ContainsSubstring(complaint));
}
