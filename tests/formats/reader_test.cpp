// Checks that valid sources of records give the right nodes and values.
#include "support/check.hpp"

#include "formats/reader.hpp"

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;
using namespace std::chrono_literals;

namespace {

/// A made-up node with the masks of the 1989 paper's sample. As in that sample, its format has one
/// field too few.
const std::string paper_form = R"(n 'GUN GRID VLT' 1 3 80000 93C7F9CF 8 0 0 5 6 11 16 0 22 !
c the format leaves one i out
f 5i f 2i f 6i 2h a16 3h
e 4(0) 3 .25 0 -7 4. -20 500 1 1 0 30 0 0 1F ' GRID ' 0 31AB0C
10 !
)";

Words words(const std::string& source, Property property) {
    return parse(source).front().vectors.at(property);
}

std::vector<std::string> messages(const std::string& source, bool strict = false) {
    Diagnostics diagnostics(strict);
    read_sources(std::array{SourceText{"a.db", source}}, diagnostics);
    return diagnostics.lines();
}

} // namespace

TEST_CASE("the paper's form gives each value to its slot") {
    const NodeDefinition node = parse(paper_form).front();
    CHECK(node.head.name.text() == "GUN GRID VLT");
    CHECK(node.head.processors() == 0b1000);
    CHECK(node.head.operations == OperationCodes{0, 5, 6, 11, 16, 0, 22});
    CHECK(node.labels == std::vector<std::string>{" GRID ", "", ""});
    using enum Property;
    const std::map<Property, Word> expected{{read_offset, 3},
                                            {read_scale, 0x3E800000},
                                            {write_offset, 0xFFFFFFF9},
                                            {write_scale, 0x40800000},
                                            {low_limit, 0xFFFFFFEC},
                                            {high_limit, 500},
                                            {limit_mode, 1},
                                            {status, 1},
                                            {delay, 30},
                                            {read_map, 0x1F},
                                            {out_address, 0x31AB0C},
                                            {error_time, 0x10}};
    for (const auto& [property, values] : node.vectors) {
        CAPTURE(property_name(property));
        CHECK(values[0] == (expected.contains(property) ? expected.at(property) : 0));
    }
}

TEST_CASE("a hole has scales of 1 and no limits") {
    CHECK(words(paper_form, Property::write_scale)[2] == 0x3F800000);
    CHECK(words(paper_form, Property::low_limit)[2] == 0x80000000);
    CHECK(words(paper_form, Property::high_limit)[2] == 0x7FFFFFFF);
}

TEST_CASE("a short format and missing elements warn, and are errors when strict") {
    const auto warnings = messages(paper_form);
    REQUIRE(warnings.size() == 2);
    CHECK_THAT(warnings[0], StartsWith("a.db:3:1: warning: the format has 21 fields for 22") &&
                                ContainsSubstring("'f 5i f 2i f 7i 2h a16 3h'"));
    CHECK_THAT(warnings[1],
               StartsWith("a.db:1:1: warning:") && ContainsSubstring("elements 2 to 3 are holes"));
    CHECK_THAT(messages(paper_form, true)[0], StartsWith("a.db:3:1: error:"));
    CHECK(messages("n 'BOX' 1 100").empty());
}

TEST_CASE("formats take every base, repeats and groups") {
    const NodeDefinition node = parse("n 'A' 1 1 0 0 0 7F000 7(0)\n"
                                      "f b, 2(o h) Z4 f8.2\n"
                                      "e 101 2(17 ff) FFFFFFFF 3.")
                                    .front();
    Words values;
    for (const auto& [property, vector] : node.vectors) {
        values.push_back(vector[0]);
    }
    CHECK(values == Words{5, 15, 255, 15, 255, 0xFFFFFFFF, 3});
    CHECK(words("n 'A' 1 1\np read_scale\nf i\ne 3", Property::read_scale) == Words{0x40400000});
}

TEST_CASE("the short form derives masks, codes and run-time properties") {
    const Definitions nodes = parse("n 'IN' 0 1\np in_address\ne 30000A\ne 0\nn 'BOX' 1 2");
    CHECK(nodes[0].head.first == 0);
    CHECK(nodes[0].head.processor_mask == 0x80000);
    CHECK(nodes[0].head.properties.masks == std::array<Word, 3>{0x1083000F, 8, 0x1E});
    CHECK(nodes[0].head.operations == OperationCodes{0, 5, 0, 0, 0, 0, 0});
    CHECK(nodes[1].head.properties.masks == std::array<Word, 3>{7, 0, 0});
}

TEST_CASE("addresses are hex, and a leading 0 is not octal") {
    const std::string source = "n 'A' 1 2\np out_address high_limit\ne 1E0100 010\ne 0x10 0x10";
    CHECK(words(source, Property::out_address) == Words{0x1E0100, 0x10});
    CHECK(words(source, Property::high_limit) == Words{10, 16});
}

TEST_CASE("@N skips to an element, without a warning") {
    const std::string source = "n 'A' 3 7\np old\ne @4 1\ne 2\ne @7 3";
    CHECK(words(source, Property::old) == Words{0, 1, 2, 0, 3});
    CHECK(messages(source).empty());
}

TEST_CASE("a memory element's command is its first value too") {
    CHECK(words("n 'A' 1 2\np cmd out_address\ne 5 0\ne 6 110100", Property::val) == Words{5, 0});
    CHECK(words("n 'A' 1 1\np cmd val\ne 5 0", Property::val) == Words{0});
}

TEST_CASE("layout, letter case and comments change nothing") {
    const Definitions plain = parse("n 'A B' 1 2\np label read_map old\ne 'it''s!' E 1\ne 'x' C 2");
    const std::string source = GENERATE(
        as<std::string>(),
        "N 'a b  ' 1 2 ! note\nP LABEL Read_Map old!\nE \"it's!\" e 1 !\n\n\nE\t'x'\tc\t2\n",
        "  n 'A B' 1 2\n  c it's a note\n  p label read_map old\n  e 'it''s!' E 1\n  e 'x' C 2",
        "n'A B'\n1 2\np label\nread_map old\ne 'it''s!'\n E\nc a note\n1\ne 'x'\n C 2\n! end",
        "n 'A B' 1 2\np label read_map old\nf a h i\ne 1('it''s!' (E)) 1\nf a\n f i\ne 'x' 12. 2");
    CHECK(parse(source) == plain);
}

TEST_CASE("several files make one database, and a name defined twice cites both places") {
    Diagnostics diagnostics(false);
    const std::array<SourceText, 2> files{
        {{"a.db", "n 'A' 1 1"}, {"b.db", "n 'B' 1 1\nn 'a' 1 2"}}};
    CHECK(read_sources(files, diagnostics).nodes.size() == 3);
    REQUIRE(diagnostics.lines().size() == 1);
    CHECK_THAT(diagnostics.lines()[0], StartsWith("b.db:2:1: error: 'A' is already defined "
                                                  "at a.db:1:1"));
}

TEST_CASE("a record after a '!' is not dropped in silence") {
    CHECK_THAT(messages("n 'A' 1 1 ! n 'B' 1 1 !").at(0), ContainsSubstring("a line of its own"));
}
