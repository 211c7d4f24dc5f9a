// Checks that the readers of text files survive any input, and read back what is written.
#include "faults/fuzz/targets.hpp"

#include "base/text.hpp"
#include "buses/scpi/answers.hpp"
#include "buses/scpi/instrument_file.hpp"
#include "formats/configuration.hpp"
#include "formats/csv_writer.hpp"
#include "formats/reader.hpp"
#include "formats/save_set.hpp"
#include "formats/save_set_lines.hpp"
#include "formats/writer.hpp"

namespace cesr::test {
namespace {

using namespace detail;

void require(bool holds, const std::string& what) {
    if (!holds) {
        throw std::logic_error(what);
    }
}

/// Returns what `read` makes of the bytes, or nothing if it reports an error.
template <typename Read>
auto read_as(const std::string& file, std::string_view bytes, Read read)
    -> std::optional<decltype(read(SourceText(), std::declval<Diagnostics&>()))> {
    Diagnostics diagnostics(false);
    const auto source = decode_text(file, bytes, diagnostics);
    auto result = source ? std::optional(read(*source, diagnostics)) : std::nullopt;
    for (const std::string& line : diagnostics.lines()) {
        require(is_plain_text(line), "a message has control characters: " + printable(line));
    }
    require(result || diagnostics.errors() != 0, "a file is refused without a word");
    return diagnostics.errors() == 0 ? result : std::nullopt;
}

DatabaseDefinition read_small(const SourceText& source, Diagnostics& diagnostics) {
    constexpr std::uint64_t most_bytes = 20'000; // A small limit keeps each input quick.
    return read_sources({&source, 1}, diagnostics, most_bytes);
}

DatabaseDefinition read_any(const SourceText& source, Diagnostics& diagnostics) {
    return read_sources({&source, 1}, diagnostics);
}

void fuzz_source(std::string_view input) {
    if (const auto database = read_as("a.db", input, read_small)) {
        require(read_as("b.db", write_source(*database), read_any) == database, "a source changes");
    }
}

void fuzz_csv(std::string_view input) {
    if (const auto list = read_as("a.csv", input, read_small)) {
        require(read_as("b.csv", write_csv(list->nodes), read_any) == list,
                "a device list changes");
    }
}

SaveSetDigest digest_of(const SaveSet& set) {
    SaveSetDigest digest;
    LineMaker lines({&digest});
    lines.add(set);
    lines.finish(set.simulated);
    return digest;
}

void fuzz_save_set(std::string_view input) {
    if (const auto saved = read_as("a.set", input, read_save_set)) {
        const auto again = read_as("b.set", write_save_set(*saved, input), read_save_set);
        require(again && digest_of(*again).same_as(digest_of(*saved)), "a save set changes");
    }
}

void fuzz_configuration(std::string_view input) {
    const auto read = [](const SourceText& source, Diagnostics& diagnostics) {
        return read_configuration(source, {"sim", "vme", "modbus"}, diagnostics);
    };
    if (const auto settings = read_as("/etc/a.conf", input, read)) {
        require(!settings->sources.empty() && settings->sources.front().starts_with('/'),
                "a configuration has no database");
        for (const auto& [port, processor] : settings->processors) {
            require(port >= 0 && port < 16 &&
                        (!processor.program.empty() || processor.arguments.at(0) == "--bus"),
                    "a processor has no port or no bus");
        }
        for (const auto& [name, farm] : settings->farms) {
            require(!farm.command.empty() && farm.copies != 0, "a farm has no program or no copy");
        }
    }
}

/// The input's last comment also serves as an answer from the instrument.
void fuzz_instrument(std::string_view input) {
    const auto kind = read_as("a.scpi", input, read_instrument_file).value_or(InstrumentKind());
    const std::string_view lines = input.substr(0, input.find_last_not_of('\n') + 1);
    const std::string_view answer = lines.substr(lines.rfind('#') + 1);
    for (const auto& [number, each] : kind.registers) {
        require(is_plain_text(reading_in(answer, each).problem),
                "a message has control characters");
        if (each.command) {
            const std::string command = each.is_real ? each.command->with_real(-3e-38F)
                                                     : each.command->with_count(-2'147'483'647 - 1);
            require(is_plain_text(command) && command.find('?') == std::string::npos,
                    "a command is more than one plain line");
        }
    }
}

} // namespace

const std::map<std::string, FuzzTarget>& fuzz_targets() {
    static const std::map<std::string, FuzzTarget> targets{
        {"source", fuzz_source},     {"csv", fuzz_csv},
        {"save_set", fuzz_save_set}, {"configuration", fuzz_configuration},
        {"image", fuzz_image},       {"instrument", fuzz_instrument},
    };
    return targets;
}

} // namespace cesr::test
