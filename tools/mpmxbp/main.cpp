// mpmxbp runs one bus processor in the foreground, on a bus from the registry.
#include "base/trouble_log.hpp"
#include "cli/bus_options.hpp"
#include "cli/end_signals.hpp"
#include "cli/tool.hpp"
#include "processor/server.hpp"

namespace cesr::tools {

using namespace detail;

namespace {

class MpmXbp final : public Tool {
public:
    void describe(CommandLine& command) override {
        command.describe("Run one bus processor in the foreground.",
                         "It ends on SIGINT or SIGTERM, and when the memory is removed.\n\n"
                         "Examples:\n"
                         "  mpmxbp --port 1\n"
                         "  mpmxbp --port 2 --transfer-time 15 --ramp 21=5000 --fault 210300\n"
                         "  mpmxbp --port 3 --bus modbus --leg 0=plc1 --leg 1=plc1,input");
        command.text("--port", "N", port_, "Its number, 0 to 15: the P of the addresses PLCSRR")
            .required();
        memory_options_.add_address_option(command);
        bus_.add_options(command);
    }

    int run(const CommandLine& /*command*/) override {
        const int port = port_argument("--port", *port_);
        const auto bus = bus_.make_bus({memory_options_.address(), port});
        bus_.scheduling().apply();
        auto device = open_memory(memory_options_.address(), MemoryAccess::read_write);
        const BusHistory before = read_bus_history(*device, port);
        Server processor(std::move(device), port, *bus, bus_.kind(), bus_.write_only());
        if (bus_.kind() != BusKind::real && (before.had_hardware || before.unrecorded)) {
            TroubleLog().say(fmt::format("warning: processor {} is SIMULATED on a port that {} had "
                                         "a real bus; its puts succeed and move nothing",
                                         port, before.had_hardware ? "has" : "may have"));
        }
        if (bus_.kind() != BusKind::real) {
            // This makes the file of registers, which tells that a simulator has had the port even
            // if the memory loses its record. A simulator that was refused must not make it.
            bus->reset();
        }
        processor.set_spin(bus_.spin());
        // The processor finishes the request in hand before it stops.
        const EndSignals signals([&processor] { processor.stop(); });
        processor.run();
        return exit_success;
    }

private:
    MemoryOptions memory_options_;
    BusOptions bus_;
    OptionalText port_;
};

} // namespace
} // namespace cesr::tools

int main(int argc, char** argv) {
    cesr::tools::MpmXbp tool;
    return run_tool(tool, "mpmxbp", argc, argv);
}
