// Checks that a database which is written as records or CSV reads back the same.
#include "support/check.hpp"

#include "base/text.hpp"
#include "database/units.hpp"
#include "formats/csv_writer.hpp"
#include "formats/reader.hpp"
#include "formats/writer.hpp"

#include <cmath>
#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// Returns the memory's nodes without the states of their commands and alarms, which no source
/// holds.
Definitions stored_in(const Ring& ring) {
    const auto device = ring.device();
    Database database(*device);
    Deadline deadline(20s);
    Definitions nodes = read_definitions(database, deadline);
    for (NodeDefinition& node : nodes) {
        node.vectors.erase(Property::cmd_state);
        node.vectors.erase(alarm_latch);
    }
    return nodes;
}

Definitions parse_strictly(const std::string& source) {
    Diagnostics diagnostics(true);
    Definitions nodes = read_sources(std::array{SourceText{"dump.db", source}}, diagnostics).nodes;
    CAPTURE(source, diagnostics.lines());
    CHECK(diagnostics.errors() == 0);
    return nodes;
}

std::string random_node(int number, std::minstd_rand& random) {
    const auto any = [&] { return static_cast<std::int32_t>(random() << 1 >> random() % 32); };
    const bool short_form = random() % 2 == 0;
    std::string text = fmt::format("n 'IT''S {}' 2 5", number);
    text += short_form ? "\np cmd val write_scale label out_address slot40\n"
                       : " FFFF0000 82001005 100 0 9 5 7 12 9 9 9\n";
    for (auto elements = random() % 5; elements > 0; --elements) {
        const auto scale = std::bit_cast<float>(static_cast<Word>(any()) & 0xBFFFFFFF);
        text += fmt::format("e {} {} {:.9g} '{}' {:X} {}\n", any(), random() % 2, scale,
                            random() % 2 == 0 ? "" : " \u00B5 ''!\" ", any() & 0xFFFFFF, any());
    }
    return text;
}

/// The nodes have all 96 properties, a few in the short form, and a few in the long form. Some
/// are real, and some have a hysteresis.
constexpr auto nodes_to_poke = R"(
n 'EVERYTHING' 0 2 0 FFFFFFFF FFFFFFFF FFFFFFFF 0 5 7 12 0 0 0
n 'MAGNETS' 5 7
p label in_address out_address low_limit high_limit write_mask write_shift write_scale
e 'Q1' 110100 110100 -5 5 FF 0 1
e @7 'Q3' 210100 210100 -5 5 0 0 2
n 'INPUT' 1 1
p in_address read_scale warn_low warn_high
e 310100 1 0 9
n 'BOX' 1 3
p label
n 'NO VAL' 1 2 20000 80000001 0 0 0 5 6 0 0 0 0
n 'ALL REAL' 0 1 0 FFFFFFFF FFFFFFFF FFFFFFFF 0 5 7 12 0 0 0
p hysteresis type
e @1 25(0) '' 70(0) 0 real
n 'GAUGES' 1 3
p type in_address cmd read_offset low_limit alarm_high hysteresis
e @3 real 410100 0 0 -inf 1e-6 1e-7
n 'VALVES' 1 2
p warn_high hysteresis
n 'BARE REAL' 1 2
p type
e @2 real
)";

/// Makes random values, of which many are at some edge.
class Chance {
public:
    explicit Chance(unsigned seed) : random_(seed) {}

    std::size_t below(std::size_t count) { return random_() % count; }

    Word word() {
        // As scales, these are -0, the least and greatest denormals, the largest number, infinity,
        // a NaN, 1.234, 100.125, 1e10 and 1000. The last looks like a power of ten in hex.
        constexpr std::array<Word, 13> edges{
            0,          0x80000000, 1,          0x007FFFFF, 0x7F7FFFFF, 0x7F800000, 0x7FFFFFFF,
            0x3F9DF3B6, 0x42C84000, 0x501502F9, 0x447A0000, 0xE,        0x1E0100};
        const auto bits = static_cast<Word>(random_());
        switch (below(4)) {
        case 0:
            return edges.at(below(edges.size()));
        case 1:
            return ~Word{0} >> below(32);
        case 2:
            return bits >> below(32);
        default:
            return bits;
        }
    }

