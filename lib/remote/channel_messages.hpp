// Defines the data of the messages about channels and their blocks.
//
// The gateway holds a block of the memory for the client, under a key that the client has chosen.
// Each request has the channel's name. The data of a request for a block start with its key.
// - describe_channel returns a ChannelDefinition, and list_channels each ChannelStatus.
// - borrow_block and receive_block send a BlockWish. The reply is empty if no block could be had.
//   Otherwise it is the block's size, or whether it is a repeat and then its bytes. Asking again
//   with the same key gives the same block.
// - accept_block says that the bytes have arrived. Only from then on does a block that is given
//   back count as one that a receiver did not finish. The reply is 1, or 0 if the block is lost.
// - send_block has the bytes after the key. Its argument is 1 for a repeat.
// - finish_block has only the key.
#pragma once

#include "channels/channel_status.hpp"
#include "remote/messages.hpp"

#include <chrono>
#include <cstddef>
#include <span>
#include <string>

namespace cesr::detail {

/// One request waits at most this long for a block, and the client then asks again. A longer wait
/// would take blocks for clients that have gone, and would outlast the pause for which an
/// interrupted call or a fork() waits.
constexpr std::chrono::milliseconds longest_block_wait{40};

/// Asks for a block. The request's `client` identifies the sender or receiver, and not its
/// attachment. For receive_block, the request's argument is the BlockKind.
struct BlockWish {
    Nonce key = 0;
    std::chrono::microseconds wait{};
    Word process = 0;
    std::string program;
};

void append_block_wish(Payload& payload, const BlockWish& wish);
BlockWish read_block_wish(PayloadReader& reader);

/// Appends the number of bytes, and then the bytes. The first byte of each word is its lowest,
/// whatever the computers' byte orders.
void append_bytes(Payload& payload, std::span<const std::byte> bytes);
/// Reads the number of bytes, and throws if no block can have so many.
std::size_t read_byte_count(PayloadReader& reader);
/// Fills `bytes` from what follows that number.
void read_bytes(PayloadReader& reader, std::span<std::byte> bytes);

void append_channel_status(Payload& payload, const ChannelStatus& channel);
ChannelStatus read_channel_status(PayloadReader& reader);
ChannelDefinition read_channel_definition(PayloadReader& reader);

} // namespace cesr::detail
