#include "common/bus_options.hpp"

#include "port/text.hpp"
#include "processor/vme_bus.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>

namespace cesr::tools {
namespace {

Duration microseconds_argument(std::string_view option, const std::string& text) {
    constexpr Word longest = 1'000'000;
    const Word microseconds = word_argument(option, text, PropertyKind::count);
    if (microseconds > longest) {
        throw UsageError(fmt::format("{} is at most {} microseconds", option, longest));
    }
    return std::chrono::microseconds(microseconds);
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
    throw UsageError(fmt::format("--fault {} is neither error nor stuck", quote(name)));
}

} // namespace

void BusOptions::add_options(CLI::App& app) {
    app.add_option("--bus", bus_, "The field bus: simulated (the default), or VME interface crates")
        ->type_name("sim|vme");
    app.add_option("--spin", spin_,
                   fmt::format("Microseconds to poll before sleeping (default: {})", spin_))
        ->type_name("US");
    const std::string group = "Simulated bus (PREFIX is the first hex digits of PLCSRR)";
    app.add_option("--transfer-time", transfer_time_, "Microseconds that each transfer takes")
        ->type_name("US")
        ->group(group);
    const auto add_list = [&](const char* name, std::vector<std::string>& values, const char* form,
                              const char* help) {
        app.add_option(name, values, help)->type_name(form)->allow_extra_args(false)->group(group);
    };
    add_list("--crate", crates_, "PREFIX", "A crate that is there (default: all are)");
    add_list("--ramp", ramps_, "PREFIX=RATE", "Supplies that move at RATE counts a second");
    add_list("--fault", faults_, "PREFIX[=stuck]", "Registers that fail, or that ignore writes");
}

void BusOptions::check() const {
    if (bus_ != "sim" && bus_ != "vme") {
        throw UsageError(fmt::format("--bus {} is neither sim nor vme", quote(bus_)));
    }
    if (bus_ == "vme" &&
        (transfer_time_ != "0" || !crates_.empty() || !ramps_.empty() || !faults_.empty())) {
        throw UsageError("the options of the simulated bus don't go with --bus vme");
    }
    std::ignore = make_simulated_bus();
    std::ignore = spin();
}

std::unique_ptr<FieldBus> BusOptions::make_bus() const {
    check();
    if (bus_ == "vme") {
        return std::make_unique<VmeBus>();
    }
    return make_simulated_bus();
}

std::unique_ptr<SimulatedBus> BusOptions::make_simulated_bus() const {
    auto bus = std::make_unique<SimulatedBus>();
    bus->set_transfer_time(microseconds_argument("--transfer-time", transfer_time_));
    as_usage([&] {
        for (const std::string& crate : crates_) {
            bus->add_crate(AddressPrefix(crate));
        }
        for (const std::string& ramp : ramps_) {
            const auto [supplies, rate] = split_setting(ramp);
            bus->add_ramp(supplies, std::bit_cast<float>(word_argument("the rate of --ramp", rate,
                                                                       PropertyKind::scale)));
        }
        for (const std::string& fault : faults_) {
            const auto [registers, kind] = split_setting(fault);
            bus->inject(registers, fault_named(kind));
        }
    });
    return bus;
}

Duration BusOptions::spin() const {
    return microseconds_argument("--spin", spin_);
}

std::vector<std::string> BusOptions::arguments() const {
    std::vector<std::string> arguments{"--bus",           bus_,          "--spin", spin_,
                                       "--transfer-time", transfer_time_};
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
