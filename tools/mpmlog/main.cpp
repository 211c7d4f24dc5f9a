// mpmlog records readings, and queries and plots their history.
#include "base/atomic_file.hpp"
#include "base/errors.hpp"
#include "cli/end_signals.hpp"
#include "cli/node_arguments.hpp"
#include "cli/period_options.hpp"
#include "cli/tool.hpp"
#include "history/chart_data.hpp"
#include "history/recorder.hpp"
#include "mpmlog/element_arguments.hpp"
#include "mpmlog/reports.hpp"
#include "mpmlog/time_argument.hpp"

#include <charconv>
#include <cmath>

namespace cesr::tools {

using namespace detail;

namespace {

constexpr const char* elements_help =
    "Arguments:\n  FILE (NODE [FIRST [LAST]])...   An element is a number or a label";

std::optional<double> index_bound(std::string_view what, const OptionalText& text) {
    if (!text) {
        return std::nullopt;
    }
    const char* const end = text->data() + text->size();
    double bound = 0;
    if (const auto [stop, error] = std::from_chars(text->data(), end, bound);
        error == std::errc() && stop == end && std::isfinite(bound)) {
        return bound;
    }
    // An integer may also be written with a plus sign, or in hex.
    const Parsed whole = parse_word(*text, Notation::decimal, PropertyKind::integer);
    if (!whole.problem.empty()) {
        throw UsageError(
            fmt::format("{} {} is not a number like 42, -0.5 or 1e-9", what, quote(*text)));
    }
    return static_cast<std::int32_t>(whole.value);
}

LogTime milliseconds_argument(std::string_view what, const OptionalText& text,
                              const char* fallback) {
    return duration_argument(what, text.value_or(fallback)) / std::chrono::milliseconds(1);
}

class MpmLog final : public Tool {
public:
    void describe(CommandLine& command) override {
        command.describe("Record readings, and query and plot their history.",
                         "Examples:\n"
                         "  mpmlog record ring.log 'CSR*' --index 'CSR BEAM CUR:1'\n"
                         "  mpmlog query ring.log 'CSR QUAD CUR' 1 4 --from 10m\n"
                         "  mpmlog query ring.log 'CSR QUAD CUR' Q49W --physical\n"
                         "  mpmlog plot ring.log 'CSR QUAD CUR' 1 4 -o quads.svg\n"
                         "  mpmlog plot ring.log 'CSR QUAD CUR' 1 --against index -o quad.svg");
        describe_record(add_subcommand(command, "record",
                                       "Record nodes, or patterns such as 'CSR*'", elements_help,
                                       &MpmLog::run_record));
        CommandLine query =
            add_subcommand(command, "query", "Print a row for each element at each time",
                           elements_help, &MpmLog::run_query);
        add_filter_options(query);
        const Option json = query.flag("--json", json_, "As JSON");
        query.flag("--csv", csv_, "As CSV (the default)").excludes({json});

        CommandLine plot = add_subcommand(command, "plot", "Draw up to ten elements as SVG",
                                          elements_help, &MpmLog::run_plot);
        add_filter_options(plot);
        plot.text("--against", "index|NODE:ELEMENT", against_,
                  "A correlation with this (default: a plot over time)");
        plot.text("--logarithmic", "none|x|y|xy", logarithmic_,
                  "The logarithmic axes (default: those of real values that span many decades)");
        plot.text("-o,--output", "FILE", output_, "Where to write it (default: standard output)");
        add_subcommand(command, "info", "Show what a log and its archives hold",
                       "Arguments:\n  FILE", &MpmLog::run_info);
    }

    int run(const CommandLine& /*command*/) override {
        for (const auto& [subcommand, action] : subcommands_) {
            if (subcommand.chosen()) {
                words_ = subcommand.words();
                if (words_.empty() || (words_.size() == 1) != (action == &MpmLog::run_info)) {
                    throw UsageError("give the log's FILE, and except for info at least one NODE");
                }
                file_ = words_.front();
                words_.erase(words_.begin());
                (this->*action)();
            }
        }
        return exit_success;
    }

private:
    using Action = void (MpmLog::*)() const;

    CommandLine add_subcommand(CommandLine& parent, const std::string& name,
                               const std::string& help, const std::string& footer, Action action) {
        CommandLine subcommand = parent.subcommand(name, help);
        subcommand.describe(help, footer);
        subcommand.take_words();
        subcommands_.emplace_back(subcommand, action);
        return subcommand;
    }

    void describe_record(CommandLine command) {
        command.text("--index", "NODE:ELEMENT", index_,
                     "A value to file each time under too, such as the beam current");
        period_options_.add_options(command);
        command.text("--keep", "TIME", keep_, "How long every reading is kept (default: 1h)");
        command.text("--condense", "TIME", condense_,
                     "What older readings are condensed over (default: 1m)");
        command.text("--archive", "TIME", archive_, "What one archive file holds (default: 1d)");
        command.flag("--read-only", read_only_, "Read no hardware; record what others have read");
        memory_options_.add_options(command);
    }

    void add_filter_options(CommandLine& command) {
        command.text("--from", "TIME", from_,
                     "Like '2026-12-20 03:00', 2026-12-20T03:00:00Z, or 10m for so long ago");
        command.text("--to", "TIME", to_, "The same; a date alone includes that day");
        command.text("--index-from", "N", index_from_, "Only times with at least this index");
        command.text("--index-to", "N", index_to_, "Only times with at most this index");
        command.flag("--physical", physical_,
                     "Physical values, also in the bounds of the index (a plot always has them)");
    }

