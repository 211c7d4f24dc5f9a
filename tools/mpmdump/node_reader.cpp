// Reads the chosen elements of a node, as the columns of a report.
#include "mpmdump/node_reader.hpp"

#include "base/errors.hpp"
#include "cli/command_states.hpp"
#include "cli/inside.hpp"
#include "cli/nearest_names.hpp"
#include "cli/node_arguments.hpp"
#include "cli/node_values.hpp"
#include "cli/value_text.hpp"
#include "database/units.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <ctime>
#include <utility>

namespace cesr::tools {

using namespace detail;

NodeReader::NodeReader(const MemoryOptions& memory_options, const NodeQuery& query)
    : memory_options_(memory_options),
      node_(find_node(memory_options.open(query.read_hardware ? Mpm::Access::read_write
                                                              : Mpm::Access::read_only),
                      query.name)),
      info_(node_.info()), type_(type_of(node_)),
      first_(query.first ? find_element(node_, "FIRST", *query.first) : info_.first),
      last_(query.first ? first_ : info_.last) {
    if (query.last) {
        last_ = find_element(node_, "LAST", *query.last);
    }
    check_range(name(), {info_.first, info_.last}, range());
}

bool NodeReader::has(Property property) const {
    return std::ranges::count(info_.properties, property) != 0 ||
           (property == Property::val && !instrument_words_.empty());
}

const NodeDefinition& NodeReader::definition() const {
    if (!definition_) {
        definition_ = open_reader(memory_options_)->definition(name(), range());
    }
    return *definition_;
}

bool NodeReader::has_physical_terms() const {
    return type_ == NodeType::real || !definition().units.empty();
}

SourceProperties NodeReader::properties() const {
    SourceProperties all(info_.properties.begin(), info_.properties.end());
    if (!instrument_words_.empty()) {
        all.emplace_back(Property::val);
    }
    for (const SourceProperty property : slotless_properties) {
        if (property.word() ? has_property(definition(), property) : has_physical_terms()) {
            all.push_back(property);
        }
    }
    return all;
}

std::vector<CommandState> NodeReader::states() const {
    return command_states(node_, first_, count());
}

void NodeReader::read_hardware() const {
    if (type_ == NodeType::real) {
        std::vector<double> readbacks(count());
        node_.get_physical(first_, readbacks);
    } else {
        std::vector<std::int32_t> readbacks(count());
        node_.get(first_, readbacks);
        if (!has(Property::val)) {
            instrument_words_ = std::move(readbacks);
        }
    }
}

ReportColumn NodeReader::names() const {
    return {"node", PropertyKind::label, {}, std::vector(count(), info_.name)};
}

ReportColumn NodeReader::elements() const {
    ReportColumn column{"element", PropertyKind::integer};
    for (int element = first_; element <= last_; ++element) {
        column.words.push_back(static_cast<Word>(element));
    }
    return column;
}

ReportColumn NodeReader::statuses_in_words() const {
    ReportColumn column{"status", PropertyKind::label};
    for (const Word status : words(Property::status).words) {
        column.texts.emplace_back(status == 0 ? "-" : status_text(static_cast<Status>(status)));
    }
    return column;
}

ReportColumn NodeReader::local_times() const {
    const std::vector<Word> seconds = words(Property::time).words;
    const std::vector<Word> milliseconds = words(Property::time_ms).words;
    ReportColumn column{"time", PropertyKind::label};
    for (std::size_t row = 0; row < count(); ++row) {
        const auto time = static_cast<std::time_t>(seconds[row]);
        std::tm local{};
        localtime_r(&time, &local);
        column.texts.push_back(
            seconds[row] == 0 ? "-" : fmt::format("{:%F %T}.{:03}", local, milliseconds[row]));
    }
    return column;
}

ReportColumn NodeReader::words(Property property) const {
    ReportColumn column{property_name(property), kind_of(property)};
    if (property == Property::label) {
        column.texts.resize(count());
        node_.get_labels(first_, column.texts);
        return column;
    }
    std::vector<std::int32_t> found(count());
    node_.get_property(property, first_, found);
    if (property != Property::cmd_state) {
        column.words.assign(found.begin(), found.end());
        return column;
    }
    column.kind = PropertyKind::label;
    for (const std::int32_t state : found) {
        column.texts.emplace_back(state_name(static_cast<CommandState>(state)));
    }
    return column;
}

ReportColumn NodeReader::trait(SourceProperty property) const {
    ReportColumn column{property.name(),
                        property.is_text() ? PropertyKind::label : PropertyKind::real};
    for (std::size_t row = 0; row < count(); ++row) {
        column.texts.push_back(value_text(definition(), property, row));
    }
    return column;
}

ReportColumn NodeReader::numbers(Property property, const std::vector<double>& stored,
                                 Terms terms) const {
    ReportColumn column{property_name(property), kind_of(property, type_)};
    if (terms == Terms::stored || !has_physical_value(property)) {
        for (const double number : stored) {
            column.words.push_back(word_for(number, type_));
        }
        return column;
    }
    column.kind = PropertyKind::real;
    for (std::size_t row = 0; row < count(); ++row) {
        const Unit& unit = definition().unit(row);
        const double physical = physical_value(stored[row], unit, type_, property);
        column.texts.push_back(terms == Terms::named
                                   ? shown_value(physical, unit, type_, property)
                                   : physical_text(physical, unit, type_, property));
    }
    return column;
}

void NodeReader::add_readings_to(Report& report, Terms terms) const {
    std::vector<double> stored(count());
    ReportColumn qualities{"quality", PropertyKind::label};
    if (type_ == NodeType::real) {
        stored = stored_numbers(node_, type_, Property::val, first_, count());
        std::vector<PhysicalReading> found(count());
        node_.get_physical_readings(first_, found);
        for (std::size_t row = 0; row < count(); ++row) {
            // A large unit_offset hides a single's last bits, so the way back from the physical
            // value is only for a reading that has changed between the two calls.
            if (const Unit& unit = definition().unit(row);
                physical_value(stored[row], unit, type_) != found[row].value) {
                stored[row] = stored_value(found[row].value, unit, type_);
            }
            qualities.texts.emplace_back(quality_name(found[row].quality));
        }
    } else if (!instrument_words_.empty()) {
        stored.assign(instrument_words_.begin(), instrument_words_.end());
        qualities.texts.assign(count(), std::string(quality_name(Quality::ok)));
    } else {
        std::vector<Reading> found(count());
        node_.get_readings(first_, found);
        for (std::size_t row = 0; row < count(); ++row) {
            stored[row] = found[row].value;
            qualities.texts.emplace_back(quality_name(found[row].quality));
        }
    }
    report.push_back(numbers(Property::val, stored, terms));
    report.push_back(std::move(qualities));
}

void NodeReader::add_to(Report& report, SourceProperty property, Terms terms) const {
    const std::optional<Property> word = property.word();
    if (!word) {
        report.push_back(trait(property));
    } else if (word == Property::val) {
        add_readings_to(report, terms);
    } else if (follows_node_type(*word)) {
        report.push_back(
            numbers(*word, stored_numbers(node_, type_, *word, first_, count()), terms));
    } else {
        report.push_back(words(*word));
    }
}

void NodeReader::add_marked_to(Report& report, SourceProperty property, Terms terms) const {
    const std::vector<CommandState> found =
        property == Property::cmd ? states() : std::vector<CommandState>();
    add_to(report, property, terms);
    if (property == Property::cmd) {
        Texts marked(found.size());
        for (std::size_t row = 0; row < found.size(); ++row) {
            marked[row] = command_text(report.back().text(row), found[row]);
        }
        report.back().texts = std::move(marked);
    }
}

void NodeReader::add_physical_limits_to(Report& report) const {
    std::vector<double> low(count());
    std::vector<double> high(count());
    node_.get_physical_limits(first_, low, high);
    for (const auto& [heading, limits] : {std::pair("lowest", &low), std::pair("highest", &high)}) {
        ReportColumn& column = report.emplace_back(ReportColumn{heading, PropertyKind::real});
        for (std::size_t row = 0; row < count(); ++row) {
            column.texts.push_back(
                shown_value((*limits)[row], definition().unit(row), type_, Property::low_limit));
        }
    }
}

} // namespace cesr::tools
