// Reads and writes a node for clients that do not use libcesr.
#include "gateway/served_node.hpp"

#include "base/errors.hpp"
#include "database/command_state.hpp"
#include "database/instrument_node.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string_view>
#include <type_traits>

namespace cesr::detail {

namespace {

std::int64_t element_of(Word number) {
    return static_cast<std::int32_t>(number);
}

std::int64_t element_of(double number) {
    if (!(std::abs(number) <= highest_element) || number != std::floor(number)) {
        fail(Status::bad_argument, "{} is not the number of an element", number);
    }
    return static_cast<std::int64_t>(number);
}

template <typename Value>
constexpr ValueForm served_form =
    std::is_same_v<Value, double> ? ValueForm::physical : ValueForm::integer;

std::vector<CommandState> command_states(Backend& backend, const Selection& elements) {
    std::vector<Word> words(buffer_size(backend, elements),
                            static_cast<Word>(CommandState::assumed));
    if (has_outputs(backend.describe(elements.name))) {
        backend.get_property(elements, Property::cmd_state, words.data());
    }
    std::vector<CommandState> states(words.size());
    std::ranges::transform(words, states.begin(),
                           [](Word word) { return static_cast<CommandState>(word); });
    return states;
}

} // namespace

Selection ServedNode::all_elements(Backend& backend, ValueForm form) const {
    const NodeHead present = backend.describe(name_);
    return {name_, {present.first, present.last}, form};
}

void ServedNode::require_integers(NodeType type) const {
    if (type == NodeType::real) {
        fail(Status::bad_argument,
             "{} is a real node, whose values are not integers; use the attributes and commands "
             "with 'physical' in their names",
             name_.quoted());
    }
}

std::vector<ServedReading> ServedNode::readings(Duration period) const {
    const auto backend = context_.memory.backend();
    const Selection elements = all_elements(*backend);
    // A put may come between these calls, so a command counts as known only if it was known both
    // before and after it was read.
    const std::vector<CommandState> before = command_states(*backend, elements);
    std::vector<Reading> stored(before.size());
    std::vector<PhysicalReading> physical(before.size());
    const NodeType type = backend->sample({name_, elements.range, ValueForm::physical}, period,
                                          stored.data(), physical.data());
    const std::vector<CommandState> after = command_states(*backend, elements);

    std::vector<ServedReading> found;
    found.reserve(stored.size());
    for (std::size_t offset = 0; offset < stored.size(); ++offset) {
        const CommandState state = is_known(before[offset]) ? after[offset] : before[offset];
        ServedReading reading{stored[offset], state, type, physical[offset].value,
                              physical[offset].command};
        if (!is_known(state)) {
            reading.command = unknown_command_mark;
            reading.physical_command = std::numeric_limits<double>::quiet_NaN();
        }
        if (type == NodeType::real) {
            reading.value = reading.command = 0;
        }
        found.push_back(reading);
    }
    return found;
}

std::vector<Word> ServedNode::words(Property property) const {
    const auto backend = context_.memory.backend();
    const NodeHead present = backend->describe(name_);
    require_integers(present.type());
    const Selection elements{name_, {present.first, present.last}};
    std::vector<Word> found(buffer_size(*backend, elements), default_value(property));
    if (present.properties.has(property)) {
        backend->get_property(elements, property, found.data());
    }
    return found;
}

std::array<std::vector<double>, 2> ServedNode::physical_limits() const {
    const auto backend = context_.memory.backend();
    const Selection elements = all_elements(*backend, ValueForm::physical);
    std::vector<double> low(buffer_size(*backend, elements));
    std::vector<double> high(low.size());
    backend->get_limits(elements, as_words(low.data()), as_words(high.data()));
    return {std::move(low), std::move(high)};
}

NodeDefinition ServedNode::definition() const {
    const auto backend = context_.memory.backend();
    const Selection elements = all_elements(*backend);
    require_elements(*backend, elements);
    return backend->definition(name_, elements.range);
}

Texts ServedNode::labels() const {
    const auto backend = context_.memory.backend();
    const Selection elements = all_elements(*backend);
    Texts found(buffer_size(*backend, elements));
    if (head().properties.has(Property::label)) {
        backend->get_labels(
            elements, [&](std::size_t offset, std::string_view label) { found[offset] = label; });
    }
    return found;
}

template <typename Value>
std::vector<Value> ServedNode::get(std::span<const Value> argument, bool from_hardware) const {
    if (argument.size() != 2) {
        fail(Status::bad_argument, "give the first element and the last");
    }
    const auto backend = context_.memory.backend();
    const Selection elements{
        name_, {element_of(argument[0]), element_of(argument[1])}, served_form<Value>};
    if (!elements.is_physical()) {
        require_integers(backend->describe(name_).type());
    }
    std::vector<Value> found(buffer_size(*backend, elements));
    auto* const words = reinterpret_cast<Word*>(found.data());
    if (from_hardware) {
        backend->transfer({.elements = elements, .readbacks = words});
    } else {
        backend->get_property(elements, Property::val, words);
    }
    return found;
}

template <typename Value>
void ServedNode::put(Ipv4 caller, std::span<const Value> argument,
                     std::optional<Operation> operation, const MarkedOffsets& marked) const {
    if (argument.size() < 2) {
        fail(Status::bad_argument, "give the first element and at least one value");
    }
    write(caller, element_of(argument.front()), argument.subspan(1), operation, marked,
          WriteScope::chosen_elements);
}

template <typename Value>
void ServedNode::put_all(Ipv4 caller, std::span<const Value> commands,
                         const MarkedOffsets& marked) const {
    const NodeHead present = head();
    // A client that sends too few commands may mean them to start at another element.
    if (commands.size() != present.count()) {
        fail(Status::bad_range, "{} has {}, not {}; for some of them, use the command Put{}",
             name_.quoted(), counted(present.count(), "element"), commands.size(),
             served_form<Value> == ValueForm::physical ? "Physical" : "");
    }
    write(caller, present.first, commands, Operation::put, marked, WriteScope::whole_node);
}

template <typename Value>
void ServedNode::write(Ipv4 caller, std::int64_t first, std::span<const Value> values,
                       std::optional<Operation> operation, const MarkedOffsets& marked,
                       WriteScope scope) const {
    const Selection elements{name_, {first, first + std::ssize(values) - 1}, served_form<Value>};
    const char* verb = operation == Operation::put ? "put" : "increment";
    const RequestedChange change{.client = caller,
                                 .verb = operation ? verb : "put in memory",
                                 .elements = elements,
                                 .values = values_text(values),
                                 .expiry = Clock::now() + context_.memory.timeout()};
    context_.authorizer.perform(change, [&] {
        const auto backend = context_.memory.backend();
        const auto* const words = reinterpret_cast<const Word*>(values.data());
        if (!elements.is_physical()) {
            require_integers(backend->describe(name_).type());
        }
        if (operation != Operation::increment) {
            refuse_marks(*backend, elements, words, marked, scope);
        }
        if (operation) {
            backend->transfer({*operation, elements, words});
        } else {
            backend->put_memory(elements, words);
        }
    });
}

template std::vector<Word> ServedNode::get(std::span<const Word>, bool) const;
template std::vector<double> ServedNode::get(std::span<const double>, bool) const;
template void ServedNode::put(Ipv4, std::span<const Word>, std::optional<Operation>,
                              const MarkedOffsets&) const;
template void ServedNode::put(Ipv4, std::span<const double>, std::optional<Operation>,
                              const MarkedOffsets&) const;
template void ServedNode::put_all(Ipv4, std::span<const Word>, const MarkedOffsets&) const;
template void ServedNode::put_all(Ipv4, std::span<const double>, const MarkedOffsets&) const;

void ServedNode::change_settings(Ipv4 caller, const char* verb, const std::string& values,
                                 const WriteAuthorizer::Write& apply) const {
    context_.authorizer.perform({.client = caller,
                                 .verb = verb,
                                 .elements = all_elements(*context_.memory.backend()),
                                 .values = values,
                                 .kind = GrantKind::settings,
                                 .expiry = Clock::now() + context_.memory.timeout()},
                                apply);
}

std::pair<ServedNode::State, std::string> ServedNode::condition() const try {
    const NodeHead present = head();
    const auto [state, cause] = state_and_cause(present);
    return {state,
            with_simulation_notice(cause, present.processors() & context_.health.simulated())};
} catch (const Error& error) {
    return {State::unknown, error.what()};
}

std::pair<ServedNode::State, std::string>
ServedNode::state_and_cause(const NodeHead& present) const {
    using Condition = ProcessorHealth::Condition;
    Condition worst = Condition::alive;
    int worst_processor = 0;
    for_each_port(present.processors(), [&](int processor) {
        if (const Condition found = context_.health.condition_of(processor); found > worst) {
            worst = found;
            worst_processor = processor;
        }
    });
    if (worst == Condition::halted) {
        return {State::standby, fmt::format("Processor {} is halted.", worst_processor)};
    }
    if (worst != Condition::alive) {
        return {State::fault, fmt::format("Processor {} is not {}.", worst_processor,
                                          worst == Condition::hung ? "answering" : "running")};
    }
    // Instruments have no stored readings, and are never read unless a client asks.
    const auto stored = has_instruments(present) ? std::vector<ServedReading>() : readings({});
    for (std::int64_t element = present.first; const Reading& reading : stored) {
        if (reading.quality != Quality::ok && reading.quality != Quality::stale) {
            return {State::alarm, fmt::format("Element {} has the quality {}.", element,
                                              quality_name(reading.quality))};
        }
        ++element;
    }
    return {State::on, present.processors() == 0 ? "It is memory." : "Its processors are alive."};
}

} // namespace cesr::detail
