// Checks that each mistake in a source of records is reported with its place and its cause.
#include "support/check.hpp"

#include "formats/reader.hpp"

#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

Diagnostics diagnose(const std::string& source) {
    Diagnostics diagnostics(false);
    read_sources(std::array{SourceText{"a.db", source}}, diagnostics);
    return diagnostics;
}

struct Mistake {
    std::string source;
    std::string place;
    std::string cause;
};

std::string element(const std::string& properties, const std::string& values) {
    return "n 'A' 1 1\np " + properties + "\ne " + values;
}

std::vector<Mistake> mistakes() {
    const std::string long_form = "n 'A' 1 1 20000 80000001 0 0 0 5 6 11 0 0 0\n";
    return {
        {"", "a.db", "there is no node"},
        {"node A", "a.db:1:1", "is in no record"},
        {"q 'A' 1", "a.db:1:1", "a number of blocks and the bytes"},
        {"q A 1 1", "a.db:1:1", "name in quotes"},
        {"q 'A' 0 1", "a.db:1:7", "the number of blocks is 0; give 1 to 1024"},
        {"q 'A' 1025 1", "a.db:1:7", "give 1 to 1024"},
        {"q 'A' 1 16777217", "a.db:1:9", "give 1 to 16777216"},
        {"q 'A' 1 2k", "a.db:1:9", "the size of a block"},
        {"q 'A' 1024 16777216", "a.db:1:1", "use fewer or smaller blocks"},
        {"n 'A' 1 1\nq 'a' 1 1", "a.db:2:1", "'A' is already defined at a.db:1:1"},
        {"n 'A' 1 1\nq 'B' 1 1\np cmd", "a.db:3:1", "belongs to no node"},
        {"e 1", "a.db:1:1", "belongs to no node"},
        {"n A 1 1", "a.db:1:1", "name in quotes"},
        {"n 'A 1 1", "a.db:1:3", "never closed"},
        {"n \u2018A\u2019 1 1", "a.db:1:3", "curly quote"},
        {"n 'A' 1\u00A01", "a.db:1:7", "no-break space"},
        {"n 'CESR QUAD CUR' 1 1", "a.db:1:3", "1 to 12 characters"},
        {"n '' 1 1", "a.db:1:3", "1 to 12 characters"},
        {"n 'A\x1B' 1 1", "a.db:1:3", "'A\\x1B' is not a node name"},
        {"n 'name_table' 1 1", "a.db:1:3", "table of the memory itself"},
        {"n 'A' 1", "a.db:1:1", "followed by 1 values"},
        {"n 'A' 2 1", "a.db:1:9", "no range"},
        {"n 'A' -1 1", "a.db:1:7", "must not be negative"},
        {"n 'A' 1 2000000000", "a.db:1:9", "at most 1000000 elements"},
        {"n 'A' 1 1 2 1 0 0 7(0)", "a.db:1:11", "processor N is bit 16 + N"},
        {"n 'A' 1 1 0 G 0 0 7(0)", "a.db:1:13", "not a hex number"},
        {"n 'A' 1 1 0 1 0 0 0 6 5(0)", "a.db:1:21", "no routine for a get"},
        {long_form + "e 0 210100", "a.db:2:1", "make the mask 60000"},
        {long_form + "p cmd", "a.db:2:1", "masks name its properties"},
        {long_form + "f 3i\ne 1 2 3", "a.db:2:1", "3 fields for 2 properties"},
        {long_form + "f o\ne 1 2", "a.db:2:1", "1 fields for 2 properties"},
        {long_form + "f i a", "a.db:2:5", "'a' is for the label"},
        {long_form + "f i x", "a.db:2:5", "not a format field"},
        {long_form + "f 99999999999999999999i", "a.db:2:3", "not a format field"},
        {long_form + "f f h\ne 1.5 0", "a.db:3:3", "cmd '1.5' is not a whole number"},
        {long_form + "f b h\ne 102 0", "a.db:3:3", "not a binary number"},
        {"n 'A' 1 1\ne 1", "a.db:2:1", "name them first in a p record"},
        {"n 'A' 1 1\np old\np val", "a.db:3:1", "one p record"},
        {"n 'A' 1 1\np label\nf a2\ne 'abc'", "a.db:4:3", "longer than the format's a2"},
        {element("lable", "'x'"), "a.db:2:3", "no property 'lable'; use one of"},
        {element("cmd_state", "4"), "a.db:2:3", "no property 'cmd_state'"},
        {element("old old", "1 1"), "a.db:2:7", "listed twice"},
        {element("old val", "1"), "a.db:3:1",
         "1 values for 2 properties; give one each for old val"},
        {element("old", "1\ne 2"), "a.db:4:1", "ends at element 1"},
        {element("old", "@2 1"), "a.db:3:3", "not an element still to come"},
        {element("old", "100w"), "a.db:3:3", "not a whole number"},
        {element("old", "1,5"), "a.db:3:3", "has a comma"},
        {element("old", "\u22125"), "a.db:3:3", "plain minus"},
        {element("old", "--1"), "a.db:3:3", "not a whole number"},
        {element("old", "'1'"), "a.db:3:3", "is in quotes"},
        {element("old", "4294967296"), "a.db:3:3", "does not fit in 32 bits"},
        {element("old", "-2147483649"), "a.db:3:3", "does not fit in 32 bits"},
        {element("high_limit", "4294967295"), "a.db:3:3", "above 2147483647"},
        {element("label", "Q1"), "a.db:3:3", "not text in quotes"},
        {element("label", "'" + std::string(41, 'x') + "'"), "a.db:3:3", "at most 40 bytes"},
        {element("label", "'\xB5s'"), "a.db:3:3", "UTF-8"},
        {element("label", "'a\tb'"), "a.db:3:3", "control characters"},
        {element("read_scale", "nan"), "a.db:3:3", "not a finite number"},
        {element("read_scale", "1e39"), "a.db:3:3", "too large or too small"},
        {element("read_scale", "0,5"), "a.db:3:3", "has a comma"},
        {element("in_address", "1E+100"), "a.db:3:3", "1E0100 becomes 1E+100"},
        {element("in_address", "1000000"), "a.db:3:3", "six hex digits"},
        {element("read_mask", "F0"), "a.db:3:3", "with no gap"},
        {element("read_shift", "32"), "a.db:3:3", "0 to 31"},
        {element("limit_mode", "2"), "a.db:3:3", "0 (refuse) or 1 (clamp)"},
        {element("delay", "1000001"), "a.db:3:3", "0 to 1000000"},
        {element("type", "float"), "a.db:3:3", "neither integer nor real"},
        {"n 'A' 1 2\np type\ne real\ne integer", "a.db:4:3", "integer here and real at a.db:3:3"},
        {element("high_limit", "1.5"), "a.db:3:3", "limits and levels are in counts"},
        {element("cmd type", "inf real"), "a.db:3:3", "not a finite number"},
        {element("low_limit type", "nan real"), "a.db:3:3", "not a finite number"},
        {element("low_limit type", "inf real"), "a.db:3:3", "to have none, write -inf"},
        {element("high_limit type", "3.5e38 real"), "a.db:3:3", "too large or too small"},
        {element("high_limit type", "6e-46 real"), "a.db:3:3", "too large or too small"},
        {element("hysteresis", "-1"), "a.db:3:3", "0 or more"},
        {element("unit", "0"), "a.db:3:3", "a number where text belongs"},
        {element("unit", "W/(m.K)"), "a.db:3:3", "put text in quotes"},
        {element("unit", std::string(17, 'x')), "a.db:3:3", "at most 16 bytes"},
        {element("unit_scale", "0"), "a.db:3:3", "a unit_scale is not 0"},
        {element("unit_scale", "1e999"), "a.db:3:3", "too large or too small"},
        {element("unit_scale unit_offset", "1e-15 1"), "a.db:3:1", "at most 1e14 times"},
        {element("states", "ON|on"), "a.db:3:3", "the same name"},
        {element("states", "A" + std::string(5000, '|')), "a.db:3:3", "at most 64 states"},
        {element("states type", "OFF|ON real"), "a.db:3:3", "only an integer node has states"},
        {"n 'A' 1 1\np unit_scale\nf h", "a.db:3:3", "a real number; write f"},
        {"n 'A' 1 1 1 1 0 0 7(0)", "a.db:1:11", "has bits below 16"},
        {long_form + "p type\ne 0 210100 real", "a.db:3:1", "make the mask 60000"},
        {"n 'A' 1 1\n\x1A\nn 'B' 1 1", "a.db:2:1", "Ctrl-Z"},
        {"\x1B[32mn 'A' 1 1", "a.db:1:1", "colour code"},
        {element("old", "2000000000(0)"), "a.db:3:3", "not a repeat count"},
        {element("old", "90(90(90(0)))"), "a.db:3:12", "at most 102 values"},
        {element("old", "(((((((((0)))))))))"), "a.db:3:11", "at most 8 deep"},
        {element("old", "1(0"), "a.db:3:3", "never closed"},
        {element("old", "0)"), "a.db:3:4", "closes nothing"},
    };
}

} // namespace

