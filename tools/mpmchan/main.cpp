// mpmchan lists a memory's channels, sends standard input to one, or receives from one.
#include "cli/channel_listing.hpp"
#include "mpmchan/receiving.hpp"
#include "mpmchan/sending.hpp"

#include <fmt/format.h>

#include <limits>

namespace cesr::tools {

using namespace detail;

namespace {

Duration wait_argument(const std::string& text) {
    double seconds = 0;
    const std::chrono::duration<double> longest = longest_wait;
    if (!parse_double(text, seconds).empty() || seconds < 0 || seconds > longest.count()) {
        throw UsageError(fmt::format("--wait {} is not a number of seconds from 0 to {}",
                                     quote(text), longest.count()));
    }
    return std::chrono::ceil<Duration>(std::chrono::duration<double>(seconds));
}

class MpmChan final : public Tool {
public:
    void describe(CommandLine& command) override {
        command.describe("List the channels of a memory, or send or receive their blocks.",
                         "Examples:\n"
                         "  mpmchan list\n"
                         "  mpmchan send EVENTS <block.dat\n"
                         "  seq 10 | mpmchan send --lines MESSAGES\n"
                         "  mpmchan receive --lines --count 10 MESSAGES\n"
                         "  mpmchan receive --set-aside --count 1 EVENTS >bad.dat");
        describe_list(command);
        describe_send(command);
        describe_receive(command);
    }

    int run(const CommandLine& /*command*/) override {
        if (send_->chosen()) {
            send_input(
                memory_options_, *channel_,
                {lines_, split_ ? bounded_argument("--split", *split_, 1, largest_block_size) : 0});
        } else if (receive_->chosen()) {
            receive_to_output(memory_options_, *channel_, receive_options());
        } else if (json_ || csv_) {
            listing_.print(memory_options_, json_ ? Format::json : Format::csv);
        } else {
            listing_.print(memory_options_, Format::table);
        }
        return exit_success;
    }

private:
    void describe_list(CommandLine& command) {
        CommandLine list =
            command.subcommand("list", "Show each channel's depth, rates and holders");
        const Option json = list.flag("--json", json_, "As JSON");
        list.flag("--csv", csv_, "As CSV").excludes({json});
        listing_.add_period_option(list);
        memory_options_.add_options(list);
    }

    void describe_send(CommandLine& command) {
        CommandLine& send =
            send_.emplace(command.subcommand("send", "Send standard input, as one block or many"));
        send.text("CHANNEL", "", channel_, "The channel, which may stay full until the timeout")
            .required();
        const Option lines =
            send.flag("--lines", lines_, "Send each line as a block, without its newline");
        send.text("--split", "BYTES", split_, "Send a block for every so many bytes")
            .excludes({lines});
        memory_options_.add_options(send);
    }

    void describe_receive(CommandLine& command) {
        CommandLine& receive = receive_.emplace(
            command.subcommand("receive", "Write blocks to standard output, until Ctrl-C"));
        receive.text("CHANNEL", "", channel_, "The channel").required();
        receive.flag("--lines", lines_, "Write a newline after each block");
        receive.text("--count", "N", count_, "End after N blocks, and fail if fewer come");
        receive.text("--wait", "SECONDS", wait_,
                     "End when no block comes for so long (default: --timeout, if given)");
        receive.flag("--set-aside", set_aside_,
                     "Take the blocks that were set aside, by default with --wait 0");
        memory_options_.add_options(receive);
    }

    [[nodiscard]] ReceiveOptions receive_options() const {
        ReceiveOptions options;
        options.kind = set_aside_ ? BlockKind::set_aside : BlockKind::waiting;
        options.as_lines = lines_;
        if (count_) {
            options.count =
                bounded_argument("--count", *count_, 1, std::numeric_limits<Word>::max());
        }
        if (wait_) {
            options.wait = wait_argument(*wait_);
        } else if (set_aside_) {
            options.wait = Duration::zero();
        } else if (memory_options_.has_timeout()) {
            options.wait = memory_options_.timeout();
        }
        return options;
    }

    MemoryOptions memory_options_;
    ChannelListing listing_;
    std::optional<CommandLine> send_;
    std::optional<CommandLine> receive_;
    OptionalText channel_;
    OptionalText split_;
    OptionalText count_;
    OptionalText wait_;
    bool json_ = false;
    bool csv_ = false;
    bool lines_ = false;
    bool set_aside_ = false;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmChan tool;
    return run_tool(tool, "mpmchan", argc, argv);
}
