// Chooses the kind of watch that a node needs, and works out the words that it stores.
#include "history/stored_watch.hpp"

#include <algorithm>
#include <bit>

namespace cesr::detail {

StoredWatch::StoredWatch(const Mpm& mpm, const NodeChoice& choice, Duration period)
    : choice_(choice), period_(period), node_(mpm.node(choice.node)), is_physical_(node_.is_real()),
      watch_(is_physical_ ? ResilientWatch::physical(node_, choice.first, choice.last, period)
                          : ResilientWatch(node_, choice.first, choice.last, period)) {
    // This takes longer than a look, and would make the first one late. A look tries it again.
    try_follow_load();
}

std::span<const Reading> StoredWatch::finish_look() {
    has_looked_ = true;
    units_failure_.clear();
    const bool knows_units = generation_ == watch_.generation() || try_follow_load();
    if (knows_units && !watch_.is_real()) {
        return watch_.readings();
    }
    readings_.assign(watch_.readings().begin(), watch_.readings().end());
    if (knows_units) {
        find_singles(Property::val, &PhysicalReading::value, &Reading::value);
        find_singles(Property::cmd, &PhysicalReading::command, &Reading::command);
    } else {
        for (Reading& reading : readings_) {
            reading.quality = Quality::failed;
        }
    }
    return readings_;
}

/// Returns false if the units of the readings could not be found out.
bool StoredWatch::try_follow_load() try {
    if (!is_physical_) {
        if (try_follow_integers()) {
            return true;
        }
        watch_ = ResilientWatch::physical(node_, choice_.first, choice_.last, period_);
        is_physical_ = true;
        if (has_looked_) {
            watch_.look();
        }
    }
    take_units(recorded_units(watch_.is_real() ? NodeType::real : NodeType::integer, watch_.first(),
                              watch_.units()));
    // A watch that has failed may know of a load, and not yet have that database's units.
    generation_ = watch_.failure().empty() ? std::optional(watch_.generation()) : std::nullopt;
    return true;
} catch (const Error& error) {
    units_failure_ = error.what();
    return false;
}

/// Returns false if the node has become a real one.
bool StoredWatch::try_follow_integers() {
    while (!node_.is_real()) {
        const std::uint32_t generation = watch_.generation();
        std::vector<Unit> found(watch_.readings().size());
        node_.get_units(watch_.first(), found);
        const SharedUnits units = recorded_units(NodeType::integer, watch_.first(), found);
        // The readings may be from before the load, and would then be in other units.
        if (has_looked_ && (units || units_)) {
            watch_.look();
        }
        if (watch_.generation() == generation) {
            take_units(units);
            generation_ = generation;
            return true;
        }
    }
    return false;
}

void StoredWatch::take_units(const SharedUnits& units) {
    if (!same_units(units, units_)) {
        units_ = units;
    }
}

/// A positive scale can be undone exactly. But an offset swamps a small single, and a negative
/// scale loses the sign of 0. Then the single itself is read, and taken unless it has changed since
/// the look, so that it always belongs to the quality of the reading.
void StoredWatch::find_singles(Property property, double PhysicalReading::*physical,
                               std::int32_t Reading::*stored) {
    const std::span<const Unit> units = watch_.units();
    const bool is_reversible = std::ranges::all_of(
        units, [](const Unit& unit) { return unit.offset == 0 && unit.scale > 0; });
    std::vector<float> present(is_reversible || !watch_.failure().empty() ? 0 : units.size());
    try {
        if (!present.empty()) {
            node_.get_property(property, watch_.first(), present);
        }
    } catch (const Error& error) {
        if (error.status() == Status::missing_property) {
            return; // The commands of a node that has none stay 0.
        }
        present.clear();
    }
    for (std::size_t i = 0; i < units.size(); ++i) {
        const double seen = watch_.physical_readings()[i].*physical;
        const bool is_unchanged =
            !present.empty() && physical_value(present[i], units[i], NodeType::real) == seen;
        readings_[i].*stored = std::bit_cast<std::int32_t>(
            is_unchanged ? present[i]
                         : static_cast<float>(stored_value(seen, units[i], NodeType::real)));
    }
}

} // namespace cesr::detail
