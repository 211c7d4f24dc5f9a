// Encodes and decodes a call on an instrument's structure.
#include "remote/structure_messages.hpp"

#include "base/errors.hpp"

#include <algorithm>

namespace cesr::detail {
namespace {

void check_word_count(std::size_t count) {
    if (count > max_remote_elements) {
        fail(Status::bad_argument, "a call through a gateway moves at most {} words, not {}",
             max_remote_elements, count);
    }
}

/// Returns how many of its `results` a call fills, if the structure has `size` words.
std::size_t words_read(const StructureCall& call, std::size_t size) {
    return std::min(call.results.size(), size - std::min<std::size_t>(size, call.offset));
}

} // namespace

RpcRequest structure_request(const StructureCall& call) {
    check_word_count(std::max(call.results.size(), call.values.size()));
    RpcRequest request{call.operation == Operation::get ? RpcCall::get_structure
                                                        : RpcCall::put_structure,
                       {call.node, {call.element, call.element}},
                       call.tag};
    append(request.data, StructureHead{call.offset, call.expected_size,
                                       call.bus_address != nullptr ? *call.bus_address : 0,
                                       static_cast<Word>(call.results.size())});
    request.data.insert(request.data.end(), call.values.begin(), call.values.end());
    return request;
}

std::size_t take_structure_reply(const RpcReply& reply, const StructureCall& call) {
    reply.raise();
    PayloadReader reader(reply.data);
    const auto size = reader.record<Word>();
    const auto bus_address = reader.record<Word>();
    std::ranges::copy(reader.words(words_read(call, size)), call.results.begin());
    if (call.bus_address != nullptr) {
        *call.bus_address = bus_address;
    }
    return size;
}

RequestedStructure requested_structure(const RpcRequest& request) {
    require_well_formed(request.elements.range.first == request.elements.range.last);
    PayloadReader reader(request.data);
    const auto head = reader.record<StructureHead>();
    const std::span values = reader.words(request.data.size() - sizeof head / word_bytes);
    require_well_formed(request.call == RpcCall::get_structure ? values.empty()
                                                               : head.words_wanted == 0);
    check_word_count(std::max<std::size_t>(head.words_wanted, values.size()));
    return {head, values};
}

Payload answer_structure_request(Backend& memory, const RpcRequest& request) {
    constexpr std::size_t reply_head = 2;
    const auto [head, values] = requested_structure(request);
    Payload data(reply_head + head.words_wanted);
    data[1] = head.expected_bus_address;
    const StructureCall call{.operation = request.call == RpcCall::get_structure ? Operation::get
                                                                                 : Operation::put,
                             .node = request.elements.name,
                             .element = request.elements.range.first,
                             .tag = request.argument,
                             .offset = head.offset,
                             .expected_size = head.expected_size,
                             .results = std::span(data).subspan(reply_head),
                             .values = values,
                             .bus_address = &data[1]};
    data[0] = static_cast<Word>(memory.transfer_structure(call));
    data.resize(reply_head + words_read(call, data[0]));
    return data;
}

} // namespace cesr::detail
