// Formats each kind of line of a save set, and puts the lines in order.
#include "formats/save_set_writer.hpp"

#include "base/text.hpp"
#include "database/units.hpp"
#include "formats/numbers.hpp"

#include <fmt/format.h>

namespace cesr::detail {

const std::string& SaveSetWriter::name_text(const Name& node) {
    if (last_node_ != node) {
        last_node_ = node;
        last_name_text_ = enclosed(node.text(), '\'');
    }
    return last_name_text_;
}

std::string SaveSetWriter::run_text(std::string_view keyword, const ElementRun& run) {
    return fmt::format("{} {} {}{}", keyword, name_text(run.node), run.first,
                       run.first == run.last ? "" : fmt::format(" to {}", run.last));
}

void SaveSetWriter::take_command(const Setpoint& setpoint) {
    std::string comment = setpoint.label;
    if (setpoint.unit) {
        comment += (comment.empty() ? "" : " = ") +
                   meaning_of(setpoint.number(), *setpoint.unit, setpoint.type);
    }
    commands_.append(fmt::format(
        "{:<14} {:>4} {:>11}{}{}\n", name_text(setpoint.node), setpoint.element,
        format_word(setpoint.command, kind_of(Property::cmd, setpoint.type)),
        comment.empty() ? "" : "  # ", is_plain_text(comment) ? comment : printable(comment)));
    if (setpoint.type == NodeType::real && real_nodes_.insert(setpoint.node).second) {
        real_.append(fmt::format("real {}\n", name_text(setpoint.node)));
    }
}

void SaveSetWriter::take_unset(const ElementRun& run) {
    unset_.append(run_text("unset", run) + '\n');
}

void SaveSetWriter::take_wiring(const WiringLine& line) {
    std::string text = run_text("wiring", line.elements);
    for (std::size_t i = 0; i < wiring_properties.size(); ++i) {
        // The address is always given, and another setting only if it does not have its default.
        const Property setting = wiring_properties.at(i);
        if (const Word value = line.value.at(i);
            setting == Property::out_address || value != default_value(setting)) {
            text += fmt::format(" {}={}", property_name(setting),
                                format_word(value, kind_of(setting, line.type)));
        }
    }
    text += '\n';
    wirings_.append(text);
}

void SaveSetWriter::take_unit(const UnitLine& line) {
    const Unit& unit = *line.value;
    units_.append(fmt::format(
        "{} {} {} {}{}\n", run_text("unit", line.elements), enclosed(unit.name, '\''), unit.scale,
        unit.offset, unit.states.empty() ? "" : " " + enclosed(states_text(unit.states), '\'')));
}

std::uint64_t SaveSetWriter::size() const {
    return commands_.size() + unset_.size() + real_.size() + units_.size() + wirings_.size();
}

void SaveSetWriter::give(std::string_view comment, const TextSink& sink) const {
    const auto give_under = [&](std::string_view heading, const Spool& lines) {
        if (lines.size() != 0) {
            sink(fmt::format("# {}:\n", heading));
            lines.give(sink);
        }
    };
    sink(fmt::format("{} {}\n# {}\n", save_set_title, real_.size() + units_.size() == 0 ? 2 : 3,
                     printable(comment)));
    commands_.give(sink);
    give_under("Nobody had set these outputs, so a restore leaves them alone", unset_);
    give_under("The commands of these nodes are singles, and not integers", real_);
    give_under("The commands were saved under this unit, unit_scale and unit_offset", units_);
    give_under("A command is restored only if its element still has these settings", wirings_);
    if (simulated_ != 0) {
        std::string lines = "# These processors were simulated, so real ones are not sent their "
                            "commands:\nsimulated";
        for_each_port(simulated_, [&](int port) { lines += fmt::format(" {}", port); });
        sink(lines + '\n');
    }
    sink("end\n");
}

} // namespace cesr::detail
