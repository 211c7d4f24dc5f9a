// Reads the controller's configuration file, which docs/controller.md describes.
#include "formats/configuration.hpp"

#include "base/text.hpp"
#include "database/name.hpp"
#include "formats/numbers.hpp"
#include "formats/token.hpp"
#include "memory/companion_file.hpp"
#include "memory/shm/shm_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <span>

namespace cesr::detail {
namespace {

class ConfigurationReader {
public:
    ConfigurationReader(const SourceText& source, Texts bus_names, Diagnostics& diagnostics)
        : source_(source), processor_kinds_(std::move(bus_names)), diagnostics_(diagnostics) {
        processor_kinds_.emplace_back("run");
    }

    Configuration read() {
        const std::size_t earlier_errors = diagnostics_.errors();
        LineReader lines(source_.file, source_.text, diagnostics_);
        for (std::vector<Token> words; !(words = lines.next()).empty();) {
            if (words.size() > 1 && words[1].text == "=") {
                words.erase(words.begin() + 1);
            }
            read_line(words.front(), std::span(words).subspan(1));
        }
        if (result_.sources.empty() && diagnostics_.errors() == earlier_errors) {
            diagnostics_.file_error(source_.file,
                                    "it names no database; add a line like: database ring.db");
        }
        for (const char* key : {"save_every", "restore"}) {
            if (given_.contains(key) && !given_.contains("save")) {
                diagnostics_.error(given_[key], "{} needs a line like: save ring.set", key);
            }
        }
        if (given_.contains("restore_for") && !result_.restores_hardware) {
            diagnostics_.error(given_["restore_for"],
                               "restore_for needs the line: restore hardware");
        }
        return result_;
    }

private:
    using Values = std::span<const Token>;

    void read_line(const Token& word, Values values) {
        const std::string key = lower_case(word.text);
        if (key == "database" && !values.empty()) {
            for (const Token& value : values) {
                result_.sources.push_back(path(value));
            }
        } else if (key == "processor" && values.size() >= 2) {
            read_processor(values);
        } else if (key == "farm" && values.size() >= 2) {
            read_farm(values);
        } else if (key == "job" && !values.empty()) {
            read_program(add_program("job", values[0], result_.jobs), values.subspan(1),
                         {"from", "to", "run"});
        } else if (key == "scan" && values.size() >= 2) {
            ScanSetting& scan = result_.scans.emplace_back();
            scan.period = std::chrono::milliseconds(number(values[0], "the period", 1, 86'400'000));
            for (const Token& node : values.subspan(1)) {
                scan.nodes.push_back(node.unquoted());
            }
        } else if (values.size() == 1 && try_read_single(key, values.front())) {
            refuse_repeat(key, word.where);
        } else {
            diagnostics_.error(
                word.where,
                "{} with {} words after it is no setting; put # before a comment, or write one of: "
                "memory ADDRESS, database FILE..., size MIB, group NAME, processor N BUS, scan MS "
                "NODE..., save FILE, save_every SECONDS, restore WHERE, restore_for SECONDS, farm "
                "NAME COPIES ..., job NAME ...",
                quote(word.text), values.size());
        }
    }

    /// Reads a setting that has one value. Returns false if no such setting is called `key`.
    bool try_read_single(const std::string& key, const Token& value) {
        if (key == "memory") {
            result_.memory = value.unquoted();
            try {
                memory_path(result_.memory);
            } catch (const ArgumentError& error) {
                diagnostics_.error(value.where, "{}", error.what());
            }
        } else if (key == "size") {
            result_.ram_size = number(value, key, smallest_shm_ram >> 20, largest_shm_ram >> 20)
                               << 20;
        } else if (key == "group") {
            result_.group = value.unquoted();
        } else if (key == "save") {
            result_.save_file = path(value);
        } else if (key == "save_every") {
            result_.save_interval = std::chrono::seconds(number(value, key, 1, 86400));
        } else if (key == "restore") {
            result_.restores_hardware = choice(value, {"memory", "hardware"}) == "hardware";
        } else if (key == "restore_for") {
            result_.restore_time = std::chrono::seconds(number(value, key, 0, 86400));
        } else {
            return false;
        }
        return true;
    }

    void read_processor(Values values) {
        const auto port = static_cast<int>(number(values[0], "processor", 0, port_count - 1));
        refuse_repeat(fmt::format("processor {}", port), values[0].where);
        ProcessorSetting& setting = result_.processors[port];
        setting.line = values[0].where.line;
        const std::string bus = choice(values[1], processor_kinds_);
        values = values.subspan(2);
        if (bus != "run") {
            setting.bus = bus;
            setting.arguments = {"--bus", bus};
        } else if (values.empty()) {
            diagnostics_.error({source_.file, setting.line}, "give the program after 'run'");
        } else {
            setting.program = path(values.front());
            values = values.subspan(1);
        }
        for (const Token& value : values) {
            setting.arguments.push_back(value.unquoted());
        }
    }

