// Puts a call on an instrument's structure into a message.
//
// The argument of RpcCall::get_structure and RpcCall::put_structure is the tag. The data are a
// StructureHead, and then the words to write. The reply has the size of the structure, the
// instrument's bus address, and then the words that were read.
#pragma once

#include "client/structure_call.hpp"
#include "remote/messages.hpp"

#include <cstddef>
#include <span>

namespace cesr::detail {

struct StructureHead {
    Word offset;
    Word expected_size;
    Word expected_bus_address; ///< 0 stands for any.
    Word words_wanted;
};

/// Throws if the call has more than max_remote_elements words.
RpcRequest structure_request(const StructureCall& call);
/// Gives the call its results, and returns the size of the structure.
std::size_t take_structure_reply(const RpcReply& reply, const StructureCall& call);

struct RequestedStructure {
    StructureHead head;
    std::span<const Word> values; ///< These are in the request.
};
/// Throws if the request is malformed, or has too many words.
RequestedStructure requested_structure(const RpcRequest& request);
/// Makes the request's call on `memory`, and returns the data of the reply.
Payload answer_structure_request(Backend& memory, const RpcRequest& request);

} // namespace cesr::detail
