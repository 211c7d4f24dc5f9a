#include "common/bus_options.hpp"

#include "port/companion_file.hpp"
#include "port/text.hpp"
#include "processor/vme_bus.hpp"

#include <fmt/core.h>

namespace cesr::tools {
namespace {

Duration microseconds_argument(std::string_view option, const std::string& text) {
    return std::chrono::microseconds(bounded_argument(option, text, 0, 1'000'000));
}

/// "113=500" as "113" and "500".
std::pair<AddressPrefix, std::string> split_setting(const std::string& text) {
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

} // namespace

void BusOptions::add_options(Command& command) {
    command.text("--bus", "sim|vme", bus_,
                 "The field bus: simulated (the default), or VME interface crates");
    command.text("--spin", "US", spin_,
                 fmt::format("Microseconds to poll before sleeping (default: {})",
                             default_spin / std::chrono::microseconds(1)));
    for (Option option : {
             command.text("--transfer-time", "US", transfer_time_,
                          "Microseconds that each transfer takes"),
             command.texts("--crate", "PREFIX", crates_, 1,
                           "A crate that is there (default: all are)"),
             command.texts("--ramp", "PREFIX=RATE", ramps_, 1,
                           "Supplies that move at RATE counts a second"),
             command.texts("--fault", "PREFIX[=stuck|hang]", faults_, 1,
                           "Registers that fail, that ignore writes, or that never answer"),
         }) {
        option.in_group("Simulated bus (PREFIX is the first hex digits of PLCSRR)");
    }
    scheduling_.add_options(command);
}

void BusOptions::check() const {
    if (bus_ && bus_ != "sim" && bus_ != "vme") {
        throw UsageError(fmt::format("--bus {} is neither sim nor vme", quote(*bus_)));
    }
    if (bus_ == "vme" &&
        (transfer_time_ || !crates_.empty() || !ramps_.empty() || !faults_.empty())) {
        throw UsageError("the options of the simulated bus don't go with --bus vme");
    }
    SimulatedBus trial;
    set_up(trial);
    std::ignore = spin();
    scheduling_.check();
}

std::unique_ptr<FieldBus> BusOptions::make_bus(const std::string& address, int port) const {
    check();
    if (bus_ == "vme") {
        return std::make_unique<VmeBus>();
    }
    open_port(address, PortAccess::read_write); // Says so if there is no memory.
    auto bus =
        std::make_unique<SimulatedBus>(open_companion(address, fmt::format("bus{}", port), O_RDWR));
    set_up(*bus);
    return bus;
}

void BusOptions::set_up(SimulatedBus& bus) const {
    bus.set_transfer_time(microseconds_argument("--transfer-time", transfer_time_.value_or("0")));
    as_usage([&] {
        for (const std::string& crate : crates_) {
            bus.add_crate(AddressPrefix(crate));
        }
        for (const std::string& ramp : ramps_) {
            const auto [supplies, rate] = split_setting(ramp);
            bus.add_ramp(supplies, std::bit_cast<float>(word_argument("the rate of --ramp", rate,
                                                                      PropertyKind::scale)));
        }
        for (const std::string& fault : faults_) {
            const auto [registers, kind] = split_setting(fault);
            bus.inject(registers, fault_named(kind));
        }
    });
}

Duration BusOptions::spin() const {
    return spin_ ? microseconds_argument("--spin", *spin_) : default_spin;
}

Texts BusOptions::arguments() const {
    Texts arguments = scheduling_.arguments();
    for (const auto& [option, value] : {std::pair("--bus", &bus_), std::pair("--spin", &spin_),
                                        std::pair("--transfer-time", &transfer_time_)}) {
        if (*value) {
            arguments.insert(arguments.end(), {option, **value});
        }
    }
    for (const auto& [option, values] :
         {std::pair("--crate", &crates_), std::pair("--ramp", &ramps_),
          std::pair("--fault", &faults_)}) {
        for (const std::string& value : *values) {
            arguments.insert(arguments.end(), {option, value});
        }
    }
    return arguments;
}

} // namespace cesr::tools
