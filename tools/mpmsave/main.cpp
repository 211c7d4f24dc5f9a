// mpmsave saves the commands of some nodes, or of all, to a text file.
#include "cli/nearest_names.hpp"
#include "cli/tool.hpp"
#include "savesets/command_reader.hpp"
#include "savesets/save_file.hpp"
#include "savesets/set_recorder.hpp"

#include <fmt/format.h>

#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cstdint>
#include <set>
#include <span>
#include <vector>

namespace cesr::tools {

using namespace detail;

namespace {

/// Returns whether standard output is a file on a disk that has too little room for the text.
bool output_lacks_room_for(const TextPieces& text) {
    struct stat file {};
    struct statvfs disk {};
    return fstat(STDOUT_FILENO, &file) == 0 && S_ISREG(file.st_mode) &&
           fstatvfs(STDOUT_FILENO, &disk) == 0 &&
           // The factor leaves room for what the file system itself needs.
           std::uint64_t{disk.f_bavail} * disk.f_frsize < 2 * size_of(text);
}

class MpmSave final : public Tool {
public:
    void describe(CommandLine& command) override {
        command.describe(
            "Save the commands of some nodes, or of all, to a text file.",
            "Arguments:\n"
            "  FILE [NODE...]              FILE may be - for standard output\n\n"
            "The file is replaced whole or not at all, and only if it is a save set that you\n"
            "may write to. An output that nobody has set is listed as unset.\n\n"
            "Examples:\n"
            "  mpmsave everything.set\n"
            "  mpmsave optics.set 'CSR QUAD CUR' 'CSR SEXT CUR'");
        command.take_words();
        memory_options_.add_options(command);
    }

    int run(const CommandLine& command) override {
        const Texts words = command.words();
        if (words.empty() || words.front().empty()) {
            throw UsageError("give the FILE to save to");
        }
        const std::string& file = words.front();
        const CommandReader reader(memory_options_.address(), memory_options_.timeout());
        SetRecorder set(file == "-" ? "" : file);
        reader.record(set, nodes_named(std::span(words).subspan(1)));
        if (file == "-") {
            TextPieces text = set.checked_text(memory_options_.address());
            if (output_lacks_room_for(text)) {
                // The scratch files may be on the same disk, and what is printed cannot be redone.
                text = set.move_to_memory(text);
            }
            text([](std::string_view piece) { fmt::print("{}", piece); });
        } else {
            set.write_text(memory_options_.address(),
                           [&](const TextPieces& text) { write_save_file(file, text); });
            fmt::print("saved {}\n", counted(set.commands(), "command"));
        }
        if (const std::size_t unset = set.unset_outputs(); unset != 0) {
            print_warnings({fmt::format("no command was saved for {} that nobody has set; "
                                        "'mpmpoke --adopt' takes commands from the hardware",
                                        counted(unset, "output"))});
        }
        return exit_success;
    }

private:
    /// Returns each of the nodes once, or throws for a name that is no node's.
    [[nodiscard]] std::vector<Name> nodes_named(std::span<const std::string> names) const {
        if (names.empty()) {
            return {};
        }
        const Mpm mpm = memory_options_.open(Mpm::Access::read_only);
        std::set<std::string> seen;
        std::vector<Name> nodes;
        for (const std::string& text : names) {
            if (const std::string name = find_node(mpm, text).info().name;
                seen.insert(name).second) {
                nodes.push_back(Name::parse(name));
            }
        }
        return nodes;
    }

    MemoryOptions memory_options_;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmSave tool;
    return run_tool(tool, "mpmsave", argc, argv);
}