    std::string label() {
        constexpr auto pieces = std::to_array<std::string_view>({"'",
                                                                 "\"",
                                                                 " ",
                                                                 ",",
                                                                 ";",
                                                                 "=",
                                                                 "-",
                                                                 "@",
                                                                 "!",
                                                                 "#",
                                                                 "(",
                                                                 "2(",
                                                                 ")",
                                                                 "\\x41",
                                                                 "e ",
                                                                 "1",
                                                                 "\t",
                                                                 "\xB5",
                                                                 "\u00A0",
                                                                 "\u00B5",
                                                                 "\u201C",
                                                                 "\u2028",
                                                                 "\uFEFF",
                                                                 "\U0001F9F2",
                                                                 ",node,element,",
                                                                 ";node;element;"});
        std::string text;
        for (std::size_t length = below(5); length > 0; --length) {
            text += pieces.at(below(pieces.size()));
        }
        return text;
    }

    /// Returns a double with all its bits in use, or one that a spreadsheet could misread.
    double number() {
        constexpr std::array edges{1.0, 0.1, 1e-6, 1.234, -273.15, 1000.0, 1e-100, -1e100};
        const auto bits = static_cast<double>(std::uint64_t{word()} << 32 | random_());
        return below(2) == 0 ? edges.at(below(edges.size()))
                             : std::ldexp(bits, static_cast<int>(below(100)) - 110);
    }

    /// Returns a unit that a node of this type can have, with each part given or not.
    Unit unit(NodeType type) {
        for (;;) {
            Unit made;
            made.name = below(2) == 0 ? "" : std::string(without_outer_blanks(label()));
            made.scale = below(2) == 0 ? 1 : number();
            made.offset = below(2) == 0 ? 0 : number();
            made.states = split_states(below(2) == 0 ? "" : label() + "|" + label());
            if (unit_problem(made, type).empty()) {
                return made;
            }
        }
    }

private:
    std::mt19937 random_;
};

/// Pokes one property of one element. Returns false if the memory refuses the value.
bool try_poke(const Mpm& mpm, const NodeDefinition& definition, Chance& chance) {
    const NodeHead& head = definition.head;
    const Node node = mpm.node(head.name.text());
    std::vector<Property> properties = head.properties.list();
    if (definition.vectors.contains(Property::hysteresis)) {
        properties.push_back(Property::hysteresis);
    }
    const Property which = properties.at(chance.below(properties.size()));
    const int element = head.first + static_cast<int>(chance.below(head.count()));
    const Failure failure = failure_of([&] {
        if (which == Property::label) {
            node.put_labels(element, std::vector{chance.label()});
        } else if (head.is_real() && follows_node_type(which)) {
            node.put_property(which, element, std::vector{std::bit_cast<float>(chance.word())});
        } else {
            node.put_property(which, element, Values{static_cast<std::int32_t>(chance.word())});
        }
    });
    REQUIRE((failure.status == Status::ok || failure.status == Status::bad_argument));
    return failure.status == Status::ok;
}

/// Loads a dump that comes through a pipe, so that no file name tells its form.
Definitions loaded_from(const std::string& dump, const Ring& ring) {
    Diagnostics diagnostics(false);
    const auto text = decode_text("/dev/stdin", dump, diagnostics);
    REQUIRE(text);
    Definitions nodes = read_sources({&*text, 1}, diagnostics).nodes;
    CAPTURE(diagnostics.lines());
    REQUIRE(diagnostics.errors() == 0);
    Deadline deadline(ample_time);
    load_database(*ring.device(), {std::move(nodes)}, deadline, StateFrom::source);
    return stored_in(ring);
}

