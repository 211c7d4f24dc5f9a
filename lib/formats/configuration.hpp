// Reads the controller's configuration file, which docs/controller.md describes.
#pragma once

#include "base/text.hpp"
#include "base/waiting.hpp"
#include "formats/text_file.hpp"
#include "memory/memory_device.hpp"

#include <map>
#include <optional>

namespace cesr::detail {

struct ProcessorSetting {
    std::size_t line = 0;
    std::string bus;                    ///< This is empty for a site's own program.
    std::string program;                ///< A site's own program. If this is empty, mpmxbp is run.
    std::vector<std::string> arguments; ///< The arguments of that program, or of mpmxbp.
};

struct ScanSetting {
    Duration period{};
    std::vector<std::string> nodes; ///< Each is a node's name, or a pattern.
};

/// A farm's or a job's program.
struct ProgramSetting {
    static constexpr Word most_copies =
        64; ///< This is for all of a configuration's farms together.

    std::size_t line = 0;
    Texts command;      ///< The program's path, and then its arguments.
    std::string input;  ///< A channel's name, or empty.
    std::string output; ///< A channel's name, or empty.
    // Only a farm has these two.
    Word copies = 0;
    std::chrono::seconds block_time{10};
};

/// The key is the name, in lower case.
using ProgramSettings = std::map<std::string, ProgramSetting>;

/// Returns why `text` cannot be the name of a farm or a job, or an empty text if it can.
std::string program_name_problem(std::string_view text);

/// The settings of one configuration file. Each relative path has been joined to that file's
/// folder.
struct Configuration {
    std::string memory;
    std::vector<std::string> sources;
    std::optional<Address> ram_size;
    std::string group;
    std::map<int, ProcessorSetting> processors; ///< The key is the port.
    std::vector<ScanSetting> scans;
    ProgramSettings farms;
    ProgramSettings jobs;
    std::string save_file;
    Duration save_interval = std::chrono::seconds(60);
    bool restores_hardware = false;
    /// How long a restore to the hardware goes on trying devices that do not answer.
    Duration restore_time = std::chrono::minutes(10);
};

/// Reports each mistake to `diagnostics`; after an error, the result must not be used. A processor
/// may have any bus of `bus_names`. The options of its bus are left for the caller to check.
Configuration read_configuration(const SourceText& source, const Texts& bus_names,
                                 Diagnostics& diagnostics);

} // namespace cesr::detail
