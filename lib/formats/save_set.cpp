// Holds a whole save set in memory, and converts it from and to its lines.
#include "formats/save_set.hpp"

#include "database/state_names.hpp"
#include "database/units.hpp"
#include "formats/save_set_reader.hpp"
#include "formats/save_set_writer.hpp"

#include <algorithm>
#include <tuple>

namespace cesr::detail {
namespace {

auto sort_key(const Name& node, std::int32_t element) {
    return std::tuple(node.words[0], node.words[1], node.words[2], element);
}

auto key_of(const Setpoint* setpoint) {
    return sort_key(setpoint->node, setpoint->element);
}

/// Collects the lines of a text, and reports those that are about the same element.
class SetCollector final : public LineTaker {
public:
    SetCollector(std::string_view file, Diagnostics& diagnostics)
        : file_(file), diagnostics_(diagnostics) {}

    void take_command(const Setpoint& setpoint) override { set_.setpoints.push_back(setpoint); }
    void take_unset(const ElementRun& run) override { set_.unset.push_back(run); }
    void take_wiring(const WiringLine& line) override { wirings_.push_back(line); }
    void take_unit(const UnitLine& line) override { units_.push_back(line); }
    void take_simulated(PortMask ports) override { set_.simulated |= ports; }

    SaveSet finish(int version) {
        set_.is_version_1 = version == 1;
        report_repeated_commands();
        give_to_setpoints(wirings_, &Setpoint::wiring, "wiring");
        give_to_setpoints(units_, &Setpoint::unit, "unit");
        return std::move(set_);
    }

private:
    void report_repeated_commands() {
        const SetpointIndex index(set_);
        const Setpoint* before = nullptr;
        for (const Setpoint* setpoint : index.sorted()) {
            if (before != nullptr && key_of(before) == key_of(setpoint) && !diagnostics_.full()) {
                diagnostics_.error(
                    {file_, setpoint->line}, "{} element {} is already given at {}; remove one",
                    before->node.quoted(), before->element, Location{file_, before->line}.text());
            }
            before = setpoint;
        }
    }

    template <typename Value, typename Member>
    void give_to_setpoints(std::vector<RunLine<Value>>& lines, Member Setpoint::*member,
                           std::string_view what) {
        using Line = RunLine<Value>;
        const auto start_of = [](const Line& line) {
            return sort_key(line.elements.node, line.elements.first);
        };
        std::ranges::sort(lines, {},
                          [&](const Line& line) { return std::pair(start_of(line), line.line); });
        const auto covers = [](const Line& line, const Name& node, std::int32_t element) {
            return line.elements.node == node && element <= line.elements.last;
        };
        for (std::size_t i = 1; i < lines.size(); ++i) {
            if (const ElementRun& run = lines[i].elements;
                covers(lines[i - 1], run.node, run.first)) {
                diagnostics_.error({file_, lines[i].line},
                                   "the {} of {} element {} is also given at {}; remove one", what,
                                   run.node.quoted(), run.first,
                                   Location{file_, lines[i - 1].line}.text());
            }
        }
        for (Setpoint& setpoint : set_.setpoints) {
            const auto after = std::ranges::upper_bound(lines, key_of(&setpoint), {}, start_of);
            if (after != lines.begin() && covers(after[-1], setpoint.node, setpoint.element)) {
                setpoint.*member = after[-1].value;
            }
        }
    }

    std::string_view file_;
    Diagnostics& diagnostics_;
    SaveSet set_;
    std::vector<WiringLine> wirings_;
    std::vector<UnitLine> units_;
};

} // namespace

bool is_same_unit(const SharedUnit& one, const SharedUnit& other) {
    return one == other || (one && other && *one == *other);
}

SavedWiring no_wiring() {
    SavedWiring wiring{};
    std::ranges::transform(wiring_properties, wiring.begin(),
                           [](Property setting) { return default_value(setting); });
    return wiring;
}

bool ElementRun::try_extend(const Name& name, std::int32_t element) {
    const bool follows = name == node && element == std::int64_t{last} + 1;
    last = follows ? element : last;
    return follows;
}

SetpointIndex::SetpointIndex(const SaveSet& set) {
    sorted_.reserve(set.setpoints.size());
    for (const Setpoint& setpoint : set.setpoints) {
        sorted_.push_back(&setpoint);
    }
    std::ranges::sort(sorted_, {}, [](const Setpoint* setpoint) {
        return std::pair(key_of(setpoint), setpoint->line);
    });
}

const Setpoint* SetpointIndex::find(const Name& node, std::int32_t element) const {
    const auto key = sort_key(node, element);
    const auto found = std::ranges::lower_bound(sorted_, key, {}, key_of);
    return found != sorted_.end() && key_of(*found) == key ? *found : nullptr;
}

std::string meaning_of(double command, const Unit& unit, NodeType type) {
    if (const std::string_view state = name_of_state(command, unit); !state.empty()) {
        return std::string(state);
    }
    return physical_text(physical_value(command, unit, type), unit, type) +
           (unit.name.empty() ? "" : " ") + unit.name;
}

std::string write_save_set(const SaveSet& set, std::string_view comment) {
    SaveSetWriter writer(std::nullopt);
    LineMaker lines({&writer});
    lines.add(set);
    lines.finish(set.simulated);
    std::string text;
    writer.give(comment, [&](std::string_view piece) { text += piece; });
    return text;
}

SaveSet read_save_set(const SourceText& source, Diagnostics& diagnostics) {
    SetCollector collector(source.file, diagnostics);
    return collector.finish(
        read_save_set_lines(source.file, in_one_piece(source.text), collector, diagnostics));
}

} // namespace cesr::detail
