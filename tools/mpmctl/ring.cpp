#include "mpmctl/ring.hpp"

#include "common/sources.hpp"
#include "common/table.hpp"
#include "database/image.hpp"
#include "database/loader.hpp"
#include "mpmctl/processes.hpp"
#include "port/fail.hpp"
#include "port/shm_file.hpp"
#include "port/vme_port.hpp"
#include "request/packet_layout.hpp"
#include "request/survey.hpp"

#include <csignal>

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
    const PortMask wanted = processors_of(plan.nodes) & port->own_ports();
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
    if (const PortMask others = processors_of(plan.nodes) & ~wanted; others != 0) {
        fmt::print("for other computers to run: {}\n", port_list(others));
    }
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

/// Sends `signal`, unless it is 0, to this computer's processors. True if they then end in time.
bool end_processors(const Target& target, Port& port, int signal) {
    const std::string file = is_vme_address(port.name()) ? vme_path(port.name(), "ram")
                                                         : shm_path(port.name()) + " (deleted)";
    const auto own = [&] { return present_processors(port) & port.own_ports(); };
    for_each_port(signal != 0 ? own() : 0, [&](int number) {
        signal_if_attached(static_cast<pid_t>(port.read(layout::processor_record(number))), file,
                           signal);
    });
    Deadline deadline = target.deadline();
    return poll_until(deadline, [&] { return own() == 0; });
}

void stop_processors(const Target& target, Port& port, int first_signal) {
    if (!end_processors(target, port, first_signal) && !end_processors(target, port, SIGKILL)) {
        fail(Status::busy, "these processors of {} could not be stopped: {}", port.name(),
             port_list(present_processors(port) & port.own_ports()));
    }
}

} // namespace

void bring_up(const Target& target, const RingPlan& plan) {
    const std::string address = target.address();
    const bool created =
        !is_vme_address(address) &&
        create_shm(address, plan.ram_size.value_or(default_ram_size(plan.nodes)), plan.group);
    if (!created && (plan.ram_size || !plan.group.empty())) {
        fail(Status::bad_argument,
             "{} exists, and keeps its size and group; they are only for a new shm: memory",
             address);
    }
    Started started;
    try {
        load_and_start(target, plan, started);
    } catch (const std::exception&) {
        for (auto& [number, process] : started) {
            process.kill();
        }
        if (created) {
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
    if (is_vme_address(address)) {
        stop_processors(target, *target.port(PortAccess::read_write), SIGTERM);
        fmt::print("this computer's processors are down; {} keeps its database\n", address);
        return;
    }
    const auto port = open_if_usable(target);
    if (!remove_shm(address)) {
        fmt::print("{} was not up\n", address);
        return;
    }
    if (port) {
        is_still_there(*port); // It is not, and this says so to the others.
        port->send(present_processors(*port), nudge_message);
        stop_processors(target, *port, 0);
    }
    fmt::print("{} is down\n", address);
}

} // namespace cesr::tools
