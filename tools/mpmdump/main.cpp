// mpmdump shows a memory's nodes, their elements, its channels, locks, packets or raw words.
#include "cli/channel_listing.hpp"
#include "cli/value_arguments.hpp"
#include "database/units.hpp"
#include "mpmdump/memory.hpp"
#include "mpmdump/nodes.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

class MpmDump final : public Tool {
public:
    void describe(CommandLine& command) override {
        command.describe("Show a multi-port memory: its nodes, or the elements of one.",
                         "Without --read, nothing in the memory or the hardware is changed.\n\n"
                         "Examples:\n"
                         "  mpmdump\n"
                         "  mpmdump --read 'CSR QUAD CUR' 1 10\n"
                         "  mpmdump --values --property cmd 'CSR QUAD CUR'\n"
                         "  mpmdump --values --physical --read SUPPLY Q49W\n"
                         "  mpmdump --channels\n"
                         "  mpmdump --locks\n"
                         "  mpmdump --raw 0xB4000 16");
        const Option node =
            command.text("NODE", "", node_, "The node to show (default: list them all)");
        command.text("FIRST", "", first_,
                     "The first element's number or label (default: show all)");
        command.text("LAST", "", last_, "The last element (default: FIRST)");
        command.flag("--read", read_, "Read the hardware first").needs(node);
        command.text("--property", "NAME", property_, "Show this property alone").needs(node);
        command.flag("--physical", physical_, "Give values in each element's unit").needs(node);
        const Option values =
            command.flag("--values", values_, "Only val (or the property), one a line");
        const Option json =
            command.flag("--json", json_, "Every property, as JSON").excludes({values});
        const Option csv =
            command.flag("--csv", csv_, "Every property, as CSV that loads (default: of all nodes)")
                .excludes({values, json});
        const Option packets =
            command.flag("--packets", packets_, "Show the request packets in use")
                .excludes({node, values});
        const Option locks =
            command.flag("--locks", locks_, "Show the locks, reservations, and writes under way")
                .excludes({node, values, packets});
        const Option channels =
            command.flag("--channels", channels_, "Show each channel's depth, rates and holders")
                .excludes({node, packets, locks});
        channel_listing_.add_period_option(command).needs(channels);
        const Option source =
            command.flag("--source", source_, "Print text that loads to this database")
                .excludes({node, values, json, csv, packets, locks, channels});
        command
            .texts("--raw", "ADDRESS COUNT", raw_, 2, "Show COUNT words of RAM from a byte address")
            .excludes({node, json, csv, packets, locks, channels, source});
        memory_options_.add_options(command);
    }

    int run(const CommandLine& /*command*/) override {
        if (packets_) {
            show_packets(memory_options_, format());
        } else if (locks_) {
            show_locks(memory_options_, format());
        } else if (channels_) {
            channel_listing_.print(memory_options_, format());
        } else if (source_ || (csv_ && !node_)) {
            show_source(memory_options_, format());
        } else if (!raw_.empty()) {
            show_words(memory_options_, word_argument("ADDRESS", raw_[0], PropertyKind::count),
                       word_argument("COUNT", raw_[1], PropertyKind::count), format());
        } else if (node_) {
            show_node(memory_options_, node_query());
        } else {
            list_nodes(memory_options_, format());
        }
        return exit_success;
    }

private:
    [[nodiscard]] Format format() const {
        if (json_ || csv_) {
            return json_ ? Format::json : Format::csv;
        }
        return values_ ? Format::values : Format::table;
    }

    [[nodiscard]] NodeQuery node_query() const {
        NodeQuery query;
        query.name = *node_;
        query.first = first_;
        query.last = last_;
        if (property_) {
            query.property = property_argument(*property_);
        }
        if (physical_ && csv_ && !property_) {
            throw UsageError(
                "CSV that loads has stored values; with --physical, give a --property");
        }
        if (physical_ && query.property && query.property->word() && !query.property->is_text() &&
            !has_physical_value(*query.property->word())) {
            throw UsageError(query.property->name() +
                             " has no physical value; leave out --physical");
        }
        query.physical = physical_;
        query.read_hardware = read_;
        query.format = format();
        return query;
    }

    MemoryOptions memory_options_;
    ChannelListing channel_listing_;
    OptionalText node_;
    OptionalText first_;
    OptionalText last_;
    OptionalText property_;
    Texts raw_;
    bool read_ = false;
    bool physical_ = false;
    bool values_ = false;
    bool json_ = false;
    bool csv_ = false;
    bool packets_ = false;
    bool locks_ = false;
    bool channels_ = false;
    bool source_ = false;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmDump tool;
    return run_tool(tool, "mpmdump", argc, argv);
}