/// A node from CSV may have more properties than the original, because it is in the short form.
void require_all_of(const NodeDefinition& original, const NodeDefinition& copy) {
    REQUIRE(copy.head.name == original.head.name);
    REQUIRE(copy.head.first == original.head.first);
    REQUIRE(copy.head.operations == original.head.operations);
    REQUIRE((original.addressed_processors() & ~copy.head.processors()) == 0);
    REQUIRE(copy.labels == original.labels);
    REQUIRE(copy.head.type() == original.head.type());
    REQUIRE(copy.units == original.units);
    for (const auto& [which, values] : original.vectors) {
        if (copy.vectors.at(which) != values) {
            FAIL(original.head.name.text() << " has another " << property_name(which));
        }
    }
}

} // namespace

TEST_CASE("a short-form node is written back as a person would write it") {
    const std::string source = "n 'A' 1 4\np label high_limit out_address\ne 'Q1' 10 110100\n"
                               "e @4 'Q4' 0 E1250E\n\nn 'BOX' 1 100\n";
    CHECK(write_source(stored_in(Ring(source))) == source);
}

TEST_CASE("the text of a live memory has its present values") {
    const LiveRing ring(small_ring);
    ring.node("QUADS").put(2, Values{-7, 8});
    ring.node("BOX").put(10, Values{3});
    ring.node("BOX").put_property(Property::val, 10, Values{0});
    const Definitions stored = stored_in(ring);
    CHECK(stored[0].vectors.at(Property::cmd) == Words{0, 0xFFFFFFF9, 8, 0});
    CHECK(parse_strictly(write_source(stored)) == stored);
}

TEST_CASE("any database comes back the same through the memory and through text") {
    std::minstd_rand random(4);
    std::string source;
    for (int number = 0; number < 300; ++number) {
        source += random_node(number, random);
    }
    const Definitions stored = stored_in(Ring(source));
    const Definitions parsed = parse(source);
    REQUIRE(stored.size() == 300);
    for (std::size_t i = 0; i < stored.size(); ++i) {
        const std::string text = write_source({stored[i]});
        CAPTURE(text);
        CHECK(stored[i] == parsed[i]);
        CHECK(parse(text).at(0) == stored[i]);
    }
}

TEST_CASE("whatever is poked into a memory comes back from a dump in either form") {
    const unsigned seed = GENERATE(1U, 2U, 3U);
    Chance chance(seed);
    const Ring ring(nodes_to_poke);
    const Ring other("n 'OTHER' 1 1");
    const Mpm mpm = ring.open();
    Definitions poked = stored_in(ring);
    int accepted = 0;
    for (int round = 0; round < 24; ++round) {
        for (int count = 0; count < 50; ++count) {
            accepted += try_poke(mpm, poked.at(chance.below(poked.size())), chance) ? 1 : 0;
        }
        poked = stored_in(ring);
        // Only a load changes a unit, so these go straight into what is dumped.
        for (NodeDefinition& node : poked) {
            for (std::size_t index = 0; round % 4 != 0 && index < node.head.count(); ++index) {
                node.units.push_back(chance.unit(node.head.type()));
            }
            if (std::ranges::count(node.units, Unit()) == std::ssize(node.units)) {
                node.units.clear();
            }
        }
        const std::string records = write_source(poked);
        const std::string csv = write_csv(poked);
        CAPTURE(seed, round, records, csv);
        const Definitions from_records = loaded_from(records, other);
        const Definitions from_csv = loaded_from(csv, other);
        for (std::size_t index = 0; index < poked.size(); ++index) {
            REQUIRE(from_records.at(index).head == poked[index].head);
            require_all_of(poked[index], from_records.at(index));
            require_all_of(poked[index], from_csv.at(index));
        }
    }
    CHECK(accepted > 600);
}
