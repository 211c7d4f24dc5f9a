// Implements the calls of Mnet_client_c.h, which move a structure in one packet after another.
#include <Mnet_client_c.h>

#include "api/plain_guard.hpp"
#include "client/structure_call.hpp"
#include "database/instrument_node.hpp"

#include <cstdarg>
#include <cstdio>
#include <map>
#include <tuple>

namespace cesr::detail {
namespace {

/// A caller adds this to the tag of every packet but the first.
constexpr int continuation = 2048;

/// A thread's place in one structure.
struct PacketCursor {
    Word offset = 0;
    Word size = 0;
    Word bus_address = 0;
    /// If a packet has failed, this is its message, and the place is lost.
    std::string failure{};
};

using PacketCursors = std::map<std::tuple<std::string, int, int, Operation>, PacketCursor>;

/// This is a raw pointer, because a thread may still make calls while its destructors run.
thread_local PacketCursors* packet_cursors = nullptr;
struct PacketCursorsOwner {
    ~PacketCursorsOwner() { delete std::exchange(packet_cursors, nullptr); }
};

PacketCursors& cursors_of_this_thread() {
    thread_local const PacketCursorsOwner owner;
    packet_cursors = packet_cursors != nullptr ? packet_cursors : new PacketCursors;
    return *packet_cursors;
}

/// Returns the length of the equal packets in which a structure of `size` words moves.
Word packet_length(Word size) {
    Word length = std::clamp<Word>(size, 1, instrument::packet_words);
    while (size % length != 0) {
        --length;
    }
    return length;
}

void require_place(const PacketCursor& cursor, const StructureCall& call) {
    if (!cursor.failure.empty()) {
        fail(Status::bad_argument,
             "a packet of structure {} has failed, so begin again with the plain tag; the failure "
             "was: {}",
             call.tag, cursor.failure);
    }
    if (cursor.offset == 0) {
        fail(Status::bad_argument,
             "{} element {}: this thread is not in the middle of structure {}; begin with the "
             "plain tag",
             call.node.quoted(), call.element, call.tag);
    }
}

/// Calls `move(call)` for the next packet. It makes the call, and returns the structure's size and
/// the packet's length.
template <typename Move>
void move_packet(Operation operation, const char* node, int first, int last, const int* tag,
                 Move move) {
    const bool continues = *plain::non_null(tag) > continuation;
    const int plain_tag = continues ? *tag - continuation : *tag;
    StructureCall call{operation, Name::parse(plain::non_null(node)), first,
                       static_cast<Word>(plain_tag)};
    PacketCursors& cursors = cursors_of_this_thread();
    const auto place = cursors.try_emplace({call.node.text(), first, plain_tag, operation}).first;
    PacketCursor& cursor = place->second;
    if (continues) {
        require_place(cursor, call);
    } else {
        cursor = {};
    }
    call.offset = cursor.offset;
    call.expected_size = cursor.size;
    call.bus_address = &cursor.bus_address;
    try {
        if (last != first) {
            fail(Status::bad_range, "a packet is for one instrument, not for elements {} to {}",
                 first, last);
        }
        const auto [size, length] = move(call);
        cursor.size = size;
        cursor.offset += length;
    } catch (const std::exception& error) {
        cursor = {.failure = error.what()};
        throw;
    }
    if (cursor.offset >= cursor.size) {
        cursors.erase(place);
    }
}

} // namespace
} // namespace cesr::detail

int mpmnet_connect(const char* /*type*/) {
    constexpr int cannot_connect = -3;
    constexpr int cannot_authenticate = -4;
    using namespace cesr::detail;
    const int status = plain::guarded([](Backend& mpm) { mpm.attach(); });
    if (status == MPM_SUCCESS) {
        return status;
    }
    return status == CESR_DENIED ? cannot_authenticate : cannot_connect;
}

void mneterror(const char* format, ...) {
    if (format != nullptr) {
        va_list arguments;
        va_start(arguments, format);
        std::vfprintf(stderr, format, arguments);
        va_end(arguments);
    }
}

int vugetn_c(const char* node, int first, int last, int* data, const int* tag, int* count) {
    using namespace cesr::detail;
    if (count != nullptr) {
        *count = -1;
    }
    return plain::guarded([&](Backend& mpm) {
        move_packet(Operation::get, node, first, last, tag, [&](StructureCall& call) {
            plain::non_null(data);
            plain::non_null(count);
            // The first packet's length is not known yet, and `data` may have no room for more.
            std::array<Word, instrument::packet_words> words{};
            call.results = std::span(words).first(
                call.expected_size != 0 ? packet_length(call.expected_size) : words.size());
            const auto size = static_cast<Word>(mpm.transfer_structure(call));
            const Word length = packet_length(size);
            std::copy_n(words.begin(), length, as_words(data));
            *count = static_cast<int>(length);
            return std::pair(size, length);
        });
    });
}

int vuputn_c(const char* node, int first, int last, const int* data, const int* tag,
             const int* count) {
    using namespace cesr::detail;
    return plain::guarded([&](Backend& mpm) {
        move_packet(Operation::put, node, first, last, tag, [&](StructureCall& call) {
            const auto length = static_cast<Word>(*plain::non_null(count));
            if (length == 0 || length > instrument::packet_words) {
                fail(cesr::Status::bad_argument, "a packet has 1 to {} words, not {}",
                     instrument::packet_words, *count);
            }
            call.values = {as_words(plain::non_null(data)), length};
            return std::pair(static_cast<Word>(mpm.transfer_structure(call)), length);
        });
    });
}
