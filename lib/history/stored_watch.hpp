// Follows some elements of a node of either type, and gives their stored words with their units.
#pragma once

#include "base/waiting.hpp"
#include "formats/node_choice.hpp"
#include "history/recorded_units.hpp"

#include <cesr/resilient_watch.hpp>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cesr::detail {

class StoredWatch {
public:
    /// Throws as ResilientWatch does.
    StoredWatch(const Mpm& mpm, const NodeChoice& choice, Duration period);

    /// The caller makes this watch look, together with others, and then calls finish_look().
    [[nodiscard]] ResilientWatch& watch() { return watch_; }
    /// Returns the readings, in which a real node has the bits of its singles. They are valid until
    /// the next look.
    std::span<const Reading> finish_look();

    /// Returns the units of the last look. It is the same pointer for as long as they are the same.
    [[nodiscard]] const SharedUnits& units() const { return units_; }
    /// Returns why the last look gave no readings, or "" if it gave some.
    [[nodiscard]] std::string failure() const {
        return watch_.failure().empty() ? units_failure_ : watch_.failure();
    }

private:
    bool try_follow_load();
    bool try_follow_integers();
    void take_units(const SharedUnits& units);
    void find_singles(Property property, double PhysicalReading::*physical,
                      std::int32_t Reading::*stored);

    NodeChoice choice_;
    Duration period_;
    Node node_;
    /// Integers get an integer watch, which is faster, and which a gateway of an earlier
    /// release can serve. A physical watch takes its place once the node is a real one.
    bool is_physical_;
    ResilientWatch watch_;
    bool has_looked_ = false;
    std::vector<Reading> readings_;
    SharedUnits units_;
    std::string units_failure_;
    /// `units_` is of this database. It is empty if they have to be taken from the watch again.
    std::optional<std::uint32_t> generation_;
};

} // namespace cesr::detail
