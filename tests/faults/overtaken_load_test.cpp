// Changes a database after a loader has planned its copy, and just before it drains the writers.
#include "faults/rig.hpp"

#include "base/errors.hpp"
#include "database/loader.hpp"

#include <array>
#include <bit>
#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

struct WatchedLoad {
    CarryOverReport kept;
    std::size_t accesses_while_drained = 0;
};

WatchedLoad load_after(const Ring& ring, const std::string& source,
                       const std::function<void()>& last_moment) {
    WatchedLoad load;
    int phases = 0;
    SpyDevice device(ring.device(), [&](Access access) {
        if (access.kind == Access::Kind::write && access.address == layout::load_word &&
            ++phases == 1) {
            last_moment();
        }
        load.accesses_while_drained += phases == 1 ? 1 : 0;
    });
    Deadline deadline(ample_time);
    load.kept = load_database(device, parse_database(source), deadline);
    return load;
}

/// Returns eight nodes. Two calls give nodes that differ in a few of their elements, and now and
/// then in their type or their properties.
std::string random_source(std::mt19937& random) {
    const auto is_rare = [&] { return random() % 6 == 0; };
    std::string source;
    for (unsigned node = 0; node < 8; ++node) {
        const bool has_input = (node % 2 != 0) != is_rare();
        const bool has_output = (node % 4 != 0) != is_rare();
        const bool has_hysteresis = is_rare();
        const char* const type = (node > 5) != is_rare() ? "real" : "integer";
        const unsigned first = is_rare() ? 3 : 1;
        const unsigned last = is_rare() ? 4 : 6;
        source += fmt::format("n 'N{}' {} {}\np type cmd write_scale read_scale high_limit{}{}{}\n",
                              node, first, last, has_input ? " in_address" : "",
                              has_output ? " out_address" : "",
                              has_hysteresis ? " hysteresis warn_high" : "");
        for (unsigned element = first; element <= last; ++element) {
            const auto address = [&] {
                return fmt::format(" {:X}", is_rare() ? 0 : 0x110000 + node * 256 + element);
            };
            source += fmt::format("e {} {} {} {} {}", type, is_rare() ? 1 : 0, is_rare() ? 2 : 1,
                                  is_rare() ? 2 : 1, is_rare() ? 2 : 9);
            source += has_input ? address() : "";
            source += has_output ? address() : "";
            source += has_hysteresis ? " 1 1\n" : "\n";
        }
    }
    return source;
}

void make_random_calls(Backend& client, std::mt19937& random) {
    using enum Property;
    constexpr std::array properties{cmd, old, val, write_raw, read_time, status, error_time_ms};
    for (int call = 0; call < 150; ++call) {
        const NodeHead head = client.describe(Name::parse(fmt::format("N{}", random() % 8)));
        const auto element = head.first + static_cast<std::int64_t>(random() % head.count());
        const Selection one{head.name, {element, element}, stored_form(head.type())};
        const Word value = word_for(static_cast<double>(random() % 4), head.type());
        const Word scale = std::bit_cast<Word>(2.0F);
        // A call is refused if the node lacks the property, or the element is an input.
        failure_of([&] {
            if (call == 100) {
                client.put_property(one, random() % 2 == 0 ? write_scale : read_scale, &scale);
            } else if (call % 3 == 0) {
                client.put_memory(one, &value);
            } else {
                client.put_property(one, properties.at(random() % properties.size()), &value);
            }
        });
    }
}

Words state_of(const NodeDefinition& node) {
    Words state;
    for (std::size_t index = 0; index < node.head.count(); ++index) {
        for (const Property property : node.head.properties.list()) {
            state.push_back(is_state(property) ? node.word(property, index) : 0);
        }
        state.push_back(node.word(alarm_latch, index));
        state.push_back(static_cast<Word>(node.command_state(index)));
    }
    return state;
}

/// Returns the state records of a node, after `change` has had its way with them.
Words records_of(
    const Ring& ring, const Name& name, const std::function<void(Word&)>& change = [](Word&) {}) {
    const auto device = ring.device();
    Database database(*device);
    Deadline deadline(ample_time);
    Words records;
    database.read(deadline, [&] {
        const NodeView& node = database.find(name);
        if (node.state_records_address() != 0) {
            records.resize(node.head().count());
            node.read_state_records(0, records);
            std::ranges::for_each(records, change);
            device->write_block(node.state_records_address(), records);
        }
    });
    return records;
}

/// Leaves some records missing or out of date, as programs of the first release do.
void spoil_records(const Ring& ring, std::mt19937& random) {
    records_of(ring, Name::parse(fmt::format("N{}", random() % 8)), [&](Word& record) {
        const std::array<Word, 4> choices{0, record ^ 0x100, record & ~7U, (record & ~7U) | 4};
        record = choices.at(random() % choices.size());
    });
}

} // namespace

