// Answers the remote calls that only read.
#include "gateway/read_requests.hpp"

#include "base/text.hpp"
#include "channels/channel_end.hpp"
#include "gateway/request_meaning.hpp"
#include "remote/channel_messages.hpp"
#include "remote/definition_messages.hpp"
#include "remote/structure_messages.hpp"

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace cesr::detail {
namespace {

DefinitionParts parts_wanted(const RpcRequest& request) {
    return request.data.empty() ? DefinitionParts::vectors
                                : static_cast<DefinitionParts>(request.data.front());
}

void answer_sample(Backend& backend, const RpcRequest& request, Payload& found) {
    const Selection& elements = request.elements;
    std::vector<Reading> readings(buffer_size(backend, elements));
    std::vector<PhysicalReading> physical(elements.is_physical() ? readings.size() : 0);
    const NodeType type = backend.sample(elements, std::chrono::milliseconds(request.argument),
                                         readings.data(), physical.data());
    if (elements.is_physical()) {
        found.push_back(static_cast<Word>(type));
    }
    for (std::size_t offset = 0; offset < readings.size(); ++offset) {
        append_reading(found, readings[offset]);
        if (elements.is_physical()) {
            append_double(found, physical[offset].value);
            append_double(found, physical[offset].command);
        }
    }
}

} // namespace

void answer_read(Backend& backend, const RpcRequest& request, RpcReply& reply) {
    const Selection& elements = request.elements;
    const bool argument_is_1 = request.argument == 1;
    Payload& found = reply.data;
    // Makes room for `count` vectors of values, and returns the first and the last of them.
    const auto vectors = [&](std::size_t count) {
        const std::size_t words = buffer_size(backend, elements) * elements.words_per_value();
        found.resize(count * words);
        reply.has_local_doubles = elements.is_physical();
        return std::pair(found.data(), found.data() + (count - 1) * words);
    };
    switch (request.call) {
    case RpcCall::list:
        for (const LoadedHead& head : backend.list().nodes) {
            append(found, head);
        }
        break;
    case RpcCall::describe:
        append(found, backend.describe(elements.name));
        break;
    case RpcCall::definition:
        append_definition(found,
                          backend.definition(elements.name, argument_is_1 ? std::optional<Range>()
                                                                          : elements.range),
                          parts_wanted(request));
        break;
    case RpcCall::definitions:
        for (const NodeDefinition& node : backend.definitions()) {
            append_definition(found, node, parts_wanted(request));
        }
        break;
    case RpcCall::holders:
        for (const LockRecord& record :
             backend.holders(argument_is_1 ? std::optional<Name>() : elements.name)) {
            append(found, record);
        }
        break;
    case RpcCall::get: {
        const auto [commands, readbacks] = vectors(argument_is_1 ? 2 : 1);
        backend.transfer({.elements = elements,
                          .readbacks = readbacks,
                          .commands = argument_is_1 ? commands : nullptr});
        break;
    }
    case RpcCall::sample:
        answer_sample(backend, request, found);
        break;
    case RpcCall::get_property:
        backend.get_property(elements, property_of(request), vectors(1).first);
        break;
    case RpcCall::get_limits: {
        const auto [low, high] = vectors(2);
        backend.get_limits(elements, low, high);
        break;
    }
    case RpcCall::get_labels: {
        Texts labels(buffer_size(backend, elements));
        backend.get_labels(
            elements, [&](std::size_t offset, std::string_view label) { labels[offset] = label; });
        for (const std::string& label : labels) {
            append_text(found, label);
        }
        break;
    }
    case RpcCall::get_structure:
        found = answer_structure_request(backend, request);
        break;
    case RpcCall::describe_channel:
        append(found, backend.open_channel(elements.name)->definition());
        break;
    case RpcCall::list_channels:
        for (const ChannelStatus& channel : backend.channels()) {
            append_channel_status(found, channel);
        }
        break;
    default:
        backend.attach();
    }
}

} // namespace cesr::detail
