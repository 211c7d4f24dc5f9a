// Describes the simulated bus and its options to the registry.
#include "buses/sim/description.hpp"

#include "buses/sim/simulated_bus.hpp"
#include "formats/arguments.hpp"
#include "memory/companion_file.hpp"
#include "memory/memory_device.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <bit>
#include <utility>

namespace cesr::detail {
namespace {

/// Splits a value like "113=500" into the addresses that start with 113, and the text "500".
std::pair<AddressPrefix, std::string> split_at_equals_sign(const std::string& text) {
    const std::size_t sign = text.find('=');
    return {AddressPrefix(text.substr(0, sign)),
            sign == std::string::npos ? "" : text.substr(sign + 1)};
}

SimulatedBus::Fault fault_named(const std::string& name) {
    if (name.empty() || name == "error") {
        return SimulatedBus::Fault::error;
    }
    if (name == "stuck") {
        return SimulatedBus::Fault::stuck;
    }
    if (name == "hang") {
        return SimulatedBus::Fault::hang;
    }
    throw UsageError(fmt::format("--fault {} is not error, stuck or hang", quote(name)));
}

void add_structure(const std::string& text, SimulatedInstruments& instruments) {
    const std::size_t sign = text.find('=');
    if (sign == std::string::npos) {
        throw UsageError(fmt::format("--structure {} is not TAG=WORDS", quote(text)));
    }
    const Word tag =
        word_argument("the tag of --structure", text.substr(0, sign), PropertyKind::count);
    instruments.set_structure(
        tag, word_argument("the size of --structure", text.substr(sign + 1), PropertyKind::count));
}

/// Throws UsageError for a bad value.
void apply_settings(const BusSettings& settings, SimulatedBus& bus) {
    bus.set_transfer_time(std::chrono::microseconds(bounded_argument(
        "--transfer-time", settings.value_or("--transfer-time", "0"), 0, 1'000'000)));
    as_usage([&] {
        for (const std::string& crate : settings.values("--crate")) {
            bus.add_crate(AddressPrefix(crate));
        }
        for (const std::string& ramp : settings.values("--ramp")) {
            const auto [supplies, rate] = split_at_equals_sign(ramp);
            bus.add_ramp(supplies, std::bit_cast<float>(word_argument("the rate of --ramp", rate,
                                                                      PropertyKind::real)));
        }
        for (const std::string& fault : settings.values("--fault")) {
            const auto [registers, kind] = split_at_equals_sign(fault);
            bus.inject(registers, fault_named(kind));
        }
        for (const std::string& structure : settings.values("--structure")) {
            add_structure(structure, bus.instruments());
        }
    });
    if (const Texts time = settings.values("--mailbox-time"); !time.empty()) {
        bus.instruments().set_mailbox_time(
            std::chrono::milliseconds(bounded_argument("--mailbox-time", time.front(), 0, 60'000)));
    }
}

void check_simulated_bus(const BusSettings& settings) {
    SimulatedBus trial;
    apply_settings(settings, trial);
}

std::unique_ptr<FieldBus> make_simulated_bus(const BusSettings& settings,
                                             const ProcessorLocation& processor) {
    // If the memory is missing, this throws a plainer message than open_companion() would.
    open_memory(processor.memory, MemoryAccess::read_write);
    auto bus = std::make_unique<SimulatedBus>(
        open_companion(processor.memory, fmt::format("bus{}", processor.port), O_RDWR),
        [processor] {
            return open_companion(processor.memory, fmt::format("instruments{}", processor.port),
                                  O_RDWR);
        });
    apply_settings(settings, *bus);
    return bus;
}

} // namespace

BusDescription describe_simulated_bus() {
    using enum BusOption::Given;
    return {
        .name = "sim",
        .title = "simulated",
        .options_heading = "Simulated bus (PREFIX is the first hex digits of PLCSRR)",
        .options =
            {
                {"--transfer-time", "US", once, "Microseconds that each transfer takes"},
                {"--crate", "PREFIX", repeatedly, "A crate that is there (default: all are)"},
                {"--ramp", "PREFIX=RATE", repeatedly, "Supplies that move at RATE counts a second"},
                {"--fault", "PREFIX[=stuck|hang]", repeatedly,
                 "Registers that fail, that ignore writes, or that never answer"},
                {"--structure", "TAG=WORDS", repeatedly, "A structure that every instrument has"},
                {"--mailbox-time", "MS", once,
                 "Milliseconds that an instrument takes for a command (default: 20)"},
            },
        .wrong_bus_message = "the options of the simulated bus don't go with --bus {chosen}",
        .check = check_simulated_bus,
        .make = make_simulated_bus,
    };
}

} // namespace cesr::detail
