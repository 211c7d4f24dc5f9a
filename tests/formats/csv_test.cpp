// Checks that device lists in CSV are read and written correctly, and that mistakes are explained.
#include "support/check.hpp"

#include "formats/csv_writer.hpp"
#include "formats/reader.hpp"

#include <random>

using namespace cesr;
using namespace cesr::detail;
using namespace cesr::test;

namespace {

struct CsvResult {
    Definitions nodes;
    std::string complaints;
};

CsvResult read_csv(const std::string& text, const std::string& file = "a.csv") {
    Diagnostics diagnostics(false);
    const std::array<SourceText, 1> sources{{{file, text}}};
    CsvResult result{read_sources(sources, diagnostics).nodes, {}};
    for (const std::string& line : diagnostics.lines()) {
        result.complaints += line + "\n";
    }
    return result;
}

} // namespace

TEST_CASE("a device list is the database that the same records give") {
    const Definitions expected = parse(R"(
n 'QUADS' 1 4
p label out_address high_limit write_scale
e @2 'a, "b"' 1E0100 32000 0.5
e @4 'Q4'     210100 2147483647 1
n 'BOX' 0 0
)");
    const std::string text = GENERATE(
        as<std::string>(),
        "node,element,label,out_address,high_limit,write_scale\n"
        "QUADS,4,Q4,210100,,\nBOX,0,,,,\nQUADS,2,\"a, \"\"b\"\"\",1E0100,32000,0.5\n",
        "sep=;\nMagnets, east;;\n;;\n# Notes;Write scale;ELEMENT;Node;Label;Out "
        "Address;high_limit;\n"
        "\"two\nlines\";0,5;2;quads;\"a, \"\"b\"\"\";0x1E0100;32000,00;\n\n;;;;;;;\n"
        ";; 4 ; quads ;Q4;'210100;;\n;;0;box;;;",
        "node\telement\tlabel\tout_address\thigh_limit\twrite_scale\n"
        "QUADS\t2\ta, \"b\"\t1e0100\t+32000\t5E-01\nQUADS\t4.0\tQ4\t210100\t\t\nBOX\t0\t\t\t\t");
    const CsvResult result = read_csv(text, GENERATE("a.csv", "/dev/stdin"));
    CHECK_THAT(result.complaints,
               Matches(".*warning: 'QUADS' has no row for 2 of its elements, from 1 on.*\n"));
    CHECK(result.nodes == expected);
}

TEST_CASE("a mistake in a device list is named, with its place") {
    const auto [text, complaint] = GENERATE(table<std::string, std::string>({
        {"name,number\nA,1", "a.csv:1:1: error: there is no header"},
        {"node,element\n", "there is no node"},
        {"node,element,high_limt\nA,1,5", "a.csv:1:14: error: there is no property 'high_limt'"},
        {"node,element,old,OLD\nA,1,1,1",
         "a.csv:1:18: error: there is a column 'OLD' at a.csv:1:14"},
        {"A,1\nnode,element\nA,2", "a.csv:1:1: error: this row looks like an element"},
        {"node,element\nA,1\nB,1\na,1",
         "a.csv:4:3: error: 'A' element 1 is already defined at a.csv:2"},
        {"A,1,\nnode,element,\nA,2,", "this row looks like an element"},
        {"node,element,write_scale,write_offset\nA,1,2,5,", "a decimal comma may have moved them"},
        {"node,element,# note\nA,1,\"\nA,2,\"", "such as a ditto mark"},
        {"node,element\nA,1\n,2", "a.csv:3:1: error: the node is missing"},
        {"node,element\n'A',1", "in single quotes"},
        {"node,element\n\u201CA\u201D,1", "curly quote"},
        {"\u201Cnode\u201D,\u201Celement\u201D\nA,1", "curly quote"},
        {"node,element\nA,", "a.csv:2:3: error: the element is missing"},
        {"node,element\nA,2000000000", "at most 1000000 elements"},
        {"node,element,old\nA,1", "2 cells for the 3 columns"},
        {"node,element,read_scale\nA,1,0,5", "a.csv:2:7: error: '5' is in a column with no name"},
        {"node,element,label\nA,1,\"Q1", "never closed"},
        {"node,element,label\nA,1,\"Q\"1", "text after this cell's closing quote"},
        {"node,element,in_address\nA,1,1E+100", "as 1E0100 becomes 1E+100"},
        {"node;element;in_address\nA;1;1,00E+100", "as 1E0100 becomes 1E+100"},
        {"node,element,in_address\nA,1,1.10E+02", "as 1E0100 becomes 1E+100"},
        {"node,element,in_address\nA,1,110", "warning: in_address '110' has fewer than six"},
        {"node,element,old\nA,1,3.20E+04", "may have rounded"},
        {"node;element;old\nA;1;32.000", "a mark between thousands"},
        {"node,element,old\nA,1,\"32,000\"", "a mark between thousands"},
        {"node;element;read_scale\nA;1;1.234", "a mark between thousands"},
        {"node,element,read_scale\nA,1,\"1,234\"", "a mark between thousands"},
        {"node,element,old\nA,1,1.5", "not a whole number"},
        {"node,element,low_limit,high_limit\nA,1,2,1", "swap them"},
        {"node,element,limit_mode\nA,1,2", "the mode is 0"},
        {"node,element,first\nA,1,2", "lower its first"},
        {"node,element,first\nA,5,2\nA,6,3", "'3' here and '2' at a.csv:2:5"},
        {"node,element,operations\nA,1,0 5", "not seven operation codes"},
        {"node,element\nA,1" + std::string(2000, ','), "at most 1024 cells"},
    }));
    CAPTURE(text);
    CHECK_THAT(read_csv(text).complaints, ContainsSubstring(complaint));
}

