// Implements the calls of Node that read and write the structures of instruments.
#include <cesr/mpm.hpp>

#include "api/node_handle.hpp"
#include "client/structure_call.hpp"
#include "database/instrument_node.hpp"

namespace cesr {

using namespace detail;

namespace {

/// Makes a call for a whole structure of `size` words.
void transfer_whole(const NodeHandle& node, StructureCall call, std::size_t size) {
    if (size == 0 || size > instrument::largest_structure) {
        fail(Status::bad_argument, "{} element {}: a structure has 1 to {} words, not {}",
             node.name.quoted(), call.element, instrument::largest_structure, size);
    }
    call.expected_size = static_cast<Word>(size);
    node.backend->transfer_structure(call);
}

template <typename Value>
void get_whole(const NodeHandle& node, int element, int tag, std::span<Value> words) {
    transfer_whole(node,
                   {.node = node.name,
                    .element = element,
                    .tag = static_cast<Word>(tag),
                    .results = {reinterpret_cast<Word*>(words.data()), words.size()}},
                   words.size());
}

template <typename Value>
void put_whole(const NodeHandle& node, int element, int tag, std::span<const Value> words) {
    transfer_whole(node,
                   {.operation = Operation::put,
                    .node = node.name,
                    .element = element,
                    .tag = static_cast<Word>(tag),
                    .values = {reinterpret_cast<const Word*>(words.data()), words.size()}},
                   words.size());
}

} // namespace

std::size_t Node::structure_size(int element, int tag) const {
    return handle_->backend->transfer_structure(
        {.node = handle_->name, .element = element, .tag = static_cast<Word>(tag)});
}

void Node::get_structure(int element, int tag, Values words) const {
    get_whole(*handle_, element, tag, words);
}

void Node::get_structure(int element, int tag, std::span<float> words) const {
    get_whole(*handle_, element, tag, words);
}

void Node::put_structure(int element, int tag, ConstValues words) const {
    put_whole(*handle_, element, tag, words);
}

void Node::put_structure(int element, int tag, std::span<const float> words) const {
    put_whole(*handle_, element, tag, words);
}

} // namespace cesr