TEST_CASE("each mistake gets one error, with its place and cause") {
    const Mistake mistake = GENERATE(from_range(mistakes()));
    CAPTURE(mistake.source);
    const Diagnostics diagnostics = diagnose(mistake.source);
    CAPTURE(diagnostics.lines());
    REQUIRE(diagnostics.errors() == 1);
    CHECK_THAT(diagnostics.lines().front(),
               StartsWith(mistake.place + ": error: ") && ContainsSubstring(mistake.cause));
}

TEST_CASE("one run finds all the errors") {
    const Diagnostics diagnostics = diagnose("n 'A NAME TOO LONG' 1 2\np old val\ne x y\ne 1 z\n"
                                             "n 'B' 5 1\np old\ne w");
    std::vector<std::string> places;
    for (const std::string& line : diagnostics.lines()) {
        places.push_back(line.substr(0, line.find(": ")));
    }
    CHECK(places == std::vector<std::string>{"a.db:1:3", "a.db:3:3", "a.db:3:5", "a.db:4:5",
                                             "a.db:5:9", "a.db:7:3"});
}

TEST_CASE("units, states and hysteresis count towards the size of a database") {
    // 100 elements with cmd, old and val take 1200 bytes, and an extension takes 16.
    const auto [columns, values, bytes] = GENERATE(table<std::string, std::string, unsigned>({
        {"type", "integer", 1200},
        {"type", "real", 1200 + 16 + 99 * 4},
        {"hysteresis", "1", 1200 + 16 + 100 * 8},
        {"unit", "A", 1200 + 16 + 100 * 48},
        {"states", "A|B|C", 1200 + 16 + 100 * 48 + 3 * 32},
    }));
    const std::array sources{
        SourceText{"a.db", "n 'A' 1 100\np " + columns + "\ne @100 " + values}};
    for (const unsigned lacking : {0U, 1U}) {
        Diagnostics diagnostics(false);
        read_sources(sources, diagnostics, bytes - lacking);
        CAPTURE(columns, diagnostics.lines());
        CHECK(diagnostics.errors() == lacking);
    }
}