TEST_CASE("a decimal mark is taken where it can mean one thing only") {
    const auto [text, scale] = GENERATE(table<std::string, float>({
        {"node;element;read_scale\nA;1;1,234", 1.234F},
        {"node,element,read_scale\nA,1,1.234", 1.234F},
        {"node;element;read_scale\nA;1;0.234", 0.234F},
        {"node,element,read_scale\nA,1,\"-2,5E-03\"", -0.0025F},
    }));
    CHECK(read_csv(text).nodes.at(0).word(Property::read_scale, 0) == std::bit_cast<Word>(scale));
}

TEST_CASE("a node in two files cites both") {
    Diagnostics diagnostics(false);
    const std::array<SourceText, 2> sources{
        {{"a.db", "c\nn 'A' 1 1"}, {"b.csv", "element,node\n1,a"}}};
    read_sources(sources, diagnostics);
    CHECK(diagnostics.lines() ==
          std::vector<std::string>{"b.csv:2:3: error: 'A' is already defined "
                                   "at a.db:2:1; rename or remove one"});
}

TEST_CASE("any names, labels and values come back from CSV") {
    const std::vector<std::string> pieces{"=", "+", "-", "@", "'", "\"",
                                          " ", ",", ";", "A", "1", "#"};
    std::minstd_rand random(4);
    const auto text = [&](bool is_name) {
        std::string made = !is_name && random() % 8 == 0 ? "\u201C" : "";
        for (auto length = random() % 4; length > 0; --length) {
            made += pieces[random() % pieces.size()];
        }
        return is_name ? made + "X" : made;
    };
    for (int round = 0; round < 300; ++round) {
        Definitions nodes = parse("n 'A' 7 8\np label cmd val out_address read_scale\nn 'B' 1 1\n"
                                  "n 'C' 0 0\np in_address");
        nodes[0].head.name = Name::parse(text(true));
        nodes[0].head.operations[2] = 0;
        nodes[0].labels = {text(false), text(false)};
        nodes[0].vectors[Property::cmd] = {static_cast<Word>(random()) << 1, 0x80000000};
        nodes[0].vectors[Property::read_scale] = {static_cast<Word>(random() % 0x7F000000), 1};
        const std::string csv = write_csv(nodes);
        CAPTURE(csv);
        const CsvResult result = read_csv(csv);
        REQUIRE(result.complaints.empty());
        REQUIRE(result.nodes == nodes);
    }
}
