#include "mpmdump/memory.hpp"
#include "mpmdump/nodes.hpp"

#include <CLI/CLI.hpp>

namespace cesr::tools {
namespace {

class MpmDump final : public Tool {
public:
    void describe(CLI::App& app) override {
        app.description("Show a multi-port memory: its nodes, or the elements of one.");
        auto* node = add_text(app, "NODE", node_, "The node to show (default: list them all)");
        node->type_name("");
        add_text(app, "FIRST", first_, "The first element (default: show all)")->type_name("");
        add_text(app, "LAST", last_, "The last element (default: FIRST)")->type_name("");
        app.add_flag("--read", read_, "Read the hardware first")->needs(node);
        add_text(app, "--property", property_, "Show this property alone")
            ->type_name("NAME")
            ->needs(node);
        auto* values = app.add_flag("--values", values_, "Only val (or the property), one a line");
        auto* json = app.add_flag("--json", json_, "Every property, as JSON")->excludes(values);
        auto* csv = app.add_flag("--csv", csv_, "Every property, as CSV")->excludes(values, json);
        auto* packets = app.add_flag("--packets", packets_, "Show the request packets in use")
                            ->excludes(node, values);
        auto* source = app.add_flag("--source", source_, "Print text that loads to this database")
                           ->excludes(node, values, json, csv, packets);
        app.add_option("--raw", raw_, "Show COUNT words of RAM from a byte address")
            ->type_name("ADDRESS COUNT")
            ->expected(2)
            ->excludes(node, json, csv, packets, source);
        target_.add_address_option(app);
        target_.add_timeout_option(app);
        app.footer("Without --read, nothing in the memory or the hardware is changed.\n\n"
                   "Examples:\n"
                   "  mpmdump\n"
                   "  mpmdump --read 'CSR QUAD CUR' 1 10\n"
                   "  mpmdump --values --property cmd 'CSR QUAD CUR'\n"
                   "  mpmdump --raw 0xB0000 16");
    }

    int run() override {
        if (source_) {
            show_source(target_);
        } else if (packets_) {
            show_packets(target_, format());
        } else if (!raw_.empty()) {
            show_words(target_, word_argument("ADDRESS", raw_[0], PropertyKind::count),
                       word_argument("COUNT", raw_[1], PropertyKind::count), format());
        } else if (node_) {
            const NodeQuery query = node_query();
            show_node(target_.open(read_ ? Mpm::Access::read_write : Mpm::Access::read_only),
                      query);
        } else {
            list_nodes(target_.open(Mpm::Access::read_only), format());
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
        if (first_) {
            query.first = element_argument("FIRST", *first_);
        }
        if (last_) {
            query.last = element_argument("LAST", *last_);
        }
        if (property_) {
            as_usage([&] { query.property = property_named(*property_); });
        }
        query.read_hardware = read_;
        query.format = format();
        return query;
    }

    Target target_;
    std::optional<std::string> node_;
    std::optional<std::string> first_;
    std::optional<std::string> last_;
    std::optional<std::string> property_;
    std::vector<std::string> raw_;
    bool read_ = false;
    bool values_ = false;
    bool json_ = false;
    bool csv_ = false;
    bool packets_ = false;
    bool source_ = false;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmDump tool;
    return run_tool(tool, "mpmdump", argc, argv);
}
