#include "common/nearest_names.hpp"
#include "common/tool.hpp"
#include "database/loader.hpp"

#include <CLI/CLI.hpp>

namespace cesr::tools {
namespace {

class MpmPoke final : public Tool {
public:
    void describe(CLI::App& app) override {
        app.description("Write elements of a node: to the hardware, unless told otherwise.");
        // Taken as they are: the parser would drop an empty value, and split one like "[1,2]".
        app.allow_extras();
        app_ = &app;
        auto* memory = app.add_flag("--memory", memory_,
                                    "Set cmd and val in the memory, and move no hardware (vmputn)");
        auto* property = add_text(app, "--property", property_, "Write this property instead")
                             ->type_name("NAME")
                             ->excludes(memory);
        app.add_flag("--raw", raw_, "Write words at a byte address of the RAM, with no checks")
            ->excludes(memory)
            ->excludes(property);
        target_.add_address_option(app);
        target_.add_timeout_option(app);
        app.footer(
            "Arguments:\n"
            "  NODE FIRST VALUE...         The values go to elements FIRST, FIRST + 1, ...\n"
            "  --raw ADDRESS VALUE...\n\n"
            "Values are 32-bit: decimal (010 is ten), or hex after 0x. As in a source, bus\n"
            "addresses and masks are hex, scales real and labels text. If any value is bad or\n"
            "outside its limits, nothing is written.\n\n"
            "Examples:\n"
            "  mpmpoke 'CSR QUAD CUR' 1 1200 -10\n"
            "  mpmpoke --memory 'SYN MAILBOX' 11 0xFFFFFFFF\n"
            "  mpmpoke --property high_limit 'CSR QUAD CUR' 1 30000");
    }

    int run() override {
        const std::vector<std::string> arguments = positional_arguments();
        const std::size_t leading = raw_ ? 1 : 2;
        if (arguments.size() <= leading) {
            throw UsageError(raw_ ? "give ADDRESS and at least one VALUE"
                                  : "give NODE, FIRST and at least one VALUE");
        }
        const auto values = std::span(arguments).subspan(leading);
        if (raw_) {
            poke_raw(word_argument("ADDRESS", arguments[0], PropertyKind::count), values);
        } else {
            poke_node(arguments[0], element_argument("FIRST", arguments[1]), values);
        }
        return exit_success;
    }

private:
    [[nodiscard]] std::vector<std::string> positional_arguments() const {
        std::vector<std::string> arguments = app_->remaining();
        const auto mark = std::ranges::find(arguments, "--");
        for (const std::string& argument : std::span(arguments.begin(), mark)) {
            if (argument.starts_with("--")) {
                throw UsageError("there is no option " + argument);
            }
        }
        if (mark != arguments.end()) {
            arguments.erase(mark);
        }
        return arguments;
    }

    void poke_raw(Address address, std::span<const std::string> values) const {
        std::vector<Word> words;
        for (const std::string& value : values) {
            const auto kind = value.starts_with('-') ? PropertyKind::integer : PropertyKind::count;
            words.push_back(word_argument("VALUE", value, kind));
        }
        Deadline deadline = target_.deadline();
        poke_words(*target_.port(PortAccess::read_write), address, words, deadline);
    }

    void poke_node(const std::string& name, int first, std::span<const std::string> values) const {
        Property property = Property::cmd;
        as_usage([&] { property = property_ ? property_named(*property_) : property; });
        std::vector<std::int32_t> words;
        for (const std::string& value : property == Property::label ? values.first(0) : values) {
            words.push_back(
                static_cast<std::int32_t>(word_argument("VALUE", value, kind_of(property))));
        }
        const Node node = find_node(target_.open(Mpm::Access::read_write), name);
        if (property == Property::label) {
            node.put_labels(first, values);
        } else if (property_) {
            node.put_property(property, first, words);
        } else if (memory_) {
            node.put_memory(first, words);
        } else {
            node.put(first, words);
        }
    }

    const CLI::App* app_ = nullptr;
    Target target_;
    std::optional<std::string> property_;
    bool memory_ = false;
    bool raw_ = false;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmPoke tool;
    return run_tool(tool, "mpmpoke", argc, argv);
}