    void read_farm(Values values) {
        ProgramSetting& farm = add_program("farm", values[0], result_.farms);
        farm.copies = number(values[1], "the number of copies", 1, ProgramSetting::most_copies);
        if (copies_ += farm.copies; copies_ > ProgramSetting::most_copies) {
            diagnostics_.error(values[1].where, "the farms may have {} copies in all, not {}",
                               ProgramSetting::most_copies, copies_);
        }
        read_program(farm, values.subspan(2), {"from", "to", "block_time", "run"});
        if (!farm.command.empty() && farm.input.empty() && farm.output.empty()) {
            diagnostics_.error(values[0].where,
                               "a farm needs 'from CHANNEL', 'to CHANNEL' or both, before 'run'");
        }
    }

    ProgramSetting& add_program(std::string_view kind, const Token& name,
                                ProgramSettings& settings) {
        if (const std::string problem = program_name_problem(name.unquoted()); !problem.empty()) {
            diagnostics_.error(name.where, "{}", problem);
        }
        const std::string key = lower_case(name.unquoted());
        refuse_repeat(fmt::format("the {} {}", kind, quote(key)), name.where);
        settings[key].line = name.where.line;
        return settings[key];
    }

    /// Reads keywords with their values, up to `run` and the command that follows it.
    void read_program(ProgramSetting& setting, Values values, const Texts& keywords) {
        std::set<std::string> seen;
        for (; values.size() >= 2; values = values.subspan(2)) {
            const std::string key = choice(values[0], keywords);
            if (!seen.insert(key).second) {
                diagnostics_.error(values[0].where, "{} is given twice; remove one", quote(key));
            }
            if (key == "run") {
                setting.command = {path(values[1])};
                for (const Token& value : values.subspan(2)) {
                    setting.command.push_back(value.unquoted());
                }
                return;
            }
            if (key == "from" || key == "to") {
                (key == "from" ? setting.input : setting.output) = channel(values[1]);
            } else if (key == "block_time") {
                setting.block_time = std::chrono::seconds(number(values[1], key, 1, 1000));
            } else {
                return;
            }
        }
        diagnostics_.error({source_.file, setting.line}, "end the line with: run PROGRAM");
    }

    std::string channel(const Token& value) {
        try {
            return Name::parse(value.unquoted()).text();
        } catch (const ArgumentError&) {
            diagnostics_.error(value.where,
                               "{} cannot be a channel, whose name has 1 to {} ASCII characters",
                               quote(value.unquoted()), Name::longest);
            return value.unquoted();
        }
    }

    void refuse_repeat(const std::string& setting, const Location& where) {
        if (const auto [first, fresh] = given_.emplace(setting, where); !fresh) {
            diagnostics_.error(where, "{} is already given at {}; remove one", setting,
                               first->second.text());
        }
    }

    Word number(const Token& value, std::string_view what, Word lowest, Word highest) {
        Word found = 0;
        if (read_word(value, what, PropertyKind::count, found, diagnostics_) &&
            (found < lowest || found > highest)) {
            diagnostics_.error(value.where, "{} is {} to {}, not {}", what, lowest, highest, found);
        }
        return std::clamp(found, lowest, highest);
    }

    std::string choice(const Token& value, const Texts& choices) {
        std::string chosen = lower_case(value.unquoted());
        if (std::ranges::count(choices, chosen) == 0) {
            diagnostics_.error(value.where, "{} is not one of: {}", quote(value.unquoted()),
                               fmt::join(choices, ", "));
        }
        return chosen;
    }

    std::string path(const Token& value) {
        const std::string name = value.unquoted();
        if (name.empty()) {
            diagnostics_.error(value.where, "the file's name is empty; give one");
        }
        const std::string folder = source_.file.substr(0, source_.file.rfind('/') + 1);
        return name.starts_with('/') ? name : folder + name;
    }

    const SourceText& source_;
    Texts processor_kinds_; ///< The words that may follow `processor N`.
    Diagnostics& diagnostics_;
    Configuration result_;
    std::map<std::string, Location> given_;
    Word copies_ = 0; ///< The copies of all the farms so far.
};

} // namespace

std::string program_name_problem(std::string_view text) {
    const std::string name = lower_case(text);
    // A name starts with a letter, so that 'mpmctl halt' can tell it from a processor's number.
    if (!name.empty() && name.size() <= Name::longest && name[0] >= 'a' && name[0] <= 'z' &&
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_") == std::string::npos) {
        return {};
    }
    return fmt::format("{} cannot name a farm or a job; write a letter, and then up to {} letters, "
                       "digits, dashes or underscores",
                       quote(text), Name::longest - 1);
}

Configuration read_configuration(const SourceText& source, const Texts& bus_names,
                                 Diagnostics& diagnostics) {
    return ConfigurationReader(source, bus_names, diagnostics).read();
}

} // namespace cesr::detail
