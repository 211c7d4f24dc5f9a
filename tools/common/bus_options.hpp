#pragma once

#include "common/tool.hpp"
#include "processor/simulated_bus.hpp"

namespace cesr::tools {

/// The options of a bus processor, which mpmctl hands on to mpmxbp.
class BusOptions {
public:
    void add_options(CLI::App& app);

    /// These three throw UsageError for a bad option.
    void check() const;
    [[nodiscard]] std::unique_ptr<FieldBus> make_bus() const;
    [[nodiscard]] Duration spin() const;

    [[nodiscard]] std::vector<std::string> arguments() const;

private:
    [[nodiscard]] std::unique_ptr<SimulatedBus> make_simulated_bus() const;

    std::string bus_ = "sim";
    std::string spin_ = std::to_string(default_spin / std::chrono::microseconds(1));
    std::string transfer_time_ = "0";
    std::vector<std::string> crates_;
    std::vector<std::string> ramps_;
    std::vector<std::string> faults_;
};

} // namespace cesr::tools
