// Reads and checks a channel's name, its number of blocks and their size.
#include "formats/channel_record.hpp"

#include "database/channel_layout.hpp"
#include "formats/numbers.hpp"

namespace cesr::detail {
namespace {

bool try_read_amount(const Token& token, std::string_view what, Word most, Word& amount,
                     Diagnostics& diagnostics) {
    if (!read_word(token, what, PropertyKind::count, amount, diagnostics)) {
        return false;
    }
    if (amount < 1 || amount > most) {
        diagnostics.error(token.where, "{} is {}; give 1 to {}", what, amount, most);
        return false;
    }
    return true;
}

} // namespace

void read_channel_record(const Record& record, Catalog& catalog) {
    Diagnostics& diagnostics = catalog.diagnostics;
    if (record.tokens.size() != 3 || !record.tokens.front().is_quoted()) {
        diagnostics.error(record.where, "a channel has a name in quotes, a number of blocks and "
                                        "the bytes in a block, as in q 'EVENTS' 16 2048");
        return;
    }
    ChannelDefinition channel;
    const Token& name = record.tokens.front();
    const bool has_name = read_name(name.unquoted(), name.where, channel.name, diagnostics);
    const bool has_blocks = try_read_amount(record.tokens[1], "the number of blocks",
                                            most_blocks_in_channel, channel.blocks, diagnostics);
    const bool has_size = try_read_amount(record.tokens[2], "the size of a block",
                                          largest_block_size, channel.block_size, diagnostics);
    if (!has_name || !has_blocks || !has_size) {
        return;
    }
    catalog.claim_name(channel.name, record.where);
    if (catalog.channels.size() == most_channels) {
        diagnostics.error(record.where, "a database has at most {} channels; use fewer",
                          most_channels);
    } else if (const std::uint64_t bytes = channel_bytes(channel); bytes > catalog.bytes_left) {
        diagnostics.error(record.where,
                          "this channel takes {} bytes, and the database has room for only {} "
                          "more; use fewer or smaller blocks",
                          bytes, catalog.bytes_left);
    } else {
        catalog.bytes_left -= bytes;
        catalog.channels.push_back(channel);
    }
}

} // namespace cesr::detail
