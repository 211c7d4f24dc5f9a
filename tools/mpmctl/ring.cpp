#include "mpmctl/ring.hpp"

#include "common/sources.hpp"
#include "common/table.hpp"
#include "database/image.hpp"
#include "database/loader.hpp"
#include "mpmctl/processes.hpp"
#include "port/fail.hpp"
#include "port/shm_file.hpp"
#include "request/packet_layout.hpp"
#include "request/survey.hpp"

namespace cesr::tools {
namespace {

using Started = std::map<int, ProcessorProcess>;

/// Leaves room for the database to grow.
Address default_ram_size(const Definitions& nodes) {
    constexpr std::uint64_t usual = 16U << 20;
    return static_cast<Address>(
        std::clamp<std::uint64_t>(std::bit_ceil(2 * bytes_needed(nodes)), usual, largest_shm_ram));
}

void wait_until_answering(const Target& target, Port& port, PortMask wanted, Started& started) {
    // Starting a program can take far longer than a call does.
    Deadline start_up(std::chrono::seconds(30));
    for (auto& [number, process] : started) {
        const PortMask bit = port_bit(number);
        ProcessorProcess& child = process;
        poll_until(start_up,
                   [&] { return child.has_ended() || (present_processors(port) & bit) != 0; });
        if ((present_processors(port) & bit) == 0) {
            fail(Status::no_processor, "processor {} did not start: {}", number, child.output());
        }
    }
    Deadline deadline = target.deadline();
    if (const PortMask silent = wanted & ~ping(port, wanted, deadline); silent != 0) {
        fail(Status::timeout, "the database is loaded, but these processors do not answer: {}",
             port_list(silent));
    }
}

void load_and_start(const Target& target, const RingPlan& plan, Started& started) {
    const auto port = target.port(PortAccess::read_write);
    Deadline deadline = target.deadline();
    load_database(*port, plan.nodes, deadline);
    const PortMask wanted = processors_of(plan.nodes);
    const PortMask running = wanted & present_processors(*port);
    for_each_port(wanted & ~running, [&](int number) {
        std::vector<std::string> arguments{"--mpm", port->name(), "--port", std::to_string(number)};
        arguments.insert(arguments.end(), plan.processor_arguments.begin(),
                         plan.processor_arguments.end());
        started.emplace(number, std::move(arguments));
    });
    wait_until_answering(target, *port, wanted, started);
    fmt::print("{} is up: {}, processors: {}\n", port->name(), summary(plan.nodes),
               wanted != 0 ? port_list(wanted) : "none");
    if (running != 0) {
        fmt::print("already running, and left as they were: {}\n", port_list(running));
    }
}

/// Null for a memory that is too damaged to talk through. Its processors notice by themselves.
std::unique_ptr<Port> open_if_usable(const Target& target) {
    try {
        auto port = target.port(PortAccess::read_write);
        return is_formatted(*port) ? std::move(port) : nullptr;
    } catch (const MemoryError&) {
        return nullptr;
    }
}

void stop_processors(const Target& target, Port& port) {
    const auto all_gone = [&] {
        Deadline deadline = target.deadline();
        return poll_until(deadline, [&] { return present_processors(port) == 0; });
    };
    announce_removal(port);
    port.send(present_processors(port), nudge_message);
    if (all_gone()) {
        return;
    }
    for_each_port(present_processors(port), [&](int number) {
        kill_if_attached(static_cast<pid_t>(port.read(layout::processor_record(number))),
                         shm_path(port.name()));
    });
    if (!all_gone()) {
        fail(Status::busy, "{} is removed, but these processors could not be stopped: {}",
             port.name(), port_list(present_processors(port)));
    }
}

} // namespace

void bring_up(const Target& target, const RingPlan& plan) {
    const std::string address = target.address();
    const bool created =
        create_shm(address, plan.ram_size.value_or(default_ram_size(plan.nodes)), plan.group);
    if (!created && (plan.ram_size || !plan.group.empty())) {
        fail(Status::bad_argument,
             "{} exists, and keeps its size and group; run 'mpmctl down' first, or leave them out",
             address);
    }
    Started started;
    try {
        load_and_start(target, plan, started);
    } catch (const std::exception&) {
        if (created) {
            for (auto& [number, process] : started) {
                process.kill();
            }
            remove_shm(address);
        }
        throw;
    }
}

bool show_status(const Target& target) {
    const auto port = target.port(PortAccess::read_write);
    Deadline deadline = target.deadline();
    Database database(*port);
    const std::vector<NodeHead> heads = read_heads(database, deadline);
    PortMask named = 0;
    std::size_t elements = 0;
    for (const NodeHead& head : heads) {
        named |= head.processors();
        elements += head.count();
    }
    fmt::print("{}: {}, {}, {} MiB\n", port->name(), counted(heads.size(), "node"),
               counted(elements, "element"), port->size() >> 20);

    const PortMask present = present_processors(*port);
    const PortMask answering = ping(*port, present, deadline);
    Table table;
    table.add_column("processor", Table::Align::right);
    table.add_column("process", Table::Align::right);
    table.add_column("state", Table::Align::left);
    for_each_port(named | present, [&](int number) {
        if ((present & port_bit(number)) == 0) {
            table.add_row({std::to_string(number), "-", "not running"});
            return;
        }
        table.add_row({std::to_string(number),
                       std::to_string(port->read(layout::processor_record(number))),
                       (answering & port_bit(number)) != 0 ? "alive" : "not answering"});
    });
    if ((named | present) != 0) {
        table.print();
    }
    return (named & ~answering) == 0;
}

void bring_down(const Target& target) {
    const std::string address = target.address();
    const auto port = open_if_usable(target);
    if (!remove_shm(address)) {
        fmt::print("{} was not up\n", address);
        return;
    }
    if (port) {
        stop_processors(target, *port);
    }
    fmt::print("{} is down\n", address);
}

} // namespace cesr::tools