TEST_CASE("a load keeps and judges the commands and settings of its last moment") {
    const std::string source = "n 'A' 1 2\np out_address write_scale high_limit\n"
                               "e 110100 1 9\ne 110101 1 9\n"
                               "n 'B' 1 2\np out_address write_scale high_limit\n"
                               "e 110102 1 {}\ne 110103 {} 9\n";
    const Ring ring(fmt::format(fmt::runtime(source), 9, 1));
    const Node a = ring.node("A");
    const Node b = ring.node("B");
    const WatchedLoad load = load_after(ring, fmt::format(fmt::runtime(source), 5, 2), [&] {
        a.put_property(Property::write_scale, 2, Values{std::bit_cast<std::int32_t>(3.0F)});
        a.put_memory(1, Values{3, 4});
        b.put_memory(1, Values{7, 8});
    });
    const auto assumed = static_cast<std::int32_t>(CommandState::assumed);
    const auto unset = static_cast<std::int32_t>(CommandState::unset);
    CHECK(property(a, Property::cmd, 1, 2) == Values{3, 4});
    CHECK(property(b, Property::cmd, 1, 2) == Values{7, 8});
    CHECK(property(a, Property::cmd_state, 1, 2) == Values{assumed, unset});
    CHECK(property(b, Property::cmd_state, 1, 2) == Values{assumed, unset});
    CHECK(load.kept.warnings ==
          std::vector<std::string>{
              "'A' element 2: its command 4 was given under another write_scale, and is no longer "
              "known",
              "'B' element 1: its command 7 is outside its limits, -2147483648 to 5",
              "'B' element 2: its command 8 was given under another write_scale, and is no longer "
              "known"});
}

TEST_CASE("a load's block copies give the state that a load without room would") {
    std::seed_seq seed{1};
    std::mt19937 random(seed);
    const Ring ring(random_source(random));
    const auto client = make_local_backend([&] { return ring.device(); }, ample_time);
    for (int round = 0; round < 100; ++round) {
        const std::string source = random_source(random);
        Definitions expected = parse(source);
        CarryOverReport report;
        spoil_records(ring, random);
        const WatchedLoad load = load_after(ring, source, [&] {
            make_random_calls(*client, random);
            report = carry_over(client->definitions(), expected);
        });
        REQUIRE(load.kept.warnings == report.warnings);
        REQUIRE(load.kept.elements == report.elements);
        const Definitions loaded = client->definitions();
        for (std::size_t node = 0; node < expected.size(); ++node) {
            CAPTURE(round, node, source);
            REQUIRE(state_of(loaded.at(node)) == state_of(expected[node]));
            const Words records = records_of(ring, expected[node].head.name);
            REQUIRE(records == (expected[node].head.properties.has(Property::out_address)
                                    ? expected[node].state_records()
                                    : Words()));
        }
    }
}

TEST_CASE("a load that turns an offset of 0 into -0, or back, keeps the command known") {
    const auto source = [](const char* offset) {
        return fmt::format("n 'A' 1 1\np type out_address write_offset\ne real 110100 {}\n",
                           offset);
    };
    const Ring ring(source("0"));
    const Node a = ring.node("A");
    const Word command = word_for(3, NodeType::real);
    make_local_backend([&] { return ring.device(); }, ample_time)
        ->put_memory({Name::parse("A"), {1, 1}, stored_form(NodeType::real)}, &command);
    for (const char* offset : {"-0.0", "0"}) {
        CHECK(load_after(ring, source(offset), [] {}).kept.warnings.empty());
        CHECK(property(a, Property::cmd_state, 1, 1) ==
              Values{static_cast<std::int32_t>(CommandState::assumed)});
    }
}

TEST_CASE("a device that fails after the switch does not fail the load") {
    const Ring ring("n 'A' 1 2\n");
    ring.node("A").put_memory(1, Values{3, 4});
    int phases = 0;
    SpyDevice device(ring.device(), [&](Access access) {
        phases += access.kind == Access::Kind::write && access.address == layout::load_word ? 1 : 0;
        if (phases == 2 && access.kind == Access::Kind::read) {
            fail(Status::system_error, "the cable is out");
        }
    });
    Deadline deadline(ample_time);
    const CarryOverReport kept = load_database(device, parse_database("n 'A' 1 3\n"), deadline);
    CHECK(kept.elements == 2);
    CHECK(kept.warnings ==
          std::vector<std::string>{"the load is done, but the kept commands could not be checked "
                                   "against the new settings: the cable is out"});
    CHECK(property(ring.node("A"), Property::cmd, 1, 3) == Values{3, 4, 0});
}

TEST_CASE("while calls wait, a load copies each word of state once, and reads no setting") {
    std::string source = "n 'A' 1 1000\np out_address write_scale low_limit high_limit\n";
    for (int element = 0; element < 1000; ++element) {
        source += fmt::format("e {:X} 2 -9 9\n", 0x110000 + element);
    }
    const Ring ring(source);
    // An output has 14 properties of state, and three words show whether its record still holds.
    const std::size_t accesses = load_after(ring, source, [] {}).accesses_while_drained;
    CHECK(accesses > std::size_t{2 * 14 + 3} * 1000);
    CHECK(accesses < (2 * 14 + 3) * 1000 + 100);
}
