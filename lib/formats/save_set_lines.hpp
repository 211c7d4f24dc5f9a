// Passes a save set on line by line, so that a large one need never be in memory as a whole.
#pragma once

#include "formats/save_set.hpp"

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace cesr::detail {

/// The first line of a save set has this, and then the version.
constexpr std::string_view save_set_title = "cesr save set";

/// A line that says the same of several elements.
template <typename Value>
struct RunLine {
    ElementRun elements;
    Value value{};
    NodeType type = NodeType::integer;
    std::size_t line = 0; ///< This is its number in the file that it was read from.
};
using WiringLine = RunLine<SavedWiring>;
using UnitLine = RunLine<SharedUnit>;

/// Takes what the lines of a save set say. Lines of different kinds may come in any order.
class LineTaker {
public:
    virtual ~LineTaker() = default;

    /// The setpoint's wiring and unit may be missing, since they have lines of their own.
    virtual void take_command(const Setpoint& setpoint) = 0;
    virtual void take_unset(const ElementRun& run) = 0;
    virtual void take_wiring(const WiringLine& line) = 0;
    virtual void take_unit(const UnitLine& line) = 0;
    virtual void take_simulated(PortMask ports) = 0;
};

/// Turns the consecutive parts of a set into lines. A run of elements may span several parts.
class LineMaker {
public:
    /// The takers must outlive this.
    explicit LineMaker(std::vector<LineTaker*> takers) : takers_(std::move(takers)) {}

    /// Adds the part's commands and unset outputs.
    void add(const SaveSet& part);
    void finish(PortMask simulated);

private:
    void add_to_runs(const Setpoint& setpoint);
    /// Gives out the line of a run, if there is one, and empties `run`.
    template <typename Line>
    void end_run(std::optional<Line>& run, void (LineTaker::*take)(const Line&));

    std::vector<LineTaker*> takers_;
    std::optional<ElementRun> unset_;
    std::optional<WiringLine> wiring_;
    std::optional<UnitLine> unit_;
};

/// Hashes of a set's lines, which stand for the set in comparisons. They leave out the labels.
class SaveSetDigest final : public LineTaker {
public:
    void take_command(const Setpoint& setpoint) override;
    void take_unset(const ElementRun& run) override;
    void take_wiring(const WiringLine& line) override;
    void take_unit(const UnitLine& line) override;
    void take_simulated(PortMask ports) override { simulated_ |= ports; }

    [[nodiscard]] bool same_as(const SaveSetDigest& other) const;
    /// Returns whether the same elements have commands, which go to the same hardware.
    [[nodiscard]] bool has_same_elements(const SaveSetDigest& other) const;

private:
    std::uint64_t elements_ = 0;
    std::uint64_t commands_ = 0;
    std::uint64_t unset_ = 0;
    std::uint64_t wirings_ = 0;
    std::uint64_t units_ = 0;
    PortMask simulated_ = 0;
};

} // namespace cesr::detail
