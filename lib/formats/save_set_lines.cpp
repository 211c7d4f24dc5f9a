// Gathers neighbouring elements into runs, and hashes lines.
#include "formats/save_set_lines.hpp"

#include <bit>
#include <functional>
#include <string>

namespace cesr::detail {
namespace {

/// Each step can be undone, so two sets that differ in one number never have the same hash.
void mix(std::uint64_t& hash, std::uint64_t number) {
    hash = (hash + number + 1) * 0x9E3779B97F4A7C15U;
    hash = (hash ^ hash >> 32) * 0xC2B2AE3D27D4EB4FU;
    hash ^= hash >> 29;
}

void mix_text(std::uint64_t& hash, std::string_view text) {
    mix(hash, text.size());
    for (const char letter : text) {
        mix(hash, static_cast<unsigned char>(letter));
    }
}

void mix_run(std::uint64_t& hash, const ElementRun& run) {
    mix(hash, std::uint64_t{run.node.words[0]} << 32 | run.node.words[1]);
    mix(hash, run.node.words[2]);
    mix(hash, std::uint64_t{static_cast<Word>(run.first)} << 32 | static_cast<Word>(run.last));
}

} // namespace

template <typename Line>
void LineMaker::end_run(std::optional<Line>& run, void (LineTaker::*take)(const Line&)) {
    if (run) {
        for (LineTaker* taker : takers_) {
            std::invoke(take, taker, *run);
        }
    }
    run.reset();
}

void LineMaker::add(const SaveSet& part) {
    for (const Setpoint& setpoint : part.setpoints) {
        for (LineTaker* taker : takers_) {
            taker->take_command(setpoint);
        }
        add_to_runs(setpoint);
    }
    for (const ElementRun& run : part.unset) {
        if (&run == &part.unset.front() && unset_ && unset_->try_extend(run.node, run.first)) {
            unset_->last = run.last;
        } else {
            end_run(unset_, &LineTaker::take_unset);
            unset_ = run;
        }
    }
}

void LineMaker::add_to_runs(const Setpoint& setpoint) {
    const ElementRun alone{setpoint.node, setpoint.element, setpoint.element};
    if (setpoint.wiring && !(wiring_ && wiring_->value == setpoint.wiring &&
                             wiring_->elements.try_extend(setpoint.node, setpoint.element))) {
        end_run(wiring_, &LineTaker::take_wiring);
        wiring_ = WiringLine{alone, *setpoint.wiring, setpoint.type};
    }
    if (setpoint.unit && !(unit_ && is_same_unit(unit_->value, setpoint.unit) &&
                           unit_->elements.try_extend(setpoint.node, setpoint.element))) {
        end_run(unit_, &LineTaker::take_unit);
        unit_ = UnitLine{alone, setpoint.unit, setpoint.type};
    }
}

void LineMaker::finish(PortMask simulated) {
    end_run(unset_, &LineTaker::take_unset);
    end_run(wiring_, &LineTaker::take_wiring);
    end_run(unit_, &LineTaker::take_unit);
    for (LineTaker* taker : takers_) {
        taker->take_simulated(simulated);
    }
}

void SaveSetDigest::take_command(const Setpoint& setpoint) {
    mix_run(elements_, {setpoint.node, setpoint.element, setpoint.element});
    mix(commands_,
        std::uint64_t{setpoint.command} << 1 | (setpoint.type == NodeType::real ? 1U : 0U));
}

void SaveSetDigest::take_unset(const ElementRun& run) {
    mix_run(unset_, run);
}

void SaveSetDigest::take_wiring(const WiringLine& line) {
    mix_run(wirings_, line.elements);
    for (const Word setting : line.value) {
        mix(wirings_, setting);
    }
}

void SaveSetDigest::take_unit(const UnitLine& line) {
    const Unit& unit = *line.value;
    mix_run(units_, line.elements);
    mix_text(units_, unit.name);
    mix(units_, std::bit_cast<std::uint64_t>(unit.scale));
    mix(units_, std::bit_cast<std::uint64_t>(unit.offset));
    mix(units_, unit.states.size());
    for (const std::string& state : unit.states) {
        mix_text(units_, state);
    }
}

bool SaveSetDigest::has_same_elements(const SaveSetDigest& other) const {
    return elements_ == other.elements_ && wirings_ == other.wirings_ &&
           simulated_ == other.simulated_;
}

bool SaveSetDigest::same_as(const SaveSetDigest& other) const {
    return has_same_elements(other) && commands_ == other.commands_ && unset_ == other.unset_ &&
           units_ == other.units_;
}

} // namespace cesr::detail