    void run_record() const {
        RecordingPlan plan;
        plan.file = file_;
        plan.period = period_options_.period();
        plan.retention = {milliseconds_argument("--keep", keep_, "1h"),
                          milliseconds_argument("--condense", condense_, "1m"),
                          milliseconds_argument("--archive", archive_, "1d"),
                          plan.period / std::chrono::milliseconds(1)};
        const Mpm mpm =
            memory_options_.open(read_only_ ? Mpm::Access::read_only : Mpm::Access::read_write);
        plan.nodes = choose_nodes(mpm, words_);
        if (index_) {
            const NodeChoice index =
                choose_element(catalog_of(mpm), "the element of --index", *index_);
            const int element = index.first.value_or(mpm.node(index.node).info().first);
            plan.reference = {index.node, element, element};
        }
        plan.length = period_options_.end() - Clock::now();
        const EndSignals signals;
        const RecordingTotals totals =
            record_history(mpm, plan, [&](Duration time) { return signals.come_within(time); });
        fmt::print("recorded {} {} in {:.1f} s\n", counted(totals.nodes, "node"),
                   counted(totals.snapshots, "time"),
                   std::chrono::duration<double>(totals.length).count());
    }

    [[nodiscard]] HistoryFilter filter(bool is_physical) const {
        Texts warnings;
        const HistoryFilter chosen{from_ ? time_argument(WindowEnd::from, *from_, warnings) : 0,
                                   to_ ? time_argument(WindowEnd::to, *to_, warnings) : INT64_MAX,
                                   index_bound("--index-from", index_from_),
                                   index_bound("--index-to", index_to_), is_physical};
        if (from_ && chosen.from > chosen.to) {
            warnings.emplace_back("--from is later than --to, so no time lies between them");
        }
        print_warnings(warnings);
        return chosen;
    }

    [[nodiscard]] History open_history(const std::vector<NodeChoice>& wanted,
                                       const HistoryFilter& chosen) const {
        History history(file_, wanted, chosen);
        if ((index_from_ || index_to_ || against_ == "index") && history.reference_name().empty()) {
            fail(Status::bad_argument, "{} was recorded with no --index", file_);
        }
        print_warnings(history.warnings());
        for (const NodeChoice& choice : wanted) {
            history.require(choice);
        }
        return history;
    }

    void run_query() const {
        const HistoryFilter times = filter(physical_);
        const std::vector<NodeChoice> choices = choose_nodes(catalog_of_log(file_), words_);
        print_entries(open_history(choices, times), choices,
                      json_ ? RowFormat::json : RowFormat::csv, physical_);
    }

    [[nodiscard]] std::optional<LogarithmicAxes> logarithmic_axes() const {
        if (!logarithmic_) {
            return std::nullopt;
        }
        const std::string& text = *logarithmic_;
        const LogarithmicAxes axes{text == "x" || text == "xy", text == "y" || text == "xy"};
        if (!axes.x && !axes.y && text != "none") {
            throw UsageError("--logarithmic is none, x, y or xy, not " + quote(text));
        }
        if (axes.x && !against_) {
            throw UsageError("time has no logarithmic axis; give --against, or --logarithmic y");
        }
        return axes;
    }

    void run_plot() const {
        if (output_ && !lower_case(*output_).ends_with(".svg")) {
            throw UsageError("the name of --output must end in .svg, so that no log is replaced");
        }
        const std::optional<LogarithmicAxes> logarithmic = logarithmic_axes();
        const HistoryFilter times = filter(true);
        const NodeCatalog catalog = catalog_of_log(file_);
        const std::vector<NodeChoice> choices = choose_nodes(catalog, words_);
        std::vector<NodeChoice> wanted = choices;
        XAxisChoice against{.is_reference = against_ == "index", .element = {}};
        if (against_ && !against.is_reference) {
            against.element = choose_element(catalog, "the element of --against", *against_);
            wanted.push_back(*against.element);
        }
        const std::string svg =
            draw_chart(make_chart(open_history(wanted, times), choices, against, logarithmic));
        if (output_) {
            replace_file(*output_, svg);
        } else {
            fmt::print("{}", svg);
        }
    }

    void run_info() const {
        const LogContents contents = list_contents(file_);
        print_contents(contents);
        if (!contents.errors.empty()) {
            print_warnings(contents.errors);
            fail(Status::damaged, "{} could not be read",
                 counted(contents.errors.size(), "archive"));
        }
    }

    std::vector<std::pair<CommandLine, Action>> subcommands_;
    std::string file_;
    Texts words_;
    MemoryOptions memory_options_;
    PeriodOptions period_options_;
    OptionalText index_;
    OptionalText keep_;
    OptionalText condense_;
    OptionalText archive_;
    bool read_only_ = false;
    OptionalText from_;
    OptionalText to_;
    OptionalText index_from_;
    OptionalText index_to_;
    bool physical_ = false;
    bool json_ = false;
    bool csv_ = false;
    OptionalText against_;
    OptionalText logarithmic_;
    OptionalText output_;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmLog tool;
    return run_tool(tool, "mpmlog", argc, argv);
}
