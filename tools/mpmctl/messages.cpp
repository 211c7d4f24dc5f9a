// Carries out mpmctl's status, halt, go and reset, which reach processors on any computer.
#include "mpmctl/messages.hpp"

#include "cli/inside.hpp"
#include "cli/table.hpp"
#include "database/definition.hpp"
#include "mpmctl/controller.hpp"
#include "mpmctl/farm_status.hpp"
#include "mpmctl/health.hpp"
#include "mpmctl/role_holder.hpp"
#include "mpmctl/supervision.hpp"
#include "protocol/control.hpp"
#include "protocol/inspect.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

PortMask processors_named(const std::vector<NodeHead>& heads) {
    PortMask named = 0;
    for (const NodeHead& head : heads) {
        named |= head.processors();
    }
    return named;
}

Texts status_row(MemoryDevice& device, int number, bool answers, const Health& health) {
    const ProcessorState state = read_processor(device, number);
    const auto if_known = [](bool known, Word word) { return known ? std::to_string(word) : "-"; };
    const bool supervised = state.present && supervision_of(state) == Supervision::full &&
                            (health.supervising || (device.own_ports() & port_bit(number)) == 0);
    return {std::to_string(number),
            if_known(state.present, process_to_show(device, number, state.process)),
            std::string(state.in_words(answers)),
            supervised ? "yes" : "no",
            std::to_string(state.restarts),
            if_known(answers, state.requests),
            if_known(answers, state.failures)};
}

std::string_view failure_text(Outcome outcome) {
    switch (outcome) {
    case Outcome::absent:
        return "is not running";
    case Outcome::failed:
        return "could not do it";
    case Outcome::uncertain:
        return "took the message and has not acknowledged it";
    default:
        return "did not answer in time, and will not do it later";
    }
}

} // namespace

int show_status(const MemoryOptions& memory_options, bool lists_workers) {
    const auto device = open_device(memory_options, MemoryAccess::read_write);
    Deadline deadline = memory_options.deadline();
    Database database(*device);
    const std::vector<NodeHead> heads = read_heads(database, deadline);
    std::size_t elements = 0;
    for (const NodeHead& head : heads) {
        elements += head.count();
    }
    const Word controller = controller_process(*device);
    const PortMask present = present_processors(*device);
    const PortMask simulated = present & simulated_ports(*device);
    const std::string farms = farm_summary(*device);
    fmt::print("{}: {}, {}, {} MiB; {}{}{}\n", device->name(), counted(heads.size(), "node"),
               counted(elements, "element"), device->size() >> 20,
               simulated != 0 ? fmt::format("simulated: {}; ", port_list(simulated)) : "",
               farms.empty() ? "" : fmt::format("workers: {}; ", farms),
               controller != 0 ? fmt::format("the controller is process {}",
                                             process_to_show(*device, controller_role, controller))
                               : "no controller");

    const PortMask named = processors_named(heads);
    const PortMask answering =
        send_control_message(*device, Routine::status, present, deadline).done;
    const Health health = check_health(memory_options, *device);
    Table table;
    for (const std::string heading :
         {"processor", "process", "state", "supervised", "restarts", "requests", "failed"}) {
        const bool is_text = heading == "state" || heading == "supervised";
        table.add_column(heading, is_text ? Table::Align::left : Table::Align::right);
    }
    PortMask working = answering;
    for_each_port(named | present, [&](int number) {
        table.add_row(status_row(*device, number, (answering & port_bit(number)) != 0, health));
        working &= read_processor(*device, number).halted ? ~port_bit(number) : all_ports;
    });
    if (lists_workers) {
        print_workers(*device, health.supervising);
    } else if ((named | present) != 0) {
        table.print();
    }
    // Scripts read each line after the heading as a processor, so the rest goes to standard error.
    std::fflush(stdout);
    print_warnings(health.warnings);
    for (const std::string& trouble : health.troubles) {
        fmt::print(stderr, "mpmctl: {}\n", printable(trouble));
    }
    return (named & ~working) == 0 && health.troubles.empty() ? exit_success : exit_failure;
}

int send_to_processors(const MemoryOptions& memory_options, Routine message, PortMask processors) {
    const auto device = open_device(memory_options, MemoryAccess::read_write);
    require_formatted(*device);
    Deadline deadline = memory_options.deadline();
    if (processors == 0) {
        Database database(*device);
        processors = present_processors(*device) | processors_named(read_heads(database, deadline));
    }
    const Acknowledgements answers = send_control_message(*device, message, processors, deadline);
    for_each_port(processors, [&](int number) {
        if (const Outcome outcome = answers.outcomes[static_cast<std::size_t>(number)];
            outcome != Outcome::done) {
            fmt::print(stderr, "mpmctl: processor {} {}\n", number, failure_text(outcome));
        } else {
            fmt::print("processor {} {}is {}\n", number,
                       message == Routine::reset ? "has been reset, and " : "",
                       read_processor(*device, number).in_words(true));
        }
    });
    return answers.done == processors ? exit_success : exit_failure;
}

} // namespace cesr::tools
