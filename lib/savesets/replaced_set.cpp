// Compares the lines of a save set with a memory, one at a time.
#include "savesets/replaced_set.hpp"

#include "database/bus_record.hpp"
#include "formats/save_set_reader.hpp"

#include <algorithm>
#include <cstdint>

namespace cesr::detail {
namespace {

class LineComparer final : public LineTaker {
public:
    explicit LineComparer(LiveCommands& live) : live_(live) {}

    void take_command(const Setpoint& saved) override {
        if (lacks_command_) {
            return; // Nothing can change the result any more.
        }
        if (const auto now = live_.find(saved.node, saved.element)) {
            differs_ = differs_ || now->value(Property::cmd) != saved.number();
        } else {
            (saved.command != 0 ? lacks_command_ : lacks_zero_) = true;
        }
    }

    /// A line counts for each element that has a command now, even if the set has none for it. Only
    /// an edited set has such lines, and at worst it is then kept without need.
    void take_wiring(const WiringLine& line) override {
        const ElementRun& run = line.elements;
        const auto all = lacks_command_ ? std::nullopt : live_.elements_of(run.node);
        if (!all) {
            return;
        }
        for (std::int64_t element = std::max<std::int64_t>(run.first, all->first);
             element <= std::min<std::int64_t>(run.last, all->last); ++element) {
            if (const auto now = live_.find(run.node, element)) {
                differs_ = differs_ || now->wiring() != line.value;
                writers_ |= now->writer();
            }
        }
    }

    void take_unset(const ElementRun& /*run*/) override {}
    void take_unit(const UnitLine& /*line*/) override {}
    void take_simulated(PortMask ports) override { simulated_ |= ports; }

    [[nodiscard]] ReplacedSet result(int version, bool has_mistakes) const {
        // In a set of version 1, a 0 may only mean that nobody had set the output.
        const bool loses = lacks_command_ || (lacks_zero_ && version != 1) ||
                           (writers_ & ~simulated_ & simulated_ports(live_.device())) != 0;
        return {loses, loses || differs_ || has_mistakes, version == 1};
    }

private:
    LiveCommands& live_;
    bool lacks_command_ = false; ///< The memory has no command where the set has one other than 0.
    bool lacks_zero_ = false;
    bool differs_ = false;
    PortMask writers_ = 0;   ///< The processors that the set's commands go to.
    PortMask simulated_ = 0; ///< The processors that the set says were simulated.
};

} // namespace

ReplacedSet compare_replaced_set(const TextPieces& text, LiveCommands& live) {
    Diagnostics diagnostics(false);
    LineComparer comparer(live);
    const int version = read_save_set_lines("", text, comparer, diagnostics);
    return comparer.result(version, diagnostics.errors() != 0);
}

} // namespace cesr::detail
