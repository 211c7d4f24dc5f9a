#pragma once

#include "common/scheduling.hpp"
#include "processor/simulated_bus.hpp"

namespace cesr::tools {

/// The options of a bus processor, which mpmctl hands on to mpmxbp.
class BusOptions {
public:
    void add_options(Command& command);

    /// These three throw UsageError for a bad option.
    void check() const;
    [[nodiscard]] std::unique_ptr<FieldBus> make_bus(const std::string& address, int port) const;
    [[nodiscard]] Duration spin() const;

    [[nodiscard]] const Scheduling& scheduling() const { return scheduling_; }

    /// Those that were given.
    [[nodiscard]] Texts arguments() const;

private:
    void set_up(SimulatedBus& bus) const;

    Text bus_;
    Text spin_;
    Text transfer_time_;
    Texts crates_;
    Texts ramps_;
    Texts faults_;
    Scheduling scheduling_;
};

} // namespace cesr::tools