TEST_CASE("a file that is all errors is given up on") {
    std::string source;
    for (int line = 0; line < 5000; ++line) {
        source += "x\n";
    }
    CHECK(diagnose(source).errors() == 1000);
    CHECK_THAT(diagnose(source).lines().back(), ContainsSubstring("stopping after 1000 errors"));
}

TEST_CASE("a mangled source is read or refused, in printable words") {
    const std::string whole =
        std::string(small_ring) +
        "n 'P' 1 2 20000 82000001 0 0 0 5 6 11 3(0) !\nf i a8 h\ne 1(0) 'x' 1";
    std::minstd_rand random(3);
    std::size_t refused = 0;
    for (int round = 0; round < 3000; ++round) {
        std::string source = whole;
        for (auto changes = random() % 4; changes > 0; --changes) {
            const std::string_view letters = "nepfc'\"()!@ \n09-.\x1B\xFF";
            source[random() % source.size()] = letters[random() % letters.size()];
        }
        const Diagnostics diagnostics = diagnose(source);
        refused += diagnostics.errors() != 0 ? 1U : 0U;
        for (const std::string& line : diagnostics.lines()) {
            REQUIRE(line.find_first_of("\x1B\xFF\n") == std::string::npos);
        }
    }
    CHECK(refused > 1000);
    CHECK(refused < 3000);
}
