// Encodes and decodes the messages between the library and a gateway.
#include "remote/messages.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

#include <sys/random.h>

#include <cerrno>
#include <utility>

namespace cesr::detail {
namespace {

struct RpcRequestHead {
    Word time_left_ms;
    Word read_only;
    Word holding;
    Name name;
    std::int32_t first;
    std::int32_t last;
    Word argument;
    Word serial;
};

struct RpcReplyHead {
    Status status;
    Word serial;
    Word range_is_valid;
    Word holding;
    Word holds_ended;
    Word failed_count;
};

struct SelectionRecord {
    Name name;
    std::int32_t first;
    std::int32_t last;
    ValueForm form;
};

struct ReadingRecord {
    std::int32_t value;
    std::int32_t command;
    Word quality;
    Word seconds;
    Word milliseconds;
};

/// Clamps an element number to 32 bits. A number that did not fit is still outside every node.
std::int32_t narrowed(std::int64_t element) {
    return static_cast<std::int32_t>(std::clamp<std::int64_t>(element, INT32_MIN, INT32_MAX));
}

Payload begin_message(Word version, const Payload& data) {
    constexpr std::size_t longest_head = 16;
    Payload payload;
    payload.reserve(longest_head + data.size());
    payload.push_back(version);
    return payload;
}

void end_message(Payload& payload, const Payload& data) {
    payload.insert(payload.end(), data.begin(), data.end());
}

void append_doubles(Payload& payload, const Word* buffer, std::size_t count) {
    for (std::size_t offset = 0; offset < count; ++offset) {
        append_double(payload, physical_at(buffer, offset));
    }
}

Word read_version(PayloadReader& reader, Word newest) {
    const auto version = reader.record<Word>();
    if (version < message_version || version > newest) {
        fail(Status::wrong_version,
             "the library and the gateway have messages of different versions, {} and {}", newest,
             version);
    }
    return version;
}

/// Removes the words that `reader` has read from the front of `payload`.
void drop_head(Payload& payload, PayloadReader& reader) {
    payload.erase(payload.begin(), payload.begin() + (reader.words(0).data() - payload.data()));
}

} // namespace

void require_well_formed(bool is_well_formed) {
    if (!is_well_formed) {
        fail(Status::damaged, "a message between the library and the gateway makes no sense");
    }
}

NodeHead checked_head(const NodeHead& head) {
    require_well_formed(head.first >= 0 && head.first <= head.last && head.last <= highest_element);
    return head;
}

std::optional<RpcCall> call_named(std::string_view name) {
    const auto* found = std::ranges::find(call_names, name);
    return found != call_names.end()
               ? std::optional(static_cast<RpcCall>(found - call_names.begin()))
               : std::nullopt;
}

void fill_with_nonces(std::span<Nonce> nonces) {
    std::ranges::fill(nonces, 0);
    while (std::ranges::count(nonces, 0) != 0) {
        if (getrandom(nonces.data(), nonces.size_bytes(), 0) < 0 && errno != EINTR) {
            fail_system("get", "a random number");
        }
    }
}

Nonce new_nonce() {
    Nonce nonce = 0;
    fill_with_nonces({&nonce, 1});
    return nonce;
}

Payload RpcRequest::encode() const {
    const bool has_form = elements.form != ValueForm::integer;
    Payload payload = begin_message(has_form ? message_version_with_form : message_version, data);
    append(payload, RpcRequestHead{static_cast<Word>(time_left.count()), read_only, holding,
                                   elements.name, narrowed(elements.range.first),
                                   narrowed(elements.range.last), argument, serial});
    append_nonce(payload, client);
    append_nonce(payload, ticket);
    if (has_form) {
        append(payload, elements.form);
    }
    end_message(payload, data);
    return payload;
}

RpcRequest RpcRequest::decode(RpcCall call, Payload payload) {
    PayloadReader reader(payload);
    const Word version = read_version(reader, message_version_with_form);
    const auto head = reader.record<RpcRequestHead>();
    RpcRequest request{.call = call,
                       .elements = {head.name == Name() ? Name() : Name::parse(head.name.text()),
                                    {head.first, head.last}},
                       .argument = head.argument,
                       .time_left = std::chrono::milliseconds(head.time_left_ms),
                       .serial = head.serial,
                       .client = reader.nonce(),
                       .ticket = reader.nonce(),
                       .read_only = head.read_only != 0,
                       .holding = head.holding != 0};
    if (version == message_version_with_form) {
        request.elements.form = reader.record<ValueForm>();
        require_well_formed(request.elements.form <= ValueForm::physical);
    }
    drop_head(payload, reader);
    request.data = std::move(payload);
    return request;
}

Payload RpcReply::encode() const {
    Payload payload = begin_message(message_version, data);
    append(payload, RpcReplyHead{status, serial, range_is_valid, holding, holds_ended,
                                 static_cast<Word>(failed.size())});
    payload.insert(payload.end(), failed.begin(), failed.end());
    append_text(payload, message);
    if (has_local_doubles) {
        append_doubles(payload, data.data(), data.size() / 2);
    } else {
        end_message(payload, data);
    }
    return payload;
}

RpcReply RpcReply::decode(Payload payload) {
    PayloadReader reader(payload);
    read_version(reader, message_version);
    const auto head = reader.record<RpcReplyHead>();
    require_well_formed(head.status == Status::ok || head.status < Status{});
    const std::span failed = reader.words(head.failed_count);
    RpcReply reply{.status = head.status,
                   .serial = head.serial,
                   .message = printable(reader.text()),
                   .failed = {failed.begin(), failed.end()},
                   .range_is_valid = head.range_is_valid != 0,
                   .holding = head.holding != 0,
                   .holds_ended = head.holds_ended != 0};
    drop_head(payload, reader);
    reply.data = std::move(payload);
    return reply;
}

void RpcReply::set_failure(const Error& error) {
    status = error.status();
    message = error.what();
    if (const auto* some = dynamic_cast<const TransferError*>(&error)) {
        failed.assign(some->elements().begin(), some->elements().end());
    } else {
        data = {};
    }
}

void RpcReply::raise() const {
    if (!failed.empty()) {
        throw TransferError(status, message, failed);
    }
    if (status != Status::ok) {
        throw_error(status, message);
    }
}

void append_text(Payload& payload, std::string_view text) {
    const std::size_t words = (text.size() + word_bytes - 1) / word_bytes;
    payload.push_back(static_cast<Word>(text.size()));
    payload.resize(payload.size() + words);
    pack_text(text, '\0', std::span(payload).last(words));
}

void append_nonce(Payload& payload, Nonce nonce) {
    append(payload, std::array{static_cast<Word>(nonce >> 32), static_cast<Word>(nonce)});
}

void append_double(Payload& payload, double number) {
    append_nonce(payload, std::bit_cast<Nonce>(number));
}

void append_values(Payload& payload, const Selection& elements, const Word* values) {
    if (elements.is_physical()) {
        append_doubles(payload, values, elements.range.count());
    } else {
        payload.insert(payload.end(), values, values + elements.range.count());
    }
}

void append_selection(Payload& payload, const Selection& elements) {
    append(payload, SelectionRecord{elements.name, narrowed(elements.range.first),
                                    narrowed(elements.range.last), elements.form});
}

void append_reading(Payload& payload, const Reading& reading) {
    const auto time = reading.time.time_since_epoch() / std::chrono::milliseconds(1);
    append(payload,
           ReadingRecord{reading.value, reading.command, static_cast<Word>(reading.quality),
                         static_cast<Word>(time / 1000), static_cast<Word>(time % 1000)});
}

bool PayloadReader::skip_if(Word marker) {
    const bool is_next = !at_end() && rest_.front() == marker;
    rest_ = rest_.subspan(is_next ? 1 : 0);
    return is_next;
}

std::span<const Word> PayloadReader::words(std::size_t count) {
    require_well_formed(count <= rest_.size());
    return std::exchange(rest_, rest_.subspan(count)).first(count);
}

std::string PayloadReader::text() {
    const auto size = record<Word>();
    return unpack_text(words(size / word_bytes + (size % word_bytes != 0 ? 1 : 0))).substr(0, size);
}

std::vector<std::string> PayloadReader::texts(std::size_t count) {
    require_well_formed(count <= rest_.size());
    std::vector<std::string> found(count);
    std::ranges::generate(found, [this] { return text(); });
    return found;
}

Nonce PayloadReader::nonce() {
    const std::span halves = words(2);
    return Nonce{halves[0]} << 32 | halves[1];
}

double PayloadReader::double_number() {
    return std::bit_cast<double>(nonce());
}

void PayloadReader::values(const Selection& elements, Word* buffer) {
    const std::size_t count = elements.range.count();
    if (!elements.is_physical()) {
        std::ranges::copy(words(count), buffer);
        return;
    }
    require_well_formed(count <= rest_.size() / 2);
    for (std::size_t offset = 0; offset < count; ++offset) {
        set_physical(buffer, offset, double_number());
    }
}

Selection PayloadReader::selection() {
    const auto found = record<SelectionRecord>();
    require_well_formed(found.first >= 0 && found.first <= found.last &&
                        found.form <= ValueForm::physical);
    return {Name::parse(found.name.text()), {found.first, found.last}, found.form};
}

LoadedHead PayloadReader::head() {
    auto head = record<LoadedHead>();
    checked_head(head);
    // A gateway that knows no extensions passes this flag on from the memory.
    head.processor_mask &= ~extended_flag;
    return head;
}

Reading PayloadReader::reading() {
    const auto found = record<ReadingRecord>();
    require_well_formed(found.quality <= static_cast<Word>(Quality::failed));
    return {found.value, found.command, static_cast<Quality>(found.quality),
            std::chrono::system_clock::time_point(std::chrono::seconds(found.seconds) +
                                                  std::chrono::milliseconds(found.milliseconds))};
}

} // namespace cesr::detail
